package report

import (
	"cmp"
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

func (s span) join(other span) span { return s.with(other.lo, other.hi) }

func (s span) length() float64 { return max(s.hi-s.lo, 0) }

// toward widens s to hold other, but on each side by no more than a share of its own length.
func (s span) toward(other span, share float64) span {
	if !(s.hi > s.lo) {
		return s.join(other)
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

// wildLength is how many times as long as the leading curves' range a band or a fit may be, and still be shown whole.
const wildLength = 3

// commonScale is the vertical axis of all the curves. It holds the leading curves
// where the rows are, and nearly all the partial residuals. It holds the bands
// and the fit there too, unless they are wild. It widens only a little for the
// rest, since one outlying row would flatten every plot.
func (e *effects) commonScale() chart.Axis {
	core := spanOf(0)
	dots := spanOf()
	narrowest := spanOf()
	for j := range e.Bands {
		core = core.join(e.amongRows(j, leading(&e.Bands[j])))
		dots = dots.with(trimmed(e.partial[j])...)
		band := e.bandAmongRows(j)
		if band.length() > 0 && (narrowest.length() == 0 || band.length() < narrowest.length()) {
			narrowest = band
		}
	}
	// Working residuals have no bound: a 1 where p is 0.01 gives 100. But a link's scale has a natural unit.
	linked := e.Model.Fit.Link != family.Identity
	usual := span{-1, 1}
	if !linked {
		usual = dots
		core = core.join(dots)
	}
	longest := wildLength * core.join(usual).join(narrowest).length()

	whole := dots
	for j := range e.Bands {
		curve := &e.Bands[j]
		whole = whole.with(leading(curve)...)
		if fit := e.amongRows(j, curve.Fit); fit.length() <= longest {
			core = core.join(fit)
			whole = whole.with(curve.Fit...)
		}
		if among := e.bandAmongRows(j); among.length() <= longest {
			band := outerBand(curve)
			core = core.join(among)
			whole = whole.with(band.Lower...).with(band.Upper...).with(curve.JointLower...).with(curve.JointUpper...)
		}
	}
	return core.toward(whole, 0.15).axis()
}

// amongRows returns the range of predictor j's values, less those at a number's outlying rows.
func (e *effects) amongRows(j int, values []float64) span {
	if e.Model.Fields[j].Kind == dataset.Category {
		return spanOf(values...)
	}
	from, to := central(e.Bands[j].Rows, len(values), outlying)
	return spanOf(values[from:to]...)
}

// bandAmongRows is amongRows for the pointwise band, which can be vast at a rare level too.
func (e *effects) bandAmongRows(j int) span {
	curve := &e.Bands[j]
	band := outerBand(curve)
	if !band.Present() {
		return spanOf()
	}
	from, to := central(curve.Rows, len(curve.Fit), outlying)
	return spanOf(band.Lower[from:to]...).with(band.Upper[from:to]...)
}

// offScale returns a note if predictor j's leading curve, or its band where
// the rows are, does not fit on the vertical axis.
func (e *effects) offScale(j int) string {
	leader := ""
	if hasEstimate(e.Result) {
		leader = "the estimate "
	}
	return cmp.Or(e.beyond("the band ", e.bandAmongRows(j)), e.beyond(leader, spanOf(leading(&e.Bands[j])...)))
}

// beyond returns a note if a span does not fit on the vertical axis.
func (e *effects) beyond(subject string, s span) string {
	if s.lo >= e.vertical.Min && s.hi <= e.vertical.Max {
		return ""
	}
	return subject + "runs off the scale, from " + e.size(s.lo) + " to " + e.size(s.hi)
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
