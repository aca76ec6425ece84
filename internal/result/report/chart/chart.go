// Package chart draws the few kinds of plot that a report needs, as SVG or PNG.
//
// It draws on gonum/plot's canvases, and lays out its own axes. The root package
// of gonum/plot would parse twelve fonts at the start of every command.
package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The size of a chart in points, not counting the frame's depth below it.
// At one point to a pixel it fills a phone's width.
const (
	width  = 340
	height = 224
)

// Chart is a Curve, a Heat, a Lines or an Agreement.
type Chart interface {
	frame() *frame
	draw(p *pen, f *frame)
}

var (
	white    = color.NRGBA{0xff, 0xff, 0xff, 0xff}
	ink      = color.NRGBA{0x1b, 0x26, 0x33, 0xff}
	muted    = color.NRGBA{0x5a, 0x67, 0x76, 0xff}
	axisGrey = color.NRGBA{0xa9, 0xb3, 0xbe, 0xff}
	gridGrey = color.NRGBA{0xea, 0xee, 0xf2, 0xff}
	navy     = color.NRGBA{0x0b, 0x45, 0x8c, 0xff}
	blue     = color.NRGBA{0x2b, 0x7f, 0xd9, 0xff}
	orange   = color.NRGBA{0xd9, 0x53, 0x0f, 0xff}
)

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

// blend returns the colour that is a share of the way along a ramp.
func blend(share float64, ramp ...color.NRGBA) color.NRGBA {
	at := share * float64(len(ramp)-1)
	k := min(int(at), len(ramp)-2)
	past := at - float64(k)
	mix := func(a, b uint8) uint8 {
		step := float64(b) - float64(a)
		return uint8(float64(a) + float64(past*step))
	}
	a := ramp[k]
	b := ramp[k+1]
	return color.NRGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 0xff}
}

// device is a canvas with two more operations, which SVG can do better than a
// path or a measured string would.
type device interface {
	vg.Canvas
	// dots fills a circle at each point, in the current colour.
	dots(radius vg.Length, at []vg.Point)
	// text writes one line with its baseline through the point.
	text(style textStyle, at vg.Point, line string)
}

// pen draws on a device. Its Rectangle is the area of the data, while a chart is drawn.
type pen struct {
	draw.Canvas
	device device
	path   vg.Path // what has been added since the last stroke or fill
}

func (p *pen) use(d device) *pen {
	p.Canvas.Canvas = d
	p.device = d
	return p
}

func (p *pen) chart(c Chart, f *frame) {
	p.Rectangle = f.area
	c.draw(p, f)
	f.draw(p)
}

func point(x, y vg.Length) vg.Point { return vg.Point{X: x, Y: y} }

func (p *pen) segment(x0, y0, x1, y1 vg.Length) {
	p.path.Move(point(x0, y0))
	p.path.Line(point(x1, y1))
}

func (p *pen) box(x0, y0, x1, y1 vg.Length) {
	p.segment(x0, y0, x1, y0)
	p.path.Line(point(x1, y1))
	p.path.Line(point(x0, y1))
	p.path.Close()
}

// line adds the parts of a line that are within the area.
func (p *pen) line(points []vg.Point) {
	if p.holds(points) {
		p.join(points)
		return
	}
	for _, part := range p.ClipLinesY(points) {
		p.join(part)
	}
}

// polygon adds the part of a polygon that is within the area.
func (p *pen) polygon(points []vg.Point) {
	if !p.holds(points) {
		points = p.ClipPolygonY(points)
	}
	p.join(points)
}

func (p *pen) holds(points []vg.Point) bool {
	return !slices.ContainsFunc(points, func(at vg.Point) bool { return !p.ContainsY(at.Y) })
}

func (p *pen) join(points []vg.Point) {
	for k, at := range points {
		if k == 0 {
			p.path.Move(at)
		} else {
			p.path.Line(at)
		}
	}
}

func (p *pen) stroke(c color.NRGBA, thickness vg.Length, dashes ...vg.Length) {
	if len(p.path) > 0 {
		p.SetLineStyle(draw.LineStyle{Color: c, Width: thickness, Dashes: dashes})
		p.Stroke(p.path)
	}
	p.path = p.path[:0]
}

func (p *pen) fill(c color.NRGBA) {
	if len(p.path) > 0 {
		p.SetColor(c)
		p.Fill(p.path)
	}
	p.path = p.path[:0]
}

func (p *pen) dots(c color.NRGBA, radius vg.Length, at ...vg.Point) {
	if len(at) > 0 {
		p.SetColor(c)
		p.device.dots(radius, at)
	}
}

func (p *pen) rings(c color.NRGBA, radius vg.Length, at ...vg.Point) {
	p.dots(c, radius, at...)
	p.dots(white, radius-1.5, at...)
}

// text writes a line, cut short if it needs more than the room.
func (p *pen) text(style textStyle, x, y, room vg.Length, line string) {
	if line != "" {
		p.SetColor(style.colour)
		p.device.text(style, point(x, y), style.fit(line, room))
	}
}
