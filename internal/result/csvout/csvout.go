// Package csvout writes CSV that is safe to open in a spreadsheet.
package csvout

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"
)

// Writer writes CSV a cell at a time. It formats numbers straight into its
// buffer, which encoding/csv cannot. Errors are reported by Flush.
type Writer struct {
	out     *bufio.Writer
	started bool // the row has a cell
}

// NewWriter returns a writer to w.
func NewWriter(w io.Writer) *Writer { return &Writer{out: bufio.NewWriterSize(w, 64<<10)} }

// cell starts a cell in the buffer's free space, with the comma that it needs.
func (w *Writer) cell() []byte {
	b := w.out.AvailableBuffer()
	if w.started {
		b = append(b, ',')
	}
	w.started = true
	return b
}

func (w *Writer) put(b []byte) { _, _ = w.out.Write(b) } // bufio keeps the error for Flush

// Number writes the shortest text that reads back as v, or nothing for NaN.
func (w *Writer) Number(v float64) {
	b := w.cell()
	format := byte('f')
	if size := math.Abs(v); size != 0 && (size < 1e-5 || size >= 1e16) {
		format = 'e'
	}
	if !math.IsNaN(v) {
		b = strconv.AppendFloat(b, v+0, format, -1, 64) // adding 0 turns −0 into 0
	}
	w.put(b)
}

// Text writes s. If a spreadsheet would run it as a formula, an apostrophe goes first.
func (w *Writer) Text(s string) {
	if formula(s) {
		s = "'" + s
	}
	// Some locales' spreadsheets split at semicolons and tabs, so those are quoted too.
	if strings.ContainsAny(s, ",;\t\"\r\n") || strings.TrimSpace(s) != s {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	w.put(append(w.cell(), s...))
}

// formula reports whether s starts as a formula does, and is not just a signed number.
func formula(s string) bool {
	s = strings.TrimLeft(s, " \n")
	if s == "" || !strings.ContainsRune("=+-@\t\r", rune(s[0])) {
		return false
	}
	v, err := strconv.ParseFloat(s, 64)
	return err != nil || math.IsInf(v, 0)
}

// Row writes a whole row of text.
func (w *Writer) Row(cells ...string) {
	for _, c := range cells {
		w.Text(c)
	}
	w.End()
}

// End ends the row.
func (w *Writer) End() {
	w.put(append(w.out.AvailableBuffer(), '\n'))
	w.started = false
}

// Flush writes what is buffered, and returns the first error so far.
func (w *Writer) Flush() error { return w.out.Flush() }
