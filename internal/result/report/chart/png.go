package chart

import (
	"errors"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

type typeface struct{ regular, bold *opentype.Font }

var loadTypeface = sync.OnceValues(func() (typeface, error) {
	regular, err := opentype.Parse(liberationsansregular.TTF)
	bold, boldErr := opentype.Parse(liberationsansbold.TTF)
	return typeface{regular, bold}, errors.Join(err, boldErr)
})

// raster is gonum/plot's image canvas as a device.
type raster struct {
	*vgimg.Canvas
	typeface
}

func newRaster(w, h vg.Length, pixelsPerPoint int) (raster, error) {
	faces, err := loadTypeface()
	return raster{vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(pixelsPerPoint*int(vg.Inch))), faces}, err
}

func (r raster) dots(radius vg.Length, at []vg.Point) {
	c := draw.New(r.Canvas)
	for _, dot := range at {
		draw.CircleGlyph{}.DrawGlyph(&c, draw.GlyphStyle{Radius: radius}, dot)
	}
}

func (r raster) text(style textStyle, at vg.Point, line string) {
	face := font.Face{Font: font.Font{Size: style.size}, Face: r.regular}
	if style.bold {
		face.Face = r.bold
	}
	at.X += vg.Length(style.align) * face.Width(line)
	r.FillString(face, at, line)
}
