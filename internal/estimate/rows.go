package estimate

import (
	"cmp"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Rows is some rows, placed among the nodes once so that many draws can be read there. It serves one goroutine.
type Rows struct {
	table *Table
	x     [][]float64
	// For each effect, a row has 1 − share of the value in its left column, and share of the next.
	left  [][]int32
	share [][]float64

	evaluator model.Evaluator
}

// Place makes r the rows of x, which has a column for each predictor. It keeps x.
func (r *Rows) Place(t *Table, x [][]float64) {
	r.table = t
	r.x = x
	r.left = scratch.Resize(r.left, len(t.Effects))
	r.share = scratch.Resize(r.share, len(t.Effects))
	for k := range t.Effects {
		e := &t.Effects[k]
		values := x[e.Variable]
		left := scratch.Resize(r.left[k], len(values))
		share := scratch.Zeros(&r.share[k], len(values))
		r.left[k] = left
		clear(left)
		last := len(e.Nodes) - 1
		if last > 0 {
			model.Locate(left, e.Nodes, values)
		}
		for i, v := range values {
			switch at := left[i]; {
			case math.IsNaN(v):
				left[i], share[i] = int32(last), 1
			case last > 0:
				share[i] = (v - e.Nodes[at]) / (e.Nodes[at+1] - e.Nodes[at])
			}
			if !e.endless() {
				share[i] = min(max(share[i], 0), 1)
			}
		}
	}
}

// Predict is the Question of a draw's value on each row.
func (r *Rows) Predict(dst []float64, d *Draw) {
	r.evaluator.Predict(dst, &d.Rest, r.x)
	if len(d.Values) == 0 {
		return
	}
	for i := range dst {
		dst[i] += d.Values[0]
	}
	for k := range r.table.Effects {
		r.add(dst, k, d)
	}
}

// add adds effect k's value on each row to dst.
func (r *Rows) add(dst []float64, k int, d *Draw) {
	values := r.table.Effects[k].Of(d.Values)
	share := r.share[k][:len(dst)]
	for i, at := range r.left[k][:len(dst)] {
		pair := (*[2]float64)(values[at:])
		dst[i] += pair[0] + float64(share[i]*(pair[1]-pair[0]))
	}
}

// AddMass adds to each column of dst the weight that the rows give it.
func (r *Rows) AddMass(dst, weights []float64) {
	for k := range r.table.Effects {
		mass := r.table.Effects[k].Of(dst)
		for i, at := range r.left[k] {
			right := float64(weights[i] * r.share[k][i])
			mass[at] += weights[i] - right
			mass[at+1] += right
		}
	}
}

// Term is the part of a prediction that is owed to exactly these predictors, which ascend.
type Term struct {
	Variables []int
	Values    []float64
}

// Terms splits a draw's value on each row. The intercept comes first, then each predictor's centred
// curve, and then the products. These are split as model.Evaluator.Effects has it, by writing each
// factor as its mean plus the rest. Which terms there are does not depend on the rows.
func (r *Rows) Terms(d *Draw) []Term {
	s := splitter{x: r.x}
	intercept := d.Rest.Centre()
	if len(d.Values) > 0 {
		intercept += d.Values[0]
	}
	kernel.Fill(s.term(), intercept)
	for j := range r.x {
		s.term(j)
	}
	for k, e := range r.table.Effects {
		r.add(s.term(e.Variable), k, d)
	}
	values := make([]float64, len(r.x[0]))
	for _, c := range d.Rest.Curves {
		c.Values(values, r.x[c.Variable])
		kernel.AddScaled(s.term(c.Variable), 1, less(values, c.Mean))
	}
	for _, t := range d.Rest.Terms {
		s.split(t)
	}
	return s.terms
}

// splitter gathers the Terms of some rows.
type splitter struct {
	x     [][]float64
	terms []Term
	// These are scratch. centred has each factor of one product, less its mean.
	factors   []model.Factor
	centred   [][]float64
	variables []int
	product   []float64
}

// term returns the values of the term of some predictors, which it adds if it is new.
func (s *splitter) term(variables ...int) []float64 {
	at, found := slices.BinarySearchFunc(s.terms, variables, func(t Term, v []int) int {
		return cmp.Or(len(t.Variables)-len(v), slices.Compare(t.Variables, v))
	})
	if !found {
		s.terms = slices.Insert(s.terms, at, Term{slices.Clone(variables), make([]float64, len(s.x[0]))})
	}
	return s.terms[at].Values
}

// split gives each subset of a product's factors its part: those factors less their means, times the others' means.
func (s *splitter) split(t model.Term) {
	n := len(s.x[0])
	s.factors = append(s.factors[:0], t.Factors...)
	slices.SortFunc(s.factors, func(a, b model.Factor) int { return a.Variable - b.Variable })
	for i, f := range s.factors {
		if i == len(s.centred) {
			s.centred = append(s.centred, make([]float64, n))
		}
		f.Values(s.centred[i], s.x[f.Variable])
		less(s.centred[i], f.Mean)
	}
	s.product = scratch.Resize(s.product, n)
	for subset := 1; subset < 1<<len(s.factors); subset++ {
		s.variables = s.variables[:0]
		coef := t.Coef
		kernel.Fill(s.product, 1)
		for i, f := range s.factors {
			if subset>>i&1 == 0 {
				coef *= f.Mean
				continue
			}
			s.variables = append(s.variables, f.Variable)
			kernel.Mul(s.product, s.product, s.centred[i])
		}
		kernel.AddScaled(s.term(s.variables...), coef, s.product)
	}
}

// less takes an amount off each of the values, and returns them.
func less(values []float64, amount float64) []float64 {
	for i := range values {
		values[i] -= amount
	}
	return values
}

// UsualError returns the median standard error of the estimate on some rows.
func (e *Estimate) UsualError(x [][]float64) float64 {
	var rows Rows
	rows.Place(&e.Table, x)
	errors := slices.Sorted(slices.Values(e.Ask(len(x[0]), rows.Predict).SE))
	return errors[len(errors)/2]
}
