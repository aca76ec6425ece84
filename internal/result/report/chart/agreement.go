package chart

import "gonum.org/v1/plot/vg"

// Agreement is points with upright intervals, beside the line on which Y equals X.
// Its two axes have the same limits.
type Agreement struct {
	Horizontal, Vertical Axis
	XY
	Band Band
}

func (a *Agreement) frame() *frame { return newFrame(&a.Horizontal, &a.Vertical, 4, 0) }

func (a *Agreement) draw(p *pen, f *frame) {
	f.grid(p)
	p.segment(p.Min.X, p.Min.Y, p.Max.X, p.Max.Y)
	p.stroke(muted, 0.8, 3, 2)
	points := make([]vg.Point, len(a.X))
	for k := range points {
		x := f.x.pinned(a.X[k])
		points[k] = point(x, f.y.pinned(a.Y[k]))
		p.segment(x, f.y.pinned(a.Band.Lower[k]), x, f.y.pinned(a.Band.Upper[k]))
	}
	p.stroke(blue, 1.2)
	p.dots(navy, 2.6, points...)
}
