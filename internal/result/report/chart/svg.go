package chart

import (
	"html"
	"image"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// svg is a vg.Canvas for straight lines and text that writes compact SVG: whole
// tenths of a point, each relative to the last. It uses no style attribute, which
// the page's content security policy forbids. y is written negated, so that it runs up.
type svg struct {
	out []byte
	svgState
	saved []svgState
}

type svgState struct {
	colour    color.NRGBA
	thickness vg.Length
	dashes    []vg.Length
	groups    int // transforms that are open since the last Push
}

func tenths(l vg.Length) int64 { return int64(math.Round(float64(l) * 10)) }

// begin starts an image whose description, for those who cannot see it, is alt.
func (s *svg) begin(w, h vg.Length, alt string) {
	s.out = s.out[:0]
	s.put(`<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="`, html.EscapeString(alt))
	s.put(`" width="`, strconv.Itoa(int(w)), `" height="`, strconv.Itoa(int(h)))
	s.put(`" viewBox="0`)
	s.numbers(-tenths(h), tenths(w), tenths(h))
	s.put(`" font-family="Arial,Helvetica,'Liberation Sans',sans-serif" font-size="`, strconv.Itoa(10*labelSize))
	s.put(`" stroke-linejoin="round">`)
}

func (s *svg) end() []byte { return append(s.out, "</svg>"...) }

func (s *svg) put(parts ...string) {
	for _, part := range parts {
		s.out = append(s.out, part...)
	}
}

// numbers writes each value, after a space where it would run into the last.
func (s *svg) numbers(values ...int64) {
	for _, v := range values {
		if last := s.out[len(s.out)-1]; last >= '0' && last <= '9' {
			s.out = append(s.out, ' ')
		}
		s.out = strconv.AppendInt(s.out, v, 10)
	}
}

func (s *svg) length(name string, l vg.Length) {
	s.put(" ", name, `="`)
	s.numbers(tenths(l))
	s.put(`"`)
}

// paint writes the current colour as the attribute fill or stroke.
func (s *svg) paint(name string) {
	const hex = "0123456789abcdef"
	s.put(" ", name, `="#`)
	for _, b := range []uint8{s.colour.R, s.colour.G, s.colour.B} {
		s.out = append(s.out, hex[b>>4], hex[b&15])
	}
	if s.colour.A < 0xff {
		s.put(`" `, name, `-opacity="`)
		s.out = strconv.AppendFloat(s.out, float64(s.colour.A)/0xff, 'g', 2, 64)
	}
	s.put(`"`)
}

func (s *svg) SetLineWidth(l vg.Length)                    { s.thickness = l }
func (s *svg) SetLineDash(dashes []vg.Length, _ vg.Length) { s.dashes = dashes }
func (s *svg) SetColor(c color.Color)                      { s.colour = color.NRGBAModel.Convert(c).(color.NRGBA) }

func (s *svg) Rotate(radians float64) { s.transform("rotate", -radians*180/math.Pi) }
func (s *svg) Scale(x, y float64)     { s.transform("scale", x, y) }
func (s *svg) Translate(by vg.Point) {
	s.transform("translate", float64(tenths(by.X)), float64(-tenths(by.Y)))
}

func (s *svg) transform(name string, by ...float64) {
	s.put(`<g transform="`, name, "(")
	for _, v := range by {
		s.put(" ", strconv.FormatFloat(v, 'g', 6, 64))
	}
	s.put(`)">`)
	s.groups++
}

func (s *svg) Push() {
	s.saved = append(s.saved, s.svgState)
	s.groups = 0
}

func (s *svg) Pop() {
	for range s.groups {
		s.put("</g>")
	}
	s.svgState = s.saved[len(s.saved)-1]
	s.saved = s.saved[:len(s.saved)-1]
}

func (s *svg) Stroke(path vg.Path) {
	s.put(`<path fill="none"`)
	s.paint("stroke")
	s.length("stroke-width", s.thickness)
	if len(s.dashes) > 0 {
		s.put(` stroke-dasharray="`)
		for _, dash := range s.dashes {
			s.numbers(tenths(dash))
		}
		s.put(`"`)
	}
	s.outline(path)
}

func (s *svg) Fill(path vg.Path) {
	s.put("<path")
	s.paint("fill")
	s.outline(path)
}

// outline ends a path element with its points.
func (s *svg) outline(path vg.Path) {
	s.put(` d="`)
	var x, y, startX, startY int64
	for i := range path {
		part := &path[i]
		toX := tenths(part.Pos.X)
		toY := -tenths(part.Pos.Y)
		switch {
		case part.Type == vg.CloseComp:
			s.put("z")
			toX = startX
			toY = startY
		case part.Type == vg.MoveComp:
			s.put("m")
			s.numbers(toX-x, toY-y)
			startX = toX
			startY = toY
		case part.Type != vg.LineComp:
			panic("chart: the SVG canvas draws only straight lines")
		case toY == y:
			s.put("h")
			s.numbers(toX - x)
		case toX == x:
			s.put("v")
			s.numbers(toY - y)
		default:
			s.put("l")
			s.numbers(toX-x, toY-y)
		}
		x = toX
		y = toY
	}
	s.put(`"/>`)
}

// dots writes each dot as a line of no length with round ends.
func (s *svg) dots(radius vg.Length, at []vg.Point) {
	s.put(`<path stroke-linecap="round"`)
	s.paint("stroke")
	s.length("stroke-width", 2*radius)
	s.put(` d="`)
	var x, y int64
	for _, dot := range at {
		toX := tenths(dot.X)
		toY := -tenths(dot.Y)
		s.put("m")
		s.numbers(toX-x, toY-y)
		s.put("h0")
		x = toX
		y = toY
	}
	s.put(`"/>`)
}

func (s *svg) text(style textStyle, at vg.Point, line string) {
	s.put("<text")
	s.length("x", at.X)
	s.length("y", -at.Y)
	s.paint("fill")
	if style.size != labelSize {
		s.length("font-size", style.size)
	}
	if style.bold {
		s.put(` font-weight="bold"`)
	}
	switch style.align {
	case draw.XCenter:
		s.put(` text-anchor="middle"`)
	case draw.XRight:
		s.put(` text-anchor="end"`)
	}
	s.put(">", html.EscapeString(line), "</text>")
}

func (s *svg) FillString(face font.Face, at vg.Point, line string) {
	s.text(textStyle{size: face.Font.Size}, at, line)
}

func (s *svg) DrawImage(vg.Rectangle, image.Image) { panic("chart: the SVG canvas draws no images") }

// Inliner draws charts for a page, reusing one buffer for them all. The zero value is ready.
type Inliner struct {
	canvas svg
	pen    pen
}

// SVG returns a chart as an svg element, with alt as its description.
func (in *Inliner) SVG(c Chart, alt string) string {
	s := &in.canvas
	f := c.frame()
	in.pen.use(s)
	s.begin(width, height+f.depth, alt)
	s.Push()
	s.Translate(point(0, f.depth))
	in.pen.chart(c, f)
	s.Pop()
	return string(s.end())
}
