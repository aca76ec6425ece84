package delimited

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
)

// layout says where in the text the table is.
type layout struct {
	columns    []table.Column
	hasHeader  bool
	firstLine  int // of the header, or else of the first row
	linesAbove int // lines above the first row of data
	assumed    []string
}

func (l *layout) assume(format string, args ...any) {
	l.assumed = append(l.assumed, fmt.Sprintf(format, args...))
}

// NumberedName names a column of a table that has no header. j counts from 0.
func NumberedName(j int) string { return "V" + strconv.Itoa(j+1) }

// IsNumbered reports whether a name is like those of NumberedName, in either case.
func IsNumbered(name string) bool {
	return len(name) > 1 && name[0]|0x20 == 'v' && strings.Trim(name[1:], "0123456789") == ""
}

// findLayout tells title, header and data apart among the first rows, and the
// comments above them.
func findLayout(comments, records []record, options Options) (layout, error) {
	if len(records) == 0 {
		return layout{}, nil
	}
	for _, r := range records {
		if errors.Is(r.err, errManyColumns) || errors.Is(r.err, table.ErrLongCell) {
			return layout{}, r.failure()
		}
	}
	s := newShape(records, options)
	comments, records = s.reclaim(comments, records)
	start, hasHeader := s.findStart(records)
	first := records[start]
	if first.err != nil {
		return layout{}, first.failure()
	}
	l := layout{hasHeader: hasHeader, firstLine: first.line, linesAbove: first.line - 1}

	comment, fits := s.commentHeader(comments, records)
	unnamed := start == 0 && options.Header != NoHeader && (!hasHeader || s.wanted(first) == 0)
	if fits && unnamed && (s.wanted(comment) > 0 || s.isData(first) && !options.Numbered) {
		l.assume("the comment on line %d names the columns (--header)", comment.line)
		l.hasHeader = true
		l.firstLine = comment.line
		l.nameColumns(comment, records, s)
		return l, nil
	}
	if start > 0 || len(comments) > 0 {
		l.assume("the table starts at line %d, below a title (--skip-lines)", first.line)
	}
	if hasHeader {
		l.linesAbove = first.next - 1
		l.nameColumns(first, records[start+1:], s)
		return l, nil
	}
	l.columns = make([]table.Column, len(first.cells))
	if options.Header == DetectHeader {
		l.assume("there is no header, so the columns are V1 to V%d (--header)", len(l.columns))
	}
	return l, nil
}

// nameColumns sets the columns that header gives to the rows below it.
func (l *layout) nameColumns(header record, rows []record, s shape) {
	header.unescape()
	cells := header.cells[:max(header.span(), min(len(header.cells), s.width))]
	switch {
	case s.options.Exact:
		cells = header.cells
	case len(cells) == s.width+1 && string(cells[0]) == "#": // numpy's savetxt
		cells = cells[1:]
	case len(cells) == s.width-1 && s.hasRowNames(rows): // R's write.table
		l.assume("the header is one cell short, so the first column holds row names")
		cells = slices.Insert(slices.Clone(cells), 0, nil)
	}
	l.columns = make([]table.Column, len(cells))
	for j, text := range cells {
		l.columns[j].Name = string(text)
	}
}

// hasRowNames reports whether the first cells can be the row names that R writes
// without a heading: all different, and text or row numbers.
func (s shape) hasRowNames(rows []record) bool {
	seen := map[string]bool{}
	lastUsed := false
	previous := -1
	for _, r := range rows {
		if r.err != nil {
			break
		}
		name := string(r.cells[0])
		number, err := strconv.Atoi(name)
		// Between commas, numbers in no order may be the halves of decimals.
		isRowNumber := err == nil && number >= 0 && (number > previous || s.options.Separator != ',')
		if seen[name] || !r.quoted && !isRowNumber && classOf(r.cells[0]) == cell.Number {
			return false
		}
		seen[name] = true
		previous = number
		lastUsed = lastUsed || r.span() == s.width
	}
	return lastUsed
}

// countsRows reports whether the first cells count up from 0 or 1.
func countsRows(rows []record) bool {
	first := 1
	if len(rows[0].cells) > 0 && string(rows[0].cells[0]) == "0" {
		first = 0
	}
	for i, r := range rows {
		if r.err != nil || string(r.cells[0]) != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}
