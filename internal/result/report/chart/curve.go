package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Band is an interval at each point of a curve. The zero value is no band.
type Band struct{ Lower, Upper []float64 }

// Present reports whether the band has both its sides.
func (b Band) Present() bool { return b.Lower != nil && b.Upper != nil }

// XY is a set of points.
type XY struct{ X, Y []float64 }

// Curve is a function of one variable. Over a category, and at the missing
// value, it is drawn as separate marks.
type Curve struct {
	Horizontal, Vertical Axis
	// X ascends, but for a last NaN if Horizontal has a missing value.
	XY
	// Thin is a second curve to draw beside Y, or nil.
	Thin []float64
	// ThinLeads draws Thin bold, and Y thin.
	ThinLeads bool
	// Outer and Inner are filled. Joint has only its edges drawn, dashed.
	// If there is a Thin, Inner belongs to it and takes its colour.
	Outer, Inner, Joint Band
	// Rug is the number of rows at each X, or nil.
	Rug []float64
	// Scatter's points are drawn behind the curve. One that is off the scale is drawn at its edge.
	Scatter XY
	Knots   XY
}

var (
	outerColour = faded(blue, 0.16)
	innerColour = faded(blue, 0.36)
)

func (c *Curve) frame() *frame { return newFrame(&c.Horizontal, &c.Vertical, 4, 5) }

func (c *Curve) draw(p *pen, f *frame) {
	f.grid(p)
	if c.Horizontal.Missing {
		p.segment(f.x.to+gap-2, p.Min.Y, f.x.to+gap-2, p.Max.Y)
		p.stroke(axisGrey, 0.7, 2, 3)
	}
	c.drawScatter(p, f)
	if c.Thin != nil {
		c.fillBand(p, f, c.Inner, faded(orange, 0.1))
		c.fillBand(p, f, c.Outer, faded(blue, 0.24))
	} else {
		c.fillBand(p, f, c.Outer, outerColour)
		c.fillBand(p, f, c.Inner, innerColour)
	}
	if c.Outer.Present() && c.Inner.Present() { // The inner band is not always the narrower.
		p.line(f.trace(c.X[:c.joined()], c.Outer.Lower))
		p.line(f.trace(c.X[:c.joined()], c.Outer.Upper))
		p.stroke(faded(blue, 0.55), 0.5)
	}
	if c.Joint.Present() {
		c.addValues(p, f, c.Joint.Lower)
		c.addValues(p, f, c.Joint.Upper)
		p.stroke(blue, 0.8, 3, 2)
	}
	var first, second vg.Length = 2, 0.9
	if c.ThinLeads {
		first, second = second, first
	}
	c.addValues(p, f, c.Y)
	p.stroke(navy, first)
	if c.Thin != nil {
		c.addValues(p, f, c.Thin)
		p.stroke(orange, second)
	}
	c.drawKnots(p, f)
	c.drawRug(p, f)
}

// joined is the number of points, from the first, that form a line. The rest are separate marks.
func (c *Curve) joined() int {
	n := len(c.X)
	if c.Horizontal.Missing {
		n--
	}
	if c.Horizontal.categorical() || n < 2 {
		return 0
	}
	return n
}

// halfMark is half the width of a separate mark.
func (f *frame) halfMark() vg.Length {
	if f.x.categorical() {
		return min(f.x.slot()*0.3, 14)
	}
	return 9
}

// addValues adds a value for each X to the pen's path: a line, and then the marks.
func (c *Curve) addValues(p *pen, f *frame, values []float64) {
	p.line(f.trace(c.X[:c.joined()], values))
	half := max(f.halfMark(), 0.7)
	for k := c.joined(); k < len(c.X); k++ {
		if math.IsNaN(values[k]) {
			continue
		}
		x := f.x.at(c.X[k])
		y := f.y.pinned(values[k])
		p.segment(x-half, y, x+half, y)
	}
}

func (c *Curve) fillBand(p *pen, f *frame, b Band, colour color.NRGBA) {
	if !b.Present() {
		return
	}
	p.polygon(f.ribbon(c.X[:c.joined()], b))
	half := f.halfMark()
	for k := c.joined(); k < len(c.X); k++ {
		if math.IsNaN(b.Lower[k]) || math.IsNaN(b.Upper[k]) {
			continue
		}
		x := f.x.at(c.X[k])
		p.box(x-half, f.y.pinned(b.Lower[k]), x+half, f.y.pinned(b.Upper[k]))
	}
	p.fill(colour)
}

func (c *Curve) drawScatter(p *pen, f *frame) {
	jitter := min(0.42*f.x.slot(), 22)
	scatter := make([]vg.Point, len(c.Scatter.X))
	for i, x := range c.Scatter.X {
		scatter[i] = point(f.x.spread(x, i, jitter), f.y.pinned(c.Scatter.Y[i]))
	}
	p.cloud(muted, scatter)
}

func (c *Curve) drawKnots(p *pen, f *frame) {
	const mostRings = 10
	var knots []vg.Point
	for k, x := range c.Knots.X {
		at := point(f.x.at(x), f.y.at(c.Knots.Y[k]))
		if p.Contains(at) {
			knots = append(knots, at)
		}
	}
	if len(knots) > mostRings {
		p.dots(orange, 1.5, knots...)
	} else {
		p.rings(orange, 3.5, knots...)
	}
}

// cloud draws many points, more faintly the more there are.
func (p *pen) cloud(c color.NRGBA, at []vg.Point) {
	radius := vg.Length(1.7)
	opacity := 0.5
	if len(at) > 500 {
		radius = 1.1
		opacity = 0.24
	} else if len(at) > 150 {
		radius = 1.3
		opacity = 0.33
	}
	// The dots of one SVG path do not darken each other, so there are several.
	for layer := range slices.Chunk(at, len(at)/6+1) {
		p.dots(faded(c, opacity), radius, layer...)
	}
}

// drawRug draws a short upright line wherever there are rows, taller where there are more.
func (c *Curve) drawRug(p *pen, f *frame) {
	if c.Horizontal.categorical() {
		return
	}
	var rows [width + 1]float64
	total := 0.0
	for k, n := range c.Rug {
		rows[int(f.x.pinned(c.X[k]))] += n
		total += n
	}
	for x, n := range rows {
		if n > 0 {
			at := vg.Length(x) + 0.5
			extra := vg.Length(min(120*n/total, 8))
			p.segment(at, p.Min.Y, at, p.Min.Y+3+extra)
		}
	}
	p.stroke(faded(ink, 0.5), 0.6)
}

// ribbon returns the outline of a band.
func (f *frame) ribbon(x []float64, b Band) []vg.Point {
	back := f.trace(x, b.Upper)
	slices.Reverse(back)
	return append(f.trace(x, b.Lower), back...)
}

// trace returns the places of a line's points, less those that are NaN and those
// that the line would pass too near for anyone to see the difference.
func (f *frame) trace(x, y []float64) (kept []vg.Point) {
	const unseen = 0.1
	var previous vg.Point
	// A line from the last point kept, with a slope from least to most, passes
	// within unseen of every point that was skipped after it.
	var least, most vg.Length
	for k := range x {
		if math.IsNaN(y[k]) {
			continue
		}
		at := point(f.x.at(x[k]), f.y.at(y[k]))
		if kept == nil {
			kept = append(make([]vg.Point, 0, 64), at)
			previous = at
			least = -math.MaxFloat64
			most = math.MaxFloat64
			continue
		}
		step := at.Sub(kept[len(kept)-1])
		if slope := step.Y / step.X; !(slope >= least && slope <= most) {
			kept = append(kept, previous)
			step = at.Sub(previous)
			least = -math.MaxFloat64
			most = math.MaxFloat64
		}
		previous = at
		least = max(least, (step.Y-unseen)/step.X)
		most = min(most, (step.Y+unseen)/step.X)
	}
	if kept == nil {
		return nil
	}
	return append(kept, previous)
}
