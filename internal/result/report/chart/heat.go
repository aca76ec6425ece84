package chart

import (
	"image/color"
	"math"
	"sort"

	"gonum.org/v1/plot/vg"
)

// Heat is a function of two variables, shown in colours about zero.
type Heat struct {
	Horizontal, Vertical Axis
	// X and Y are as a Curve's X. Z has a value for each pair, with Y running fastest.
	X, Y, Z []float64
	// Limit is the size of Z that the colours must reach. Larger values take the last colour.
	Limit float64
	// Ratio is as an Axis's, for Z.
	Ratio bool
	// Scatter shows where the data lie.
	Scatter XY
}

// Place is a position among ascending values: Share of the way from index Below to index Above.
type Place struct {
	Below, Above int
	Share        float64
}

// Locate finds v among values that are as a Curve's X. Past an end it gives that end.
func Locate(values []float64, v float64) Place {
	last := len(values) - 1
	if math.IsNaN(v) {
		return Place{last, last, 0}
	}
	if last > 0 && math.IsNaN(values[last]) {
		last--
	}
	k := sort.SearchFloat64s(values[:last], v)
	if k == 0 || !(values[k] > v) {
		return Place{k, k, 0}
	}
	return Place{k - 1, k, (v - values[k-1]) / (values[k] - values[k-1])}
}

// Of interpolates values that correspond to those searched.
func (p Place) Of(values []float64) float64 { return p.between(values[p.Below], values[p.Above]) }

func (p Place) between(below, above float64) float64 { return below + float64(p.Share*(above-below)) }

// At interpolates Z.
func (h *Heat) At(x, y float64) float64 { return h.at(Locate(h.X, x), Locate(h.Y, y)) }

func (h *Heat) at(x, y Place) float64 {
	return x.between(y.Of(h.Z[x.Below*len(h.Y):]), y.Of(h.Z[x.Above*len(h.Y):]))
}

const (
	shades   = 7 // on each side of the one for zero
	cellSize = 2
	keyRoom  = 60
)

var heatRamp = []color.NRGBA{
	{0x1c, 0x5a, 0xa6, 0xff},
	{0x8d, 0xbd, 0xe4, 0xff},
	{0xf6, 0xf5, 0xf2, 0xff},
	{0xf4, 0xb0, 0x7c, 0xff},
	{0xbb, 0x43, 0x14, 0xff},
}

func shadeColour(shade int) color.NRGBA { return blend(float64(shade)/(2*shades), heatRamp...) }

// cells cuts a scale into cells, and returns where each one's middle lies among
// the values. Below is -1 in the gap before the missing value.
func cells(s *scale, values []float64) (places []Place) {
	for at := s.from + cellSize/2; at < s.end; at += cellSize {
		v := s.value(at)
		if s.categorical() {
			v = math.Round(v)
		}
		place := Locate(values, v)
		if at > s.to && at < s.to+gap {
			place.Below = -1
		}
		places = append(places, place)
	}
	return places
}

func (h *Heat) frame() *frame { return newFrame(&h.Horizontal, &h.Vertical, keyRoom, 0) }

// noShade marks a cell that is left blank.
const noShade = -1

// shade returns the shade of a cell, from 0 at −limit to 2·shades at limit.
func (h *Heat) shade(x, y Place, limit float64) int {
	if x.Below < 0 || y.Below < 0 {
		return noShade
	}
	z := h.at(x, y) / limit * (shades + 0.5)
	if math.IsNaN(z) {
		return noShade
	}
	return int(min(max(z+shades+0.5, 0), 2*shades))
}

// run is neighbouring cells of one shade, in the columns from from up to to.
type run struct{ row, from, to int }

// runs returns the runs of each shade.
func (h *Heat) runs(f *frame, limit float64) (runs [2*shades + 1][]run) {
	columns := cells(&f.x, h.X)
	for row, y := range cells(&f.y, h.Y) {
		previous := noShade
		for column, x := range columns {
			shade := h.shade(x, y, limit)
			switch shade {
			case noShade:
			case previous:
				runs[shade][len(runs[shade])-1].to++
			default:
				runs[shade] = append(runs[shade], run{row, column, column + 1})
			}
			previous = shade
		}
	}
	return runs
}

func (h *Heat) draw(p *pen, f *frame) {
	limit := h.Limit
	if !(limit > 0) {
		limit = 1
	}
	// Each run is one box, which overlaps the next a little so that no seam shows.
	const overlap = 0.6
	for shade, runs := range h.runs(f, limit) {
		for _, r := range runs {
			y := p.Min.Y + vg.Length(r.row*cellSize)
			left := p.Min.X + vg.Length(r.from*cellSize)
			right := p.Min.X + vg.Length(r.to*cellSize)
			p.box(left, y, right+overlap, y+cellSize+overlap)
		}
		p.fill(shadeColour(shade))
	}

	at := make([]vg.Point, len(h.Scatter.X))
	for i := range at {
		at[i].X = f.x.spread(h.Scatter.X[i], i, 0.4*f.x.slot())
		at[i].Y = f.y.spread(h.Scatter.Y[i], i*i, 0.4*f.y.slot()) // i² keeps the two jitters unrelated
	}
	p.dots(faded(ink, 0.45), 0.9, at...)
	h.drawKey(p, limit)
}

// drawKey shows which value each shade stands for.
func (h *Heat) drawKey(p *pen, limit float64) {
	const barWidth = 8
	left := p.Max.X + gap
	key := newScale(&Axis{Min: -limit, Max: limit, Ratio: h.Ratio}, p.Min.Y, p.Max.Y, 0)
	step := p.Size().Y / (2*shades + 1)
	for shade := range 2*shades + 1 {
		p.box(left, p.Min.Y+vg.Length(shade)*step, left+barWidth, p.Min.Y+vg.Length(shade+1)*step+0.3)
		p.fill(shadeColour(shade))
	}
	for _, t := range key.ticks(7) {
		p.text(leftLabel, left+barWidth+3, key.at(t.value)-toMiddle, keyRoom-gap-barWidth, t.label)
	}
}
