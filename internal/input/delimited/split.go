package delimited

import (
	"bytes"
	"errors"
	"fmt"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
)

// noSeparator is the separator of a single column: no text holds a zero byte.
const noSeparator = 0

var (
	errOpenQuote   = errors.New("a quote is opened and never closed")
	errAfterQuote  = errors.New(`text follows a closing quote; a quote inside a quoted cell is written ""`)
	errManyColumns = fmt.Errorf("it has more than the limit of %d columns", dataset.MaxColumns)
)

// record is one row of text. Its cells point into that text.
type record struct {
	text       []byte // its first line
	cells      [][]byte
	escaped    []int // the cells that still hold doubled quotes
	quoted     bool  // the first cell is in quotes
	line, next int   // its first line, and that of the row after it
	err        error
}

func (r *record) failure() error { return fmt.Errorf("line %d: %w", r.line, r.err) }

func isBlank(text []byte) bool { return len(cell.Trim(text)) == 0 }

// span counts the cells up to the last one that is not blank.
func (r *record) span() int {
	n := len(r.cells)
	for n > 0 && isBlank(r.cells[n-1]) {
		n--
	}
	return n
}

func (r *record) isEmpty() bool { return r.span() == 0 }

func (r *record) pad(width int) {
	for len(r.cells) < width {
		r.cells = append(r.cells, nil)
	}
}

// unescape halves the doubled quotes, overwriting the text.
func (r *record) unescape() {
	for _, j := range r.escaped {
		text := r.cells[j]
		n := 0
		for i := 0; i < len(text); i++ {
			text[n] = text[i]
			n++
			if text[i] == '"' {
				i++
			}
		}
		r.cells[j] = text[:n]
	}
	r.escaped = r.escaped[:0]
}

// splitter follows RFC 4180, but allows spaces around a quoted cell, and takes
// a quote that does not start a cell as a plain character.
type splitter struct{ separator byte }

func (s splitter) isPadding(c byte) bool {
	return c == ' ' || c == '\r' || c == '\t' && s.separator != '\t'
}

func (s splitter) skipPadding(text []byte, i, end int) int {
	for i < end && text[i] <= ' ' && s.isPadding(text[i]) {
		i++
	}
	return i
}

// lineEnd returns the index of the first \n at or after i, or else len(text).
func lineEnd(text []byte, i int) int {
	if n := bytes.IndexByte(text[i:], '\n'); n >= 0 {
		return i + n
	}
	return len(text)
}

// closingQuote returns the index of the quote that closes the one at open, or -1.
func closingQuote(text []byte, open int) (index int, escaped bool) {
	for i := open + 1; ; i += 2 {
		n := bytes.IndexByte(text[i:], '"')
		if n < 0 {
			return -1, false
		}
		i += n
		if i+1 == len(text) || text[i+1] != '"' {
			return i, escaped
		}
		escaped = true
	}
}

// split reads the first row of text into r, and returns the text after it.
// If it sets r.err, that is the text after the row's first line.
func (s splitter) split(text []byte, r *record) []byte {
	r.cells = r.cells[:0]
	r.escaped = r.escaped[:0]
	r.quoted = false
	r.err = nil
	r.line = r.next
	r.next++
	end := lineEnd(text, 0)
	r.text = text[:end]
	for i := s.skipPadding(text, 0, end); r.err == nil; {
		if i < end && text[i] == '"' {
			i, end = s.quotedCell(text, i, end, r)
		} else {
			n := s.cellLength(text[i:end])
			r.cells = append(r.cells, s.trimPadding(text[i:i+n]))
			i += n
		}
		if len(r.cells) > dataset.MaxColumns {
			r.err = errManyColumns
		} else if r.err == nil && len(r.cells[len(r.cells)-1]) > dataset.MaxCellBytes {
			r.err = table.ErrLongCell
		}
		if i == end {
			break
		}
		i = s.skipPadding(text, i+1, end)
		if i == end && s.separator == ' ' {
			break
		}
	}
	if r.err != nil {
		end = lineEnd(text, 0)
		r.next = r.line + 1
	}
	return text[min(end+1, len(text)):]
}

func (s splitter) cellLength(line []byte) int {
	var n int
	if s.separator == ' ' {
		n = bytes.IndexAny(line, " \t")
	} else {
		n = bytes.IndexByte(line, s.separator)
	}
	if n < 0 {
		return len(line)
	}
	return n
}

func (s splitter) trimPadding(text []byte) []byte {
	n := len(text)
	for n > 0 && text[n-1] <= ' ' && s.isPadding(text[n-1]) {
		n--
	}
	return text[:n]
}

// quotedCell adds the cell that opens at text[open]. It returns the index of
// the separator or line end after the cell, and of that line's end.
func (s splitter) quotedCell(text []byte, open, end int, r *record) (int, int) {
	closing, escaped := closingQuote(text, open)
	if closing < 0 {
		r.err = errOpenQuote
		return end, end
	}
	if escaped {
		r.escaped = append(r.escaped, len(r.cells))
	}
	r.quoted = r.quoted || len(r.cells) == 0
	r.cells = append(r.cells, text[open+1:closing])
	if closing > end {
		r.next += countLines(text[open:closing])
		end = lineEnd(text, closing)
	}
	i := s.skipPadding(text, closing+1, end)
	switch {
	case i == end:
	case s.separator == ' ' && i > closing+1:
		i--
	case text[i] != s.separator:
		r.err = errAfterQuote
	}
	return i, end
}

// wholeRows returns the length of the whole rows at the start of text.
func (s splitter) wholeRows(text []byte) int {
	whole := 0
	for i := 0; ; { // text[i] is outside quotes
		open := len(text)
		if n := bytes.IndexByte(text[i:], '"'); n >= 0 {
			open = i + n
		}
		if n := bytes.LastIndexByte(text[i:open], '\n'); n >= 0 {
			whole = i + n + 1
		}
		if open == len(text) {
			return whole
		}
		i = open + 1
		if s.startsCell(text, open) {
			closing, _ := closingQuote(text, open)
			if closing < 0 {
				return whole
			}
			i = closing + 1
		}
	}
}

// startsCell reports whether only padding lies between text[i] and the start of its cell.
func (s splitter) startsCell(text []byte, i int) bool {
	for i--; i >= 0 && text[i] != '\n' && text[i] != s.separator; i-- {
		if !s.isPadding(text[i]) {
			return false
		}
		if s.separator == ' ' && text[i] == '\t' {
			break
		}
	}
	return true
}
