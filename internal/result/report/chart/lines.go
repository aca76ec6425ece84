package chart

import (
	"image/color"

	"gonum.org/v1/plot/vg"
)

// Lines is several ordered series over the levels of a category, with one point chosen.
type Lines struct {
	Horizontal, Vertical Axis
	Series               []Series
	// The chosen point is at level ChosenLevel of Series[Chosen], and Band belongs to that series.
	Chosen, ChosenLevel int
	Band                Band
}

// Series has a value for each level. Its name is shown in a key, if there are several.
type Series struct {
	Name string
	Y    []float64
}

func (l *Lines) frame() *frame {
	right := vg.Length(4)
	if len(l.Series) > 1 {
		right = gap + 22 + leftLabel.width(l.Series[len(l.Series)-1].Name)
	}
	return newFrame(&l.Horizontal, &l.Vertical, min(right, width/3), 0)
}

func (l *Lines) draw(p *pen, f *frame) {
	const mostKeys = 12
	f.grid(p)
	x := make([]float64, len(l.Horizontal.Levels))
	for k := range x {
		x[k] = float64(k)
	}
	p.polygon(f.ribbon(x, l.Band))
	p.fill(outerColour)
	keyAt := p.Max.Y - gap
	keyStep := (len(l.Series) + mostKeys - 1) / mostKeys
	for i, s := range l.Series {
		p.line(f.trace(x, s.Y))
		if len(l.Series) > 1 && (i%keyStep == 0 || i == l.Chosen) {
			p.segment(p.Max.X+gap, keyAt, p.Max.X+gap+16, keyAt)
			p.text(leftLabel, p.Max.X+gap+20, keyAt-toMiddle, width-p.Max.X-gap-20, s.Name)
			keyAt -= labelSize + 2
		}
		if i == l.Chosen {
			p.stroke(navy, 2.2)
		} else {
			colour := blend(float64(i)/float64(len(l.Series)-1), seriesRamp...)
			p.stroke(colour, 1.2, seriesDashes[i%len(seriesDashes)]...)
		}
	}
	chosen := l.Series[l.Chosen].Y[l.ChosenLevel]
	p.rings(orange, 5, point(f.x.at(x[l.ChosenLevel]), f.y.pinned(chosen)))
}

// Series differ in their dashes too, for print in grey.
var (
	seriesRamp   = []color.NRGBA{{0x1a, 0x9e, 0x8a, 0xff}, blue, {0x9b, 0x4f, 0xc4, 0xff}}
	seriesDashes = [][]vg.Length{nil, {5, 2}, {1.5, 2}, {6, 2, 1.5, 2}}
)
