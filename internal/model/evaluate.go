package model

import "turboband/internal/numeric/kernel"

// evalRows is how many rows an Evaluator takes at a time, to stay in cache.
const evalRows = 1024

// Evaluator is the scratch memory for evaluating models. The zero value is ready.
type Evaluator struct {
	term, factor, sum []float64
}

// reserve allocates the scratch on its own, so that it starts on a cache line.
func (e *Evaluator) reserve() {
	if e.term == nil {
		e.term = make([]float64, evalRows)
		e.factor = make([]float64, evalRows)
		e.sum = make([]float64, evalRows)
	}
}

// Hinge returns the term's factor if that is one hinge, and otherwise nil.
func (t *Term) Hinge() *Factor {
	if len(t.Factors) == 1 && t.Factors[0].Kind == Hinge {
		return &t.Factors[0]
	}
	return nil
}

// Values stores in dst the product of the term's factors, without its
// coefficient, on the rows of the columns x from lo on. spare is as long as dst.
func (t *Term) Values(dst, spare []float64, x [][]float64, lo int) {
	t.values(dst, spare, x, lo, nil)
}

// values also adds each factor's sum under the weights w, if any, to its Mean.
func (t *Term) values(dst, spare []float64, x [][]float64, lo int, w []float64) {
	for k := range t.Factors {
		f := &t.Factors[k]
		into := dst
		if k > 0 {
			into = spare[:len(dst)]
		}
		f.Values(into, x[f.Variable][lo:])
		if w != nil {
			f.Mean += kernel.Dot(into, w[lo:])
		}
		if k > 0 {
			kernel.Mul(dst, dst, into)
		}
	}
}

// Predict stores in dst the model's value on each row of the columns x, on
// its link's scale.
func (e *Evaluator) Predict(dst []float64, m *Model, x [][]float64) {
	e.evaluate(dst, m, x, nil)
}

// Centre stores in fitted the model's value on each row of d, and sets the
// Mean of each of its factors and curves.
func (e *Evaluator) Centre(fitted []float64, m *Model, d *Data) {
	m.eachMean(func(mean *float64) { *mean = 0 })
	e.evaluate(fitted, m, d.X, d.W)
	m.eachMean(func(mean *float64) { *mean /= d.Weight })
}

// SetMeans sets the Mean of each factor of the terms, as Centre would.
func (e *Evaluator) SetMeans(terms []Term, d *Data) {
	e.reserve()
	m := Model{Terms: terms}
	m.eachMean(func(mean *float64) { *mean = 0 })
	for lo := 0; lo < d.N; lo += evalRows {
		unwanted := e.sum[:min(evalRows, d.N-lo)]
		clear(unwanted)
		e.addTerms(unwanted, terms, d.X, lo, d.W)
	}
	m.eachMean(func(mean *float64) { *mean /= d.Weight })
}

func (m *Model) eachMean(visit func(*float64)) {
	for _, t := range m.Terms {
		for k := range t.Factors {
			visit(&t.Factors[k].Mean)
		}
	}
	for k := range m.Curves {
		visit(&m.Curves[k].Mean)
	}
}

func (e *Evaluator) evaluate(dst []float64, m *Model, x [][]float64, w []float64) {
	e.reserve()
	for lo := 0; lo < len(dst); lo += evalRows {
		sum := dst[lo:min(lo+evalRows, len(dst))]
		part := e.term[:len(sum)]
		kernel.Fill(sum, m.Intercept)
		e.addTerms(sum, m.Terms, x, lo, w)
		for k := range m.Curves {
			c := &m.Curves[k]
			c.Values(part, x[c.Variable][lo:])
			if w != nil {
				c.Mean += kernel.Dot(part, w[lo:])
			}
			kernel.AddScaled(sum, 1, part)
		}
	}
}

// addTerms adds the terms' values on the rows from lo on to sum, and each factor's
// sum under the weights w, if any, to its Mean.
func (e *Evaluator) addTerms(sum []float64, terms []Term, x [][]float64, lo int, w []float64) {
	for k := range terms {
		t := &terms[k]
		f := t.Hinge()
		if f == nil {
			t.values(e.term[:len(sum)], e.factor, x, lo, w)
			kernel.AddScaled(sum, t.Coef, e.term)
		} else if ramp := f.Ramp(); w == nil {
			kernel.AddHinge(sum, t.Coef, x[f.Variable][lo:], &ramp, 0)
		} else {
			f.Mean += kernel.WeighHinge(sum, t.Coef, x[f.Variable][lo:], &ramp, w[lo:])
		}
	}
}
