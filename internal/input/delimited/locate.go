package delimited

import (
	"bytes"
	"fmt"
	"slices"

	"turboband/internal/dataset/cell"
)

// Locate looks for the name of a missing column in the start of the text, and
// returns the flags that would find it, in a sentence. It returns "" if there are none.
func (t *Table) Locate(matches func(name string) bool) string {
	c, err := t.chunks(0, noSeparator)
	if err != nil {
		return ""
	}
	sample, err := c.sample(mostLocateRows)
	if err != nil {
		return ""
	}
	tried := []byte{t.splitter.separator}
	for _, s := range separators {
		if t.options.Width == 0 { // a worksheet has no other separator
			tried = append(tried, s.char)
		}
	}
	for _, separator := range append(tried, ':') {
		number := sample.line
		for line := range bytes.Lines(sample.text) {
			r := record{next: number}
			number++
			splitter{separator}.split(line, &r)
			if slices.ContainsFunc(r.cells, func(text []byte) bool { return matches(cell.Label(text)) }) {
				return t.advice(r, separator)
			}
		}
	}
	return ""
}

// mostLocateRows is how far down Locate looks.
const mostLocateRows = 5000

// advice says how to make r the header.
func (t *Table) advice(r record, separator byte) string {
	width := len(t.layout.columns)
	names := r.span()
	ownSeparator := separator == t.splitter.separator
	unfit := names < width-1 || isComment(r.text)
	switch {
	case ownSeparator && t.options.Width == 0 && r.line < t.layout.firstLine && unfit:
		if t.layout.hasHeader {
			return ""
		}
		return fmt.Sprintf("line %d has that word, but does not give one name to each column: "+
			"give --target and the other flags those names", r.line)
	case !ownSeparator && (width > 1 && (separator == ' ' || separator == ':') || names < 2):
		return ""
	}
	flags := "--header yes"
	if r.line != t.layout.firstLine {
		flags = fmt.Sprintf("--skip-lines %d --header yes", r.line-1)
	}
	if !ownSeparator {
		flags = "--separator " + separatorName(separator) + " " + flags
	}
	return fmt.Sprintf("line %d has it; if that is the header, pass %s", r.line, flags)
}
