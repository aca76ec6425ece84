package chart

import (
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

type textStyle struct {
	colour color.NRGBA
	size   vg.Length
	bold   bool
	align  draw.XAlignment
}

const labelSize = 11

var (
	leftLabel   = textStyle{colour: muted, size: labelSize}
	centreLabel = textStyle{colour: muted, size: labelSize, align: draw.XCenter}
	rightLabel  = textStyle{colour: muted, size: labelSize, align: draw.XRight}
	titleText   = textStyle{colour: ink, size: 14, bold: true}
)

// toMiddle is how far a label's baseline lies below the middle of its digits.
const toMiddle = 0.35 * labelSize

// advance is about how wide r is in a sans-serif font. An estimate does, as
// the reader's browser chooses the font, and it spares loading one.
func (s textStyle) advance(r rune) vg.Length {
	ems := vg.Length(0.6)
	switch {
	case strings.ContainsRune(" .,:;'|!()-fijlrtI", r):
		ems = 0.35
	case r >= 0x2000 || strings.ContainsRune("mwMW@%", r):
		ems = 1
	case unicode.IsUpper(r):
		ems = 0.7
	}
	if s.bold {
		ems *= 1.08
	}
	return ems * s.size
}

func (s textStyle) width(line string) (w vg.Length) {
	for _, r := range line {
		w += s.advance(r)
	}
	return w
}

// fit returns line, or as much of it as fits in the room with an ellipsis.
func (s textStyle) fit(line string, room vg.Length) string {
	used := vg.Length(0)
	end := 0
	for i, r := range line {
		if used+s.size <= room {
			end = i
		}
		used += s.advance(r)
		if used > room+0.01 {
			return line[:end] + "…"
		}
	}
	return line
}
