package chart

import (
	"image/png"
	"io"

	"gonum.org/v1/plot/vg"
)

// Figure is a chart with its words. All text in this package must be free of
// control characters; it is otherwise shown as it is.
type Figure struct {
	Title, Note string
	Chart       Chart
}

// Picture is an image of figures in rows of three, over some lines of caption.
type Picture struct {
	Figures []Figure
	Caption []string
}

// TilesPerRow is the most figures that a picture has side by side.
const TilesPerRow = 3

const (
	margin     = 12
	headHeight = 36
	lineHeight = 15
	tileWidth  = width + margin
)

// depth is the most that any of the charts needs below it.
func (pic Picture) depth() (most vg.Length) {
	for _, f := range pic.Figures {
		most = max(most, f.Chart.frame().depth)
	}
	return most
}

func (pic Picture) tileHeight() vg.Length { return margin + headHeight + height + pic.depth() }

func (pic Picture) size() (w, h vg.Length) {
	columns := min(len(pic.Figures), TilesPerRow)
	rows := (len(pic.Figures) + TilesPerRow - 1) / TilesPerRow
	w = vg.Length(margin + columns*tileWidth)
	captionHeight := vg.Length(margin + len(pic.Caption)*lineHeight + 4*min(len(pic.Caption), 1))
	return w, vg.Length(rows)*pic.tileHeight() + captionHeight
}

func (pic Picture) draw(p *pen) {
	w, h := pic.size()
	p.box(0, 0, w, h)
	p.fill(white)
	for i, f := range pic.Figures {
		left := vg.Length(margin + i%TilesPerRow*tileWidth)
		bottom := h - vg.Length(1+i/TilesPerRow)*pic.tileHeight() + pic.depth()
		p.Push()
		p.Translate(point(left, bottom))
		p.text(titleText, 0, height+headHeight-13, width, f.Title)
		p.text(leftLabel, 0, height+headHeight-13-lineHeight, width, f.Note)
		p.chart(f.Chart, f.Chart.frame())
		p.Pop()
	}
	for i, line := range pic.Caption {
		baseline := vg.Length(margin + (len(pic.Caption)-1-i)*lineHeight)
		p.text(leftLabel, margin, baseline, w-2*margin, line)
	}
}

// SVG writes the picture as an SVG file.
func (pic Picture) SVG(out io.Writer) error {
	alt := ""
	for _, f := range pic.Figures {
		alt += f.Title + ". "
	}
	w, h := pic.size()
	canvas := new(svg)
	canvas.begin(w, h, alt)
	pic.draw(new(pen).use(canvas))
	_, err := out.Write(append(canvas.end(), '\n'))
	return err
}

// PNG writes the picture as a PNG file, at least a thousand pixels wide.
func (pic Picture) PNG(out io.Writer) error {
	pixelsPerPoint := 2
	if len(pic.Figures) == 1 {
		pixelsPerPoint = 3
	}
	w, h := pic.size()
	canvas, err := newRaster(w, h, pixelsPerPoint)
	if err != nil {
		return err
	}
	pic.draw(new(pen).use(canvas))
	return png.Encode(out, canvas.Image())
}
