package stepwise

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/lsq"
)

// hingesOf returns the places among m's terms of predictor j's own hinges.
func hingesOf(m *model.Model, j int) (places []int) {
	for k := range m.Terms {
		if hinge := m.Terms[k].Hinge(); hinge != nil && hinge.Variable == j {
			places = append(places, k)
		}
	}
	return places
}

// reshape gives m the terms that its predictors' shapes call for. A linear one has a
// line in place of its hinges. A cyclic one that bends has a line too, with which to close.
func (f *Finisher) reshape(m *model.Model) {
	d := f.data
	for j, field := range d.Fields {
		if !field.Shape.Rigid() {
			continue
		}
		linear := field.Shape.Form == dataset.Linear
		m.Terms = slices.DeleteFunc(m.Terms, func(t model.Term) bool {
			hinge := t.Hinge()
			return hinge != nil && hinge.Variable == j && (linear || isLine(hinge, d))
		})
		if lo, hi := d.Range(j); lo == hi || !linear && hingesOf(m, j) == nil {
			continue
		}
		m.Terms = slices.Insert(m.Terms, 0, Line(d, j))
		missing := []model.Factor{{Variable: j, Kind: model.Missing}}
		isMissing := func(t model.Term) bool { return model.SameFactors(t.Factors, missing) }
		if d.HasMissing(j) && !slices.ContainsFunc(m.Terms, isMissing) {
			m.Terms = append(m.Terms, model.Term{Factors: missing})
		}
	}
}

// round is toCubic, after giving each cyclic curve a knot near each end that has none.
// The two ends must share a slope, which a long straight stretch could ill afford.
func (f *Finisher) round(m *model.Model, s *model.Sample) {
	const inset = 0.1 // as a share of the data's range
	for j, field := range f.data.Fields {
		if field.Shape.Form != dataset.Cyclic || hingesOf(m, j) == nil {
			continue
		}
		lo, hi := f.data.Range(j)
		margin := float64(inset * (hi - lo))
		for _, knot := range []float64{lo + margin, hi - margin} {
			near := func(k int) bool {
				hinge := m.Terms[k].Hinge()
				return !isLine(hinge, f.data) && math.Abs(hinge.Knot-knot) < margin
			}
			if !slices.ContainsFunc(hingesOf(m, j), near) {
				m.Terms = append(m.Terms, model.Term{Factors: []model.Factor{{Variable: j, Sign: 1, Knot: knot}}})
			}
		}
	}
	toCubic(m, f.data, s)
}

// keepSteady draws in the farther of a rounded hinge's side knots, to twice the distance
// of the nearer. The cubic's slope then passes from one side's to the other's without overshooting.
func keepSteady(hinge *model.Factor) {
	if hinge.Rounded() {
		reach := float64(2 * min(hinge.Knot-hinge.Lower, hinge.Upper-hinge.Knot))
		hinge.Lower = max(hinge.Lower, hinge.Knot-reach)
		hinge.Upper = min(hinge.Upper, hinge.Knot+reach)
	}
}

// constraints returns those that the shapes put on m's intercept and coefficients.
func (f *Finisher) constraints(m *model.Model, basis model.Basis) (all []lsq.Constraint) {
	for j, field := range f.data.Fields {
		shape := field.Shape
		if shape.Form == dataset.Free {
			continue
		}
		places := hingesOf(m, j)
		add := func(equal bool, weight func(hinge *model.Factor) float64) {
			c := lsq.Constraint{First: 1, Weights: make([]float64, len(m.Terms)), Equal: equal}
			for _, k := range places {
				c.Weights[k] = weight(m.Terms[k].Hinge())
			}
			all = append(all, c)
		}
		if direction := shape.Direction(); direction != 0 {
			add(false, func(h *model.Factor) float64 { return direction * slopeAbove(h, math.Inf(-1)) })
			for _, k := range places {
				add(false, func(h *model.Factor) float64 { return direction * slopeAbove(h, m.Terms[k].Hinge().Knot) })
			}
		}
		if shape.Form != dataset.Cyclic {
			continue
		}
		add(true, func(h *model.Factor) float64 {
			var ends [2]float64
			h.Values(ends[:], []float64{shape.From, shape.To})
			return ends[1] - ends[0]
		})
		if basis == model.Cubic {
			add(true, func(h *model.Factor) float64 { return slopeAbove(h, shape.To) - slopeAbove(h, shape.From) })
		}
	}
	return all
}

// slopeAbove returns a hinge's slope just above x, were its corner sharp.
func slopeAbove(hinge *model.Factor, x float64) float64 {
	if (x >= hinge.Knot) == (hinge.Sign > 0) {
		return float64(hinge.Sign)
	}
	return 0
}

// obey moves m, which f.refit has just fitted, to the best fit that has its predictors'
// shapes. It drops the terms that are left with no part, and carries lines on below the data.
func (f *Finisher) obey(m *model.Model, basis model.Basis) {
	if !f.shaped {
		return
	}
	f.refit.Constrain(m, f.constraints(m, basis))
	m.Terms = slices.DeleteFunc(m.Terms, func(t model.Term) bool { return t.Coef == 0 })
	for _, t := range slices.Clone(m.Terms) {
		if line := t.Hinge(); line != nil && f.data.Fields[line.Variable].Shape.Form == dataset.Linear {
			below := model.Factor{Variable: line.Variable, Sign: -1, Knot: line.Knot}
			m.Terms = append(m.Terms, model.Term{Coef: -t.Coef, Factors: []model.Factor{below}})
		}
	}
}

// shapedRSS returns the least residual sum of squares of m's terms under the shapes,
// given that of f.refit's free fit of them.
func (f *Finisher) shapedRSS(m *model.Model, basis model.Basis, rss float64) float64 {
	if !f.shaped {
		return rss
	}
	return rss + f.refit.Constrain(new(m.Clone()), f.constraints(m, basis))
}
