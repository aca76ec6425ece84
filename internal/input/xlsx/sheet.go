package xlsx

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
)

// The size of an Excel sheet, and the serial number of its last date.
const (
	maxSheetRows    = 1 << 20
	maxSheetColumns = 1 << 14
	maxSerial       = 2_958_465
)

// uncalculated stands for a formula that was saved without its result. Like
// #DIV/0!, it is a stray word in a column of numbers.
const uncalculated = "#FORMULA-WITHOUT-VALUE"

// Shape describes the text of a sheet.
type Shape struct {
	Width  int  // the cells of the widest row
	Merged bool // a merged cell was repeated in the rows that it spans
}

// WriteText writes a sheet as tab-separated text, with numbers in the given
// style and dates in ISO 8601. Rows are not padded.
func (w *Workbook) WriteText(ctx context.Context, out io.Writer, sheet Sheet, style cell.Style) (Shape, error) {
	lastRows, err := w.mergedDown(sheet)
	if err != nil {
		return Shape{}, damaged(err)
	}
	s := sheetWriter{book: w, out: out, style: style, lastRows: lastRows}
	var stopped error // by something other than damage
	err = w.walk(sheet.part, func(d *xml.Decoder, e xml.StartElement) error {
		switch e.Name.Local {
		case "row":
			stopped = errors.Join(ctx.Err(), s.endRow())
			if stopped != nil {
				return stopped
			}
			return s.startRow(attribute(e, "r"))
		case "c":
			return s.addCell(d, e)
		}
		return nil
	})
	switch {
	case stopped != nil, errors.Is(err, table.ErrLongCell):
		return Shape{}, err
	case err != nil:
		return Shape{}, damaged(err)
	}
	err = s.endRow()
	return s.shape, err
}

type sheetWriter struct {
	book  *Workbook
	out   io.Writer
	style cell.Style

	line        []byte // text not yet written
	scratch     []byte
	row, column int // of the last cell, from 1
	written     int // the last column of this row that has text, or 0
	shape       Shape

	lastRows map[place]int // from mergedDown
	held     []mergedCell  // by column
}

// endRow writes the row out. One with no text of its own stays empty, even
// where merged cells cover it.
func (s *sheetWriter) endRow() error {
	if s.written > 0 {
		if err := s.repeatMerged(len(s.held)); err != nil {
			return err
		}
	}
	_, err := s.out.Write(s.line)
	s.line = s.line[:0]
	return err
}

func (s *sheetWriter) startRow(reference string) error {
	row := s.row + 1
	if reference != "" {
		row, _ = strconv.Atoi(reference) // 0 is refused below
	}
	if row <= s.row || row > maxSheetRows {
		return fmt.Errorf("row %q is out of order", reference)
	}
	s.line = append(s.line, strings.Repeat("\n", row-max(s.row, 1))...)
	s.row = row
	s.column = 0
	s.written = 0
	return nil
}

// columnNumber returns 28 for AB7.
func columnNumber(reference string) int {
	n := 0
	for _, letter := range []byte(reference) {
		if letter < 'A' || letter > 'Z' || n > maxSheetColumns {
			break
		}
		n = 26*n + int(letter-'A') + 1
	}
	return n
}

func (s *sheetWriter) addCell(d *xml.Decoder, e xml.StartElement) error {
	column := s.column + 1
	reference := attribute(e, "r")
	if reference != "" {
		column = columnNumber(reference)
	}
	if column <= s.column || column > maxSheetColumns || s.row == 0 {
		return fmt.Errorf("cell %q is out of order", reference)
	}
	s.column = column
	c, err := readContent(d, s.scratch[:0])
	if err != nil {
		return err
	}
	text, err := s.cellText(c, attribute(e, "t"), attribute(e, "s"))
	s.scratch = text
	if err != nil {
		return fmt.Errorf("cell %q: %w", reference, err)
	}
	if len(text) == 0 {
		return nil
	}
	if err := s.repeatMerged(column); err != nil {
		return err
	}
	s.hold(text)
	return s.write(column, text)
}

// write adds the text of a cell to the row.
func (s *sheetWriter) write(column int, text []byte) error {
	for range column - max(s.written, 1) {
		s.line = append(s.line, '\t')
	}
	s.written = column
	s.shape.Width = max(s.shape.Width, column)
	s.line = appendCell(s.line, text)
	if len(s.line) > dataset.MaxRowBytes {
		return fmt.Errorf("row %d is longer than the limit of %d MiB", s.row, dataset.MaxRowBytes>>20)
	}
	return nil
}

// cellText returns the text for a cell of this type and style, in the memory of c.
func (s *sheetWriter) cellText(c content, kind, style string) ([]byte, error) {
	switch {
	case len(c.text) == 0 && c.formula && (kind != "str" || !c.hasValue):
		return append(c.text, uncalculated...), nil
	case len(c.text) == 0:
		return c.text, nil
	case kind == "s":
		i, err := strconv.Atoi(string(c.text))
		if err != nil || i < 0 || i >= len(s.book.strings) {
			return nil, errors.New("its text is missing")
		}
		return append(c.text[:0], s.book.strings[i]...), nil
	case kind == "b":
		return strconv.AppendBool(c.text[:0], c.text[0] == '1' || c.text[0] == 't'), nil
	case kind != "" && kind != "n":
		return c.text, nil
	}
	v, traits := cell.Style{}.Parse(c.text)
	if !traits.Has(cell.Number) || traits.Has(cell.Whole) && math.Abs(v) > 1<<53 { // keep every digit of an id
		return c.text, nil
	}
	if i, _ := strconv.Atoi(style); 0 <= i && i < len(s.book.formats) && math.Abs(v) <= maxSerial {
		switch s.book.formats[i] {
		case dateFormat:
			return cell.AppendDate(c.text[:0], toSeconds(s.book.sinceEpoch(v))), nil
		case clockFormat:
			v = toSeconds(v)
		case numberFormat:
		}
	}
	return s.style.AppendNumber(c.text[:0], v), nil
}

// appendCell adds text to a line, in quotes if it holds one. Tabs and line
// breaks become spaces, as they would in a label.
func appendCell(line, text []byte) []byte {
	quote := bytes.IndexByte(text, '"') >= 0
	if quote {
		line = append(line, '"')
	}
	for _, c := range text {
		if c == '"' {
			line = append(line, c)
		}
		line = append(line, max(c, ' '))
	}
	if quote {
		line = append(line, '"')
	}
	return line
}

// content is what a cell or a shared string holds.
type content struct {
	text     []byte
	formula  bool
	hasValue bool // there is a <v> or <t>, if only an empty one
}

// readContent consumes the rest of an element, and appends its <v> and <t> to buf.
func readContent(d *xml.Decoder, buf []byte) (content, error) {
	c := content{text: buf}
	inText := false
	for depth := 1; depth > 0; {
		token, err := d.Token()
		switch t := token.(type) {
		case xml.StartElement:
			inText = t.Name.Local == "v" || t.Name.Local == "t"
			c.formula = c.formula || t.Name.Local == "f"
			c.hasValue = c.hasValue || inText
			if t.Name.Local == "rPh" { // a reading aid, not part of the text
				err = d.Skip()
			} else {
				depth++
			}
		case xml.EndElement:
			depth--
			inText = false
		case xml.CharData:
			if inText {
				c.text = append(c.text, t...)
			}
		}
		if err != nil {
			return c, err
		}
		if len(c.text) > dataset.MaxCellBytes {
			return c, table.ErrLongCell
		}
	}
	if escapedReturn := []byte("_x000D_"); bytes.Contains(c.text, escapedReturn) {
		c.text = bytes.ReplaceAll(c.text, escapedReturn, []byte(" "))
	}
	return c, nil
}
