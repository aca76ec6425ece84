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

// Sheet is an image of figures in rows of three, over some lines of caption.
type Sheet struct {
	Figures []Figure
	Caption []string
}

const (
	sheetColumns = 3
	sheetMargin  = 12
	headHeight   = 36
	lineHeight   = 15
	tileWidth    = width + sheetMargin
)

// depth is the most that any of the charts needs below it.
func (s Sheet) depth() (most vg.Length) {
	for _, f := range s.Figures {
		most = max(most, f.Chart.frame().depth)
	}
	return most
}

func (s Sheet) tileHeight() vg.Length { return sheetMargin + headHeight + height + s.depth() }

func (s Sheet) size() (w, h vg.Length) {
	columns := min(len(s.Figures), sheetColumns)
	rows := (len(s.Figures) + sheetColumns - 1) / sheetColumns
	return vg.Length(
			sheetMargin + columns*tileWidth,
		), vg.Length(rows)*s.tileHeight() + vg.Length(
			sheetMargin+len(s.Caption)*(lineHeight+4),
		)
}

func (s Sheet) draw(p *pen) {
	w, h := s.size()
	p.box(0, 0, w, h)
	p.fill(white)
	for i, f := range s.Figures {
		p.Push()
		p.Translate(
			point(vg.Length(sheetMargin+i%sheetColumns*tileWidth), h-vg.Length(1+i/sheetColumns)*s.tileHeight()+s.depth()),
		)
		p.text(titleText, 0, height+headHeight-13, width, f.Title)
		p.text(leftLabel, 0, height+headHeight-13-lineHeight, width, f.Note)
		p.chart(f.Chart, f.Chart.frame())
		p.Pop()
	}
	for i, line := range s.Caption {
		p.text(leftLabel, sheetMargin, vg.Length(sheetMargin+(len(s.Caption)-1-i)*lineHeight), w-2*sheetMargin, line)
	}
}

// SVG writes the sheet as an SVG file.
func (s Sheet) SVG(out io.Writer) error {
	alt := ""
	for _, f := range s.Figures {
		alt += f.Title + ". "
	}
	w, h := s.size()
	canvas := new(svg)
	canvas.begin(w, h, alt)
	s.draw(new(pen).use(canvas))
	_, err := out.Write(append(canvas.end(), '\n'))
	return err
}

// PNG writes the sheet as a PNG file, at least a thousand pixels wide.
func (s Sheet) PNG(out io.Writer) error {
	pixelsPerPoint := 2
	if len(s.Figures) == 1 {
		pixelsPerPoint = 3
	}
	w, h := s.size()
	canvas, err := newRaster(w, h, pixelsPerPoint)
	if err != nil {
		return err
	}
	s.draw(new(pen).use(canvas))
	return png.Encode(out, canvas.Image())
}
