package chart

import (
	"math"

	"gonum.org/v1/plot/vg"

	"turboband/internal/dataset"
)

// Axis is the values along one side of a chart.
type Axis struct {
	// Name is shown beside the axis, unless it is "".
	Name string
	// Kind is dataset.Number if it is "". A category's values are indexes into Levels.
	Kind   dataset.Kind
	Levels []string
	// Min and Max are ignored for a category.
	Min, Max float64
	// Missing adds a place after the others, for the value NaN.
	Missing bool
	// Ratio says that the values are logarithms, to be labelled with their ratios.
	Ratio bool
	Warp
}

func (a *Axis) categorical() bool { return a.Kind == dataset.Category }

// limits returns the values at the two ends, which always differ.
func (a *Axis) limits() (lo, hi float64) {
	switch {
	case a.categorical():
		return -0.5, float64(max(len(a.Levels), 1)) - 0.5
	case a.Max > a.Min:
		return a.Min, a.Max
	}
	room := max(1, math.Abs(a.Min)/1e6)
	return a.Min - room, a.Min + room
}

// ticks returns marks for at most so many parts. For a category it may pass over some levels.
func (a *Axis) ticks(parts int) (ticks []tick) {
	if a.Warp != (Warp{}) {
		return a.warpedTicks(parts)
	}
	lo, hi := a.limits()
	if a.Ratio {
		return ratioTicks(lo, hi, parts)
	}
	switch a.Kind {
	case dataset.Category:
		for k := 0; k < len(a.Levels); k += (len(a.Levels) + parts - 1) / parts {
			ticks = append(ticks, tick{float64(k), a.Levels[k]})
		}
	case dataset.Timestamp:
		ticks = timeTicks(lo, hi, parts, 0.001)
	case dataset.Date:
		ticks = timeTicks(lo*day, hi*day, parts, day)
		for i := range ticks {
			ticks[i].value /= day
		}
	default:
		ticks = numberTicks(lo, hi, parts)
	}
	return ticks
}

// scale is an axis laid along a stretch of the canvas.
type scale struct {
	*Axis
	lo, hi float64
	// logs and shares are the axis's stops.
	logs, shares []float64
	// from and to are the places of lo and hi. The missing value, if the axis has
	// one, has the room from to + gap up to end.
	from, to, end vg.Length
}

const gap = 8

const missingLabel = "missing"

func newScale(a *Axis, from, end, missingRoom vg.Length) scale {
	s := scale{Axis: a, from: from, to: end, end: end}
	s.lo, s.hi = a.limits()
	s.logs, s.shares = a.stops()
	if a.Missing {
		s.to -= gap + missingRoom
	}
	return s
}

// at returns the place of v. That may be off the scale, by a bounded distance.
func (s *scale) at(v float64) vg.Length {
	const far = 1e4
	if math.IsNaN(v) {
		return (s.to + gap + s.end) / 2
	}
	share := along(s.logs, s.shares, s.Log(v))
	return s.from + vg.Length(min(max(share, -far), far))*(s.to-s.from)
}

// pinned is at, with a value off the scale moved to its edge.
func (s *scale) pinned(v float64) vg.Length { return min(max(s.at(v), s.from), s.end) }

// spread places the i-th of many points as pinned does, and then jitters it: by up
// to reach either way at a level, and across its whole room at the missing value.
func (s *scale) spread(v float64, i int, reach vg.Length) vg.Length {
	const goldenRatio = 0.6180339887498949
	if math.IsNaN(v) {
		reach = 0.4 * (s.end - s.to - gap)
	} else if !s.categorical() {
		return s.pinned(v)
	}
	_, share := math.Modf(float64(i) * goldenRatio)
	return s.pinned(v) + vg.Length(2*share-1)*reach
}

// value is the inverse of at. It returns NaN for the missing value's room.
func (s *scale) value(at vg.Length) float64 {
	if at > s.to {
		return math.NaN()
	}
	share := float64((at - s.from) / (s.to - s.from))
	return s.exp(along(s.shares, s.logs, share))
}

// slot is the room of one level.
func (s *scale) slot() vg.Length { return (s.to - s.from) / vg.Length(s.hi-s.lo) }

// title is the axis's name, cut short if need be to leave room for its caution.
func (a *Axis) title(style textStyle, room vg.Length) string {
	caution := a.Caution()
	if a.Name == "" || caution == "" {
		return a.Name + caution
	}
	caution = " (" + caution + ")"
	return style.fit(a.Name, room-style.width(caution)) + caution
}

func widest(ticks []tick) (w vg.Length) {
	for _, t := range ticks {
		w = max(w, leftLabel.width(t.label))
	}
	return w
}
