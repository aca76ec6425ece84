package report

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model/family"
	"turboband/internal/result/report/chart"
)

// span is a range of values. It is empty if lo is above hi.
type span struct{ lo, hi float64 }

// spanOf returns the range of the finite values.
func spanOf(values ...float64) span { return span{math.Inf(1), math.Inf(-1)}.with(values...) }

func (s span) with(values ...float64) span {
	for _, v := range values {
		if v < s.lo && v >= -math.MaxFloat64 {
			s.lo = v
		}
		if v > s.hi && v <= math.MaxFloat64 {
			s.hi = v
		}
	}
	return s
}

// toward widens s to hold other, but on each side by no more than a share of its own length.
func (s span) toward(other span, share float64) span {
	if !(s.hi > s.lo) {
		return s.with(other.lo, other.hi)
	}
	reach := float64(share * (s.hi - s.lo))
	return span{min(s.lo, max(other.lo, s.lo-reach)), max(s.hi, min(other.hi, s.hi+reach))}
}

// axis covers s with a little to spare.
func (s span) axis() chart.Axis {
	if s.lo > s.hi {
		return chart.Axis{}
	}
	spare := (s.hi - s.lo) / 30
	return chart.Axis{Min: s.lo - spare, Max: s.hi + spare}
}

// outlying is the share of the rows, at each end, that may fall off the common scale.
const outlying = 0.01

// commonScale is the vertical axis of all the curves. It holds every curve and
// band where the rows are, and nearly all the partial residuals. It widens only a
// little for the rest, since one far row would flatten every plot.
func (e *effects) commonScale() chart.Axis {
	core := spanOf(0)
	whole := spanOf()
	dots := spanOf()
	for j := range e.Bands {
		curve := &e.Bands[j]
		from := 0
		to := len(curve.Fit)
		if e.Model.Fields[j].Kind != dataset.Category {
			from, to = central(curve.Rows, to, outlying)
		}
		band := outerBand(curve)
		core = core.with(curve.Fit[from:to]...).with(leading(curve)[from:to]...)
		whole = whole.with(curve.Fit...).with(band.Lower...).with(band.Upper...)
		whole = whole.with(curve.JointLower...).with(curve.JointUpper...)
		// A band can be vast at a rare level too.
		from, to = central(curve.Rows, len(curve.Fit), outlying)
		if band.Present() {
			core = core.with(band.Lower[from:to]...).with(band.Upper[from:to]...)
		}
		dots = dots.with(trimmed(e.partial[j])...)
	}
	if !family.Must(e.Summary.Family).LeastSquares() {
		// Working residuals have no bound: a 1 where p is 0.01 gives 100.
		return core.toward(whole.with(dots.lo, dots.hi), 0.5).axis()
	}
	return core.with(dots.lo, dots.hi).toward(whole, 0.15).axis()
}

// central returns the range of a curve's points that is left once a share of the rows at each end is set aside.
func central(rows []float64, points int, share float64) (from, to int) {
	if rows == nil {
		return 0, points
	}
	few := 0.0
	for _, n := range rows {
		few += float64(share * n)
	}
	passed := rows[0]
	for passed < few && from < points-1 {
		from++
		passed += rows[from]
	}
	to = points
	passed = rows[to-1]
	for passed < few && to > from+1 {
		to--
		passed += rows[to-1]
	}
	return from, to
}

// trimmed returns the least and the greatest of the values that are not outlying.
func trimmed(values []float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(sorted) == 0 {
		return nil
	}
	slices.Sort(sorted)
	few := int(outlying * float64(len(sorted)))
	return []float64{sorted[few], sorted[len(sorted)-1-few]}
}
