package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"

	"turboband/internal/dataset"
	"turboband/internal/numeric/portable"
)

// Warp makes an axis not linear. The zero value leaves it linear.
type Warp struct {
	// If Unit is positive, a value's place goes with ±log(1 + |v − Origin| / Unit).
	// That is linear within about Unit of Origin, and logarithmic further out.
	Origin, Unit float64
	// If From is below To, the values beyond each are squeezed into a short grey end.
	From, To float64
}

// endShare is the share of an axis that each squeezed end takes.
const endShare = 0.15

// Log returns v on the warp's logarithmic scale, or v itself if it has none.
func (w Warp) Log(v float64) float64 {
	if w.Unit == 0 {
		return v
	}
	return math.Copysign(portable.Log(1+math.Abs(v-w.Origin)/w.Unit), v-w.Origin)
}

// exp is the inverse of Log.
func (w Warp) exp(t float64) float64 {
	if w.Unit == 0 {
		return t
	}
	return w.Origin + math.Copysign(w.Unit*(portable.Exp(math.Abs(t))-1), t)
}

// Caution says how the axis is not linear, or is "" if it is linear.
func (w Warp) Caution() string {
	switch {
	case w.Unit > 0 && w.From < w.To:
		return "not linear: log-like, grey part squeezed"
	case w.Unit > 0:
		return "not linear: log-like scale"
	case w.From < w.To:
		return "not linear: grey part squeezed"
	}
	return ""
}

// stops returns, on the scale of Log, the ends of an axis and the places where a
// squeezed end begins. It also returns how far along the axis each is, from 0 to 1.
func (a *Axis) stops() (logs, shares []float64) {
	lo, hi := a.limits()
	logs = []float64{a.Log(lo)}
	shares = []float64{0}
	if a.From < a.To && a.From > lo {
		logs = append(logs, a.Log(a.From))
		shares = append(shares, endShare)
	}
	if a.From < a.To && a.To < hi {
		logs = append(logs, a.Log(a.To))
		shares = append(shares, 1-endShare)
	}
	return append(logs, a.Log(hi)), append(shares, 1)
}

// along maps v by the broken line through the points (from[k], to[k]), which goes on past its ends.
func along(from, to []float64, v float64) float64 {
	k := 1
	for k+1 < len(from) && v > from[k] {
		k++
	}
	share := (v - from[k-1]) / (from[k] - from[k-1])
	return to[k-1] + float64(share*(to[k]-to[k-1]))
}

// warpedTicks returns round ticks that lie about 1/parts of the axis apart, or more.
func (a *Axis) warpedTicks(parts int) []tick {
	s := newScale(&Axis{Kind: a.Kind, Min: a.Min, Max: a.Max, Warp: a.Warp}, 0, 1, 0)
	apart := 1 / vg.Length(parts)
	inner := Axis{Kind: a.Kind, Min: a.Min, Max: a.Max}
	if a.From < a.To {
		inner.Min = a.From
		inner.Max = a.To
	}
	ticks := inner.ticks(parts)
	if a.Unit > 0 {
		ticks = s.logTicks(inner.Min, inner.Max, apart)
	}

	// A squeezed end has one tick, in its outer part. The others make way for it.
	var ends []tick
	if inner.Min > a.Min {
		ends = append(ends, a.roundest(a.Min, s.value(endShare/3))...)
	}
	if inner.Max < a.Max {
		ends = append(ends, a.roundest(s.value(1-endShare/3), a.Max)...)
	}
	for k, end := range ends {
		if strings.HasSuffix(end.label, "k") { // After 60 and 70, 80k would be read as 80.
			ends[k].label = numberLabel(end.value, math.Abs(end.value), 0)
		}
		place := s.at(end.value)
		ticks = slices.DeleteFunc(ticks, func(t tick) bool {
			return s.at(t.value) > place-apart && s.at(t.value) < place+apart
		})
	}
	ticks = append(ticks, ends...)
	slices.SortFunc(ticks, func(t, u tick) int { return cmp.Compare(t.value, u.value) })
	return ticks
}

// logTicks marks the roundest value from lo to hi, and then does the same on
// each side of it, a distance apart. A short stretch is not worth an awkward number.
func (s *scale) logTicks(lo, hi float64, apart vg.Length) []tick {
	found := s.roundest(lo, hi)
	if found == nil {
		return nil
	}
	short := s.at(hi)-s.at(lo) < apart
	if short && !oneDigit(found[0].value) {
		return nil
	}
	at := s.at(found[0].value)
	// Where rounding stops a stretch from shrinking, the search ends.
	if next := s.value(at - apart); next < found[0].value && next < hi {
		found = append(s.logTicks(lo, next, apart), found...)
	}
	if next := s.value(at + apart); next > lo && s.at(next) > at {
		found = append(found, s.logTicks(next, hi, apart)...)
	}
	return found
}

// oneDigit reports whether v has one significant digit, but for rounding.
func oneDigit(v float64) bool {
	return strings.Contains(strconv.FormatFloat(v, 'e', 9, 64), ".000000000e")
}

// roundest returns one tick, at the roundest value from lo to hi, or none if it finds none.
func (a *Axis) roundest(lo, hi float64) []tick {
	if !(hi > lo) {
		return nil
	}
	if a.Kind != dataset.Date && a.Kind != dataset.Timestamp {
		return roundestNumber(lo, hi)
	}
	stretch := Axis{Kind: a.Kind, Min: lo, Max: hi}
	for _, parts := range []int{1, 2, 4} {
		if ticks := stretch.ticks(parts); ticks != nil {
			return ticks[:1]
		}
	}
	return nil
}

// roundestNumber prefers 0, then a power of ten, and then the fewest significant digits.
func roundestNumber(lo, hi float64) []tick {
	if lo <= 0 && hi >= 0 {
		return []tick{{0, "0"}}
	}
	const digits = 15
	least := min(math.Abs(lo), math.Abs(hi))
	most := max(math.Abs(lo), math.Abs(hi))
	top := int(math.Floor(math.Log10(most)))
	steps := []float64{5, 2, 1}
	if math.Pow10(top) >= least {
		steps = []float64{1}
	}
	for power := top; power > top-digits; power-- {
		for _, times := range steps {
			step := times * math.Pow10(power)
			size := math.Ceil(least/step) * step
			if size <= most {
				v := math.Copysign(size, hi)
				return []tick{{v, numberLabel(v, size, power)}}
			}
		}
	}
	return nil
}

// shadeEnds greys the squeezed ends of both axes.
func (f *frame) shadeEnds(p *pen) {
	for _, end := range f.x.squeezed() {
		p.box(end[0], p.Min.Y, end[1], p.Max.Y)
	}
	for _, end := range f.y.squeezed() {
		p.box(p.Min.X, end[0], p.Max.X, end[1])
	}
	p.fill(faded(muted, 0.16))
}

// squeezed returns the places between which each squeezed end lies.
func (s *scale) squeezed() (ends [][2]vg.Length) {
	if s.From < s.To && s.From > s.lo {
		ends = append(ends, [2]vg.Length{s.from, s.at(s.From)})
	}
	if s.From < s.To && s.To < s.hi {
		ends = append(ends, [2]vg.Length{s.at(s.To), s.to})
	}
	return ends
}
