// Package refit makes the stiff refit of a replicate's knots. Selection by GCV on
// repeated rows keeps many chance knots, and drops weak slopes. So the refit:
//
//   - takes the smooth fit's effect for each category, line and cycle, and each predictor that has no hinge
//   - has a straight line in the other predictors
//   - keeps only the knots that pay a stiffer penalty, and shrinks them by the roughness penalty
package refit

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/model/smooth"
	"turboband/internal/model/stepwise"
)

// Refitter refits the replicates of one data set. It serves one goroutine.
type Refitter struct {
	// inflation is how many times the data's noise variance the samples' responses have.
	inflation     float64
	roughness     float64
	designEffects []float64
	data          *model.Data
	penalty       *stepwise.Penalty

	hinged   []bool // by predictor
	response []float64
	terms    lsq.Terms
}

const (
	// stiffPenalty is the cost of a knot.
	stiffPenalty = 4
	// rowsPerLine: with fewer observations than this for each line, lines are pruned like knots.
	rowsPerLine = 8
)

// New returns a refitter for the working data d.
// inflation is how many times the data's noise variance the samples have.
func New(d *model.Data, designEffects []float64, roughness, inflation float64) *Refitter {
	return &Refitter{
		inflation:     inflation,
		roughness:     roughness,
		designEffects: designEffects,
		data:          d,
		penalty:       stepwise.NewPenalty(d, designEffects),
		hinged:        make([]bool, len(d.X)),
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
	m, lines := r.candidates(selected)
	r.response = append(r.response[:0], sample.Response(r.data)...)
	for j, hinged := range r.hinged {
		if !hinged {
			solver.Subtract(r.response, j)
		}
	}
	sample.Y = r.response
	r.fit(&m, lines, &sample)
	r.borrow(&m, rest)
	return m, r.hinged
}

// Terms returns those of the stiff refit of a fit to every row, with that fit's own for levels and missing cells.
func (r *Refitter) Terms(fit *model.Model) model.Model {
	m, lines := r.candidates(fit)
	r.fit(&m, lines, new(model.Whole(r.data.N, model.Setting{})))
	for _, t := range fit.Terms {
		if len(t.Factors) == 1 && t.Hinge() == nil {
			m.Terms = append(m.Terms, t)
		}
	}
	return m
}

// fit prunes and shrinks the candidates, of which so many are lines.
func (r *Refitter) fit(sharp *model.Model, lines int, sample *model.Sample) {
	charges, _ := stepwise.Charges(sharp, r.data, r.designEffects, Deflate(stiffPenalty, r.inflation))
	if float64(lines*rowsPerLine) > r.data.Observations {
		lines = 0
	}
	clear(charges[:lines])
	r.terms.Gather(sharp, r.data, sample)
	strength := r.penalty.Choose(&r.terms, sharp, r.roughness)
	rss := r.terms.Solve(sharp, len(sharp.Terms), r.penalty.Ridge(sharp.Terms, strength))
	gcv := stepwise.ChargedGCV(r.data, 0)
	r.terms.Backward(sharp, rss, charges, func(rss, charge float64) float64 { return gcv(rss, charge+float64(lines)) })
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
	multiplied := make([]bool, len(r.hinged))
	for _, t := range selected.Terms {
		for k := 0; k < len(t.Factors) && len(t.Factors) > 1; k++ {
			multiplied[t.Factors[k].Variable] = true
		}
	}
	add := func(factors []model.Factor) {
		if !slices.ContainsFunc(m.Terms, func(t model.Term) bool { return model.SameFactors(factors, t.Factors) }) {
			m.Terms = append(m.Terms, model.Term{Factors: factors})
		}
	}
	for _, t := range selected.Clone().Terms {
		for k := range t.Factors {
			f := &t.Factors[k]
			f.Lower, f.Upper = 0, 0
			// A product has a part in the effect that the smooth fit gives, which it must be able to take back.
			if multiplied[f.Variable] && !r.hinged[f.Variable] {
				add([]model.Factor{*f})
			}
		}
		if hinge := t.Hinge(); hinge != nil && r.hinged[hinge.Variable] {
			hinge.Sign = 1 // beside the line, either half of a pair gives the same fit
			add(t.Factors)
		} else if len(t.Factors) > 1 {
			add(t.Factors)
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
