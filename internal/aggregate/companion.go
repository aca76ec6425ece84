package aggregate

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/lsq"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/portable"
)

// Companion refits a replicate's knots in the way that makes the best centre for
// a band. Selection by GCV is tuned for prediction. It drops weak slopes, which
// biases their curves towards 0, and keeps chance knots, which widen the band.
// So a companion has a straight line in every predictor, keeps only the knots
// that pay a stiffer penalty, and rounds them as far as the rows allow.
type Companion struct {
	// Inflation is how many times the data's noise variance the samples' responses have.
	Inflation float64

	data, original *model.Data
	family         family.Family
	penalty        float64
	// lines holds the terms that are never pruned: for each predictor, its linear
	// term and missing indicator, or an indicator for each level but the baseline.
	lines []model.Term
	// sparse says that the rows cannot bear all the lines, so a companion takes
	// only those of the predictors that its replicate selected.
	sparse bool

	used      []bool
	corner    []int // for each sharp term, its place in the blend
	steps     []lsq.Step
	refit     lsq.Terms
	evaluator model.Evaluator
}

const (
	maxLines    = 32
	rowsPerLine = 8
	// lineShare: a predictor with less of its variance left after the earlier ones
	// is a copy of them but for rounding, and a line in it would only add noise.
	lineShare = 1e-4
	// roundingAllowance is how many times the noise's variance a knot's rounding
	// may add to the residual sum of squares, and still get half the weight.
	roundingAllowance = 4
)

// NewCompanion returns the maker of companions, which are fitted to d and centred
// on original. The two differ in their weights at most.
func NewCompanion(d, original *model.Data, f family.Family) *Companion {
	c := &Companion{Inflation: 1, data: d, original: original, family: f, used: make([]bool, len(d.X))}
	// A chance knot's gain grows with the logarithm of the places that it could go.
	c.penalty = min(max(math.FMA(0.7, portable.Log(float64(d.N)/100), 2), 2), 6)
	var all model.Model
	for j, field := range d.Fields {
		if d.Categorical(j) {
			for level, baseline := 0, d.Baseline(j); level < len(field.Levels) && len(field.Levels) <= c.room()+1; level++ {
				if level != baseline {
					all.AddIndicator(j, float64(level), 1)
				}
			}
			continue
		}
		if lo, hi := d.Range(j); lo < hi {
			all.Terms = append(all.Terms, model.NewTerms([]model.Factor{{Variable: j, Sign: 1, Knot: lo}})...)
		}
		if d.HasMissing(j) && len(d.Order[j]) > 0 {
			all.AddIndicator(j, math.NaN(), 1)
		}
	}
	c.sparse = len(all.Terms) > c.room()
	if !c.sparse {
		whole := model.Whole(d.N, model.Setting{})
		c.refit.Distinct(&all, d, &whole, lineShare)
	}
	c.lines = all.Terms
	c.evaluator.SetMeans(c.lines, original)
	return c
}

func (c *Companion) room() int { return min(c.data.N/rowsPerLine, maxLines) }

// Deflate returns the penalty that asks as large a gain of a knot in the samples
// as the given one does in the data.
func (c *Companion) Deflate(penalty float64) float64 { return max((1+penalty)/c.Inflation-1, 0) }

// Of returns the companion, with its means, of a model that was selected on the sample.
func (c *Companion) Of(selected *model.Model, s *model.Sample) model.Model {
	sharp, lines := c.candidates(selected)
	n := float64(c.data.N)
	cost := func(knots int) float64 { return model.KnotCost(knots, c.Deflate(c.penalty)) + float64(lines) }
	rss, knots := c.refit.Backward(&sharp, c.data, s, lines, func(rss float64, knots int) float64 {
		// A cost that reaches n still falls as knots go.
		return model.GCV(rss, min(cost(knots), n-1/float64(2+knots)), n)
	})
	if knots == 0 && c.family.LeastSquares() {
		return sharp
	}
	m := c.blend(&sharp, s, rss/max(n-cost(knots), 1)/c.Inflation)
	lines = len(sharp.Terms) - knots // less any that the sample lacks
	m.Terms = m.Terms[:lines+len(slices.DeleteFunc(m.Terms[lines:], func(t model.Term) bool { return t.Coef == 0 }))]
	if !c.family.LeastSquares() {
		c.refit.Maximise(&m, c.family, c.data, s)
	}
	c.evaluator.SetMeans(m.Terms[lines:], c.original)
	return m
}

// candidates returns the lines and their number, followed by the selected terms
// that add to them, with sharp corners.
func (c *Companion) candidates(selected *model.Model) (m model.Model, lines int) {
	selected.Uses(c.used)
	m.Terms = make([]model.Term, 0, c.room()+len(selected.Terms))
	// A predictor gets all its lines or none, since they replace its selected indicators.
	for rest := c.lines; len(rest) > 0; {
		j := rest[0].Factors[0].Variable
		own := 1
		for own < len(rest) && rest[own].Factors[0].Variable == j {
			own++
		}
		if len(m.Terms)+own <= c.room() && (!c.sparse || c.used[j]) {
			m.Terms = append(m.Terms, rest[:own]...)
		}
		rest = rest[own:]
	}
	lines = len(m.Terms)
	m.Terms = append(m.Terms, selected.Terms...)
	m = m.Clone()
	candidates := m.Terms[lines:]
	m.Terms = m.Terms[:lines]
	for _, t := range candidates {
		for k := range t.Factors {
			t.Factors[k].Lower, t.Factors[k].Upper = 0, 0
		}
		if f := &t.Factors[0]; len(t.Factors) == 1 && slices.ContainsFunc(m.Terms[:lines], func(line model.Term) bool {
			return line.Factors[0].Variable == f.Variable && line.Factors[0].Kind == f.Kind
		}) {
			if f.Kind != model.Hinge {
				continue // the lines span it
			}
			f.Sign = 1 // beside the line, either half of a pair gives the same fit
		}
		if !slices.ContainsFunc(m.Terms, func(u model.Term) bool { return model.SameFactors(t.Factors, u.Factors) }) {
			m.Terms = append(m.Terms, t)
		}
	}
	return m, lines
}

// blend returns a mixture of the sharp model and its rounded twin. Each curve is
// rounded unless its corners lower the residual sum of squares by well over the
// noise's variance each, which is what choosing the knots does by chance.
func (c *Companion) blend(sharp *model.Model, s *model.Sample, variance float64) model.Model {
	m := sharp.Clone()
	terms := len(sharp.Terms)
	stepwise.Round(&m, c.data)
	products := false
	c.corner = c.corner[:0]
	for k, t := range sharp.Terms {
		products = products || len(t.Factors) > 1
		c.corner = append(c.corner, k)
		if !model.SameFactors(t.Factors, m.Terms[k].Factors) {
			c.corner[k] = len(m.Terms)
			m.Terms = append(m.Terms, t)
		}
	}
	c.refit.Leading(&m, terms, c.data, s)
	curveOf := func(k int) int {
		if products { // they tie the curves together
			return 0
		}
		return m.Terms[k].Factors[0].Variable
	}
	clear(c.used)
	for first := range terms {
		if c.corner[first] == first || c.used[curveOf(first)] {
			continue
		}
		c.used[curveOf(first)] = true
		c.steps = c.steps[:0]
		corners := 0.0
		for k, t := range sharp.Terms {
			switch {
			case curveOf(k) != curveOf(first):
			case c.corner[k] == k:
				c.steps = append(c.steps, lsq.Step{Term: k, By: t.Coef - m.Terms[k].Coef})
			default:
				c.steps = append(c.steps, lsq.Step{Term: k, By: -m.Terms[k].Coef}, lsq.Step{Term: c.corner[k], By: t.Coef})
				corners++
			}
		}
		c.sharpen(&m, roundingAllowance*corners*variance)
	}
	return m
}

// sharpen takes a share of c.steps: half, if they gain as much as the allowance.
func (c *Companion) sharpen(m *model.Model, allowance float64) {
	gain, mean := c.refit.Try(c.steps)
	if gain <= 0 {
		return
	}
	share := 1 / math.FMA(allowance/gain, allowance/gain, 1)
	if !c.family.LeastSquares() { // the likelihood refit takes one form or the other
		share = math.Round(share)
	}
	m.Intercept -= float64(share * mean)
	for _, step := range c.steps {
		m.Terms[step.Term].Coef += float64(share * step.By)
	}
}
