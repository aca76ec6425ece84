package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
)

// frame is the two axes of a chart, laid out so that their labels fit.
type frame struct {
	x, y           scale
	xTicks, yTicks []tick
	area           vg.Rectangle // of the data
	// depth is how far x's slanted labels, or its caution, reach below the chart.
	// They take no room from the area, so that equal vertical axes stay equal.
	depth vg.Length
}

const (
	tickLength = 3
	labelGap   = 5
	// The most room for a level's label, beside the vertical axis or slanted under the other.
	sideRoom  = 90
	slantRoom = 90
	slant     = 40 * math.Pi / 180
)

// newFrame lays out the axes, leaving room on the right and padding inside each end of x.
func newFrame(x, y *Axis, right, padding vg.Length) *frame {
	// The most parts into which ticks cut a numeric axis, and the most levels that are labelled.
	const (
		mostParts = 7
		yLevels   = 14
		xLevels   = 20
	)
	f := &frame{yTicks: y.ticks(mostParts)}
	if y.categorical() {
		f.yTicks = y.ticks(yLevels)
	}
	if y.Missing {
		f.yTicks = append(f.yTicks, tick{math.NaN(), missingLabel})
	}
	left := vg.Length(math.Ceil(float64(min(widest(f.yTicks), sideRoom)))) + labelGap + 1
	bottom := vg.Length(20)
	top := vg.Length(6)
	f.x = newScale(x, left+padding, width-right-padding, 36)
	if x.categorical() {
		f.xTicks = x.ticks(xLevels)
		if !f.roomy(f.xTicks) {
			f.depth = vg.Length(math.Ceil(float64(min(widest(f.xTicks), slantRoom)) * math.Sin(slant)))
		}
	} else {
		for parts := mostParts; parts > 1; parts-- {
			f.xTicks = x.ticks(parts)
			if f.xTicks != nil && f.roomy(f.xTicks) {
				break
			}
		}
	}
	if x.Name != "" {
		bottom += lineHeight
	} else if x.Caution() != "" {
		f.depth = lineHeight - 2
	}
	if y.Name != "" {
		top += lineHeight
	}
	f.y = newScale(y, bottom, height-top, 14)
	f.area = vg.Rectangle{Min: point(left, bottom), Max: point(width-right, height-top)}
	return f
}

// roomy reports whether labels fit side by side under x.
func (f *frame) roomy(ticks []tick) bool {
	space := vg.Length(12)
	if f.x.categorical() {
		space = 3
	}
	for k := 1; k < len(ticks); k++ {
		needed := (centreLabel.width(ticks[k-1].label)+centreLabel.width(ticks[k].label))/2 + space
		if f.x.at(ticks[k].value)-f.x.at(ticks[k-1].value) < needed {
			return false
		}
	}
	return true
}

// grid rules a line at each tick of y, and a darker one at zero.
func (f *frame) grid(p *pen) {
	for _, t := range f.yTicks {
		p.segment(p.Min.X, f.y.at(t.value), p.Max.X, f.y.at(t.value))
	}
	p.stroke(gridGrey, 1)
	if f.y.lo < 0 && f.y.hi > 0 {
		p.segment(p.Min.X, f.y.at(0), p.Max.X, f.y.at(0))
		p.stroke(axisGrey, 0.7)
	}
}

// draw draws the axes with their labels and names.
func (f *frame) draw(p *pen) {
	f.shadeEnds(p)
	p.segment(p.Min.X, p.Min.Y, p.Max.X, p.Min.Y)
	for _, t := range f.xTicks {
		p.segment(f.x.at(t.value), p.Min.Y, f.x.at(t.value), p.Min.Y-tickLength)
	}
	p.stroke(axisGrey, 1)
	for _, t := range f.yTicks {
		p.text(rightLabel, p.Min.X-labelGap, f.y.at(t.value)-toMiddle, sideRoom, t.label)
	}

	baseline := p.Min.Y - tickLength - labelSize - 1
	end := vg.Length(width)
	if f.x.Missing {
		p.text(centreLabel, f.x.at(math.NaN()), baseline, width, missingLabel)
		end = f.x.at(math.NaN()) - centreLabel.width(missingLabel)/2 - labelGap
	}
	for _, t := range f.xTicks {
		x := f.x.at(t.value)
		if f.depth > 0 && f.x.categorical() {
			p.Push()
			p.Translate(point(x+2, p.Min.Y-labelSize))
			p.Rotate(slant)
			p.text(rightLabel, 0, 0, min(slantRoom, x/vg.Length(math.Cos(slant))), t.label)
			p.Pop()
			continue
		}
		// A label may shift a little to stay inside the chart. If that is not enough it is left out.
		half := min(centreLabel.width(t.label), width-2*f.x.from) / 2
		shifted := min(max(x, half), end-half)
		if max(shifted-x, x-shifted) <= gap {
			p.text(centreLabel, shifted, baseline, 2*half, t.label)
		}
	}

	name := textStyle{colour: ink, size: labelSize}
	p.text(name, 0, height-labelSize, width, f.y.title(name, width))
	name.align = centreLabel.align
	room := 2 * min(p.Center().X, width-p.Center().X)
	p.text(name, p.Center().X, 4-f.depth, room, f.x.title(name, room))
}
