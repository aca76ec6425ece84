// Package refit makes the stiff refit of a replicate's knots. Selection by GCV on
// repeated rows keeps many chance knots, and drops weak slopes. So the refit:
//
//   - takes the smooth fit's effect for each category, line and cycle, and each predictor that has no hinge
//   - has a straight line in the other predictors
//   - keeps only the knots that pay a stiffer penalty, and shrinks them by the roughness penalty
//   - rounds them as far as the rows allow
package refit

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/model/smooth"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/portable"
)

// Refitter refits the replicates of one data set. It serves one goroutine.
type Refitter struct {
	// inflation is how many times the data's noise variance the samples' responses have.
	inflation     float64
	roughness     float64
	designEffects []float64
	data          *model.Data
	penalty       *stepwise.Penalty

	hinged, blended []bool // by predictor
	corner          []int  // for each sharp term, its place in the blend
	steps           []lsq.Step
	response        []float64
	terms           lsq.Terms
}

const (
	// rowsPerLine: with fewer rows than this for each line, lines are pruned like knots.
	rowsPerLine = 8
	// roundingAllowance is how many times the noise's variance a knot's rounding
	// may add to the residual sum of squares, and still get half the weight.
	roundingAllowance = 4
)

// stiffPenalty returns the cost of a knot in a refit on n rows. A chance knot's
// gain grows with the logarithm of the places that it could go.
func stiffPenalty(n float64) float64 {
	if k := smooth.Knob("stiff", -1); k >= 0 {
		return k
	}
	const least, most, leastUpTo, growth = 2, 6, 100, 0.7
	return min(max(math.FMA(growth, portable.Log(n/leastUpTo), least), least), most)
}

// New returns a refitter for the working data d. inflation is how many times the data's noise variance the samples have.
func New(d *model.Data, designEffects []float64, roughness, inflation float64) *Refitter {
	return &Refitter{
		inflation:     inflation,
		roughness:     roughness,
		designEffects: designEffects,
		data:          d,
		penalty:       stepwise.NewPenalty(d, designEffects),
		hinged:        make([]bool, len(d.X)),
		blended:       make([]bool, len(d.X)),
	}
}

// Deflate returns the penalty that asks as large a gain of a knot in samples of
// the given inflation as this one does in the data.
func Deflate(penalty, inflation float64) float64 { return max((1+penalty)/inflation-1, 0) }

// Refit returns the stiff refit of a model that was selected on the sample. rest is the sample's smooth fit,
// and the last that solver made. hinged marks the predictors that the refit does not take from it, until the next call.
func (r *Refitter) Refit(
	selected, rest *model.Model,
	solver *smooth.Solver,
	sample model.Sample,
) (m model.Model, hinged []bool) {
	sharp, lines := r.candidates(selected)
	r.response = append(r.response[:0], sample.Response(r.data)...)
	for j, hinged := range r.hinged {
		if !hinged {
			solver.Subtract(r.response, j)
		}
	}
	sample.Y = r.response
	m = r.fit(&sharp, lines, &sample)
	r.borrow(&m, rest)
	return m, r.hinged
}

// Terms returns those of the stiff refit of a fit to every row, with that fit's own for levels and missing cells.
func (r *Refitter) Terms(fit *model.Model) model.Model {
	sharp, lines := r.candidates(fit)
	m := r.fit(&sharp, lines, new(model.Whole(r.data.N, model.Setting{})))
	for _, t := range fit.Terms {
		if len(t.Factors) == 1 && t.Hinge() == nil {
			m.Terms = append(m.Terms, t)
		}
	}
	return m
}

// fit prunes, shrinks and rounds the candidates, of which so many are lines.
func (r *Refitter) fit(sharp *model.Model, lines int, sample *model.Sample) model.Model {
	charges, _ := stepwise.Charges(sharp, r.data, r.designEffects, Deflate(stiffPenalty(r.data.Observations), r.inflation))
	if float64(lines*rowsPerLine) > r.data.Observations {
		lines = 0
	}
	clear(charges[:lines])
	r.terms.Gather(sharp, r.data, sample)
	strength := r.penalty.Choose(&r.terms, sharp, r.roughness)
	rss := r.terms.Solve(sharp, len(sharp.Terms), r.penalty.Ridge(sharp.Terms, strength))
	gcv := stepwise.ChargedGCV(r.data, 0)
	rss, charge := r.terms.Backward(sharp, rss, charges, func(rss, charge float64) float64 {
		return gcv(rss, charge+float64(lines))
	})
	variance := (rss + r.data.PureError) / max(r.data.Observations-float64(1+lines)-charge, 1) / r.inflation

	if smooth.Knob("round", 1) == 0 {
		return *sharp
	}
	return r.blend(sharp, sample, strength, variance)
}

// candidates returns the lines and their number, followed by the selected terms
// that add to them, with sharp corners. It sets r.hinged.
func (r *Refitter) candidates(selected *model.Model) (m model.Model, lines int) {
	clear(r.hinged)
	for k := range selected.Terms {
		if hinge := selected.Terms[k].Hinge(); hinge != nil {
			r.hinged[hinge.Variable] = !r.data.Fields[hinge.Variable].Shape.Rigid()
		}
	}
	for j, hinged := range r.hinged {
		if !hinged {
			continue
		}
		m.Terms = append(m.Terms, stepwise.Line(r.data, j))
		if r.data.HasMissing(j) {
			m.AddIndicator(j, math.NaN(), 1)
		}
	}
	lines = len(m.Terms)
	for _, t := range selected.Clone().Terms {
		for k := range t.Factors {
			t.Factors[k].Lower = 0
			t.Factors[k].Upper = 0
		}
		if hinge := t.Hinge(); hinge != nil && r.hinged[hinge.Variable] {
			hinge.Sign = 1 // beside the line, either half of a pair gives the same fit
		} else if len(t.Factors) == 1 {
			continue // the lines or the smooth fit have it
		}
		if !slices.ContainsFunc(m.Terms, func(u model.Term) bool { return model.SameFactors(t.Factors, u.Factors) }) {
			m.Terms = append(m.Terms, t)
		}
	}
	return m, lines
}

// borrow adds to m the smooth fit's effects for the predictors that have no hinge.
func (r *Refitter) borrow(m, rest *model.Model) {
	for _, t := range rest.Terms {
		if !r.hinged[t.Factors[0].Variable] {
			m.Terms = append(m.Terms, t)
		}
	}
	for _, c := range rest.Curves {
		if !r.hinged[c.Variable] {
			m.Curves = append(m.Curves, c)
		}
	}
}

// blend returns a mixture of the sharp model and its rounded form. Each curve is
// rounded unless its corners lower the residual sum of squares by well over the
// noise's variance each, which is what choosing the knots does by chance.
func (r *Refitter) blend(
	sharp *model.Model, s *model.Sample, strength stepwise.Strength, variance float64,
) model.Model {
	m := sharp.Clone()
	terms := len(sharp.Terms)
	stepwise.Round(&m, r.data, s)
	r.corner = r.corner[:0]
	for k, t := range sharp.Terms {
		r.corner = append(r.corner, k)
		if !model.SameFactors(t.Factors, m.Terms[k].Factors) {
			r.corner[k] = len(m.Terms)
			m.Terms = append(m.Terms, t)
		}
	}
	if len(m.Terms) == terms { // nothing bends
		return m
	}
	r.terms.Gather(&m, r.data, s)
	r.terms.Solve(&m, terms, r.penalty.Ridge(sharp.Terms, strength))
	additive := sharp.Additive()
	curveOf := func(k int) int {
		if !additive { // products tie the curves together
			return 0
		}
		return m.Terms[k].Factors[0].Variable
	}
	clear(r.blended)
	for first := range terms {
		if r.corner[first] == first || r.blended[curveOf(first)] {
			continue
		}
		r.blended[curveOf(first)] = true
		r.steps = r.steps[:0]
		corners := 0.0
		for k, t := range sharp.Terms {
			switch {
			case curveOf(k) != curveOf(first):
			case r.corner[k] == k:
				r.steps = append(r.steps, lsq.Step{Term: k, By: t.Coef - m.Terms[k].Coef})
			default:
				r.steps = append(r.steps, lsq.Step{Term: k, By: -m.Terms[k].Coef}, lsq.Step{Term: r.corner[k], By: t.Coef})
				corners++
			}
		}
		r.sharpen(&m, smooth.Knob("allow", roundingAllowance)*corners*variance)
	}
	m.Terms = slices.DeleteFunc(m.Terms, func(t model.Term) bool { return t.Coef == 0 })
	return m
}

// sharpen takes a share of r.steps: half, if they gain as much as the allowance.
func (r *Refitter) sharpen(m *model.Model, allowance float64) {
	gain, mean := r.terms.Try(r.steps)
	if gain <= 0 {
		return
	}
	share := 1 / math.FMA(allowance/gain, allowance/gain, 1)
	m.Intercept -= float64(share * mean)
	for _, step := range r.steps {
		m.Terms[step.Term].Coef += float64(share * step.By)
	}
}
