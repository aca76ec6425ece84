package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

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

// findLayout tells title, header and data apart among the first rows.
func findLayout(records []record, options Options) (layout, error) {
	if len(records) == 0 {
		return layout{}, nil
	}
	for _, r := range records {
		if errors.Is(r.err, errManyColumns) || errors.Is(r.err, table.ErrLongCell) {
			return layout{}, r.failure()
		}
	}
	s := newShape(records)
	start, hasHeader := s.findStart(records, options)
	first := records[start]
	if first.err != nil {
		return layout{}, first.failure()
	}
	l := layout{hasHeader: hasHeader, firstLine: first.line, linesAbove: first.line - 1}
	if start > 0 {
		l.assumed = append(l.assumed, fmt.Sprintf("the table starts at line %d, below a title (--skip-lines)", first.line))
	}
	if hasHeader {
		l.linesAbove = first.next - 1
		l.columns = s.names(first, records[start+1:])
		return l, nil
	}
	l.columns = make([]table.Column, len(first.cells))
	if options.Header == DetectHeader {
		l.assumed = append(
			l.assumed,
			fmt.Sprintf("there is no header, so the columns are V1 to V%d (--header)", len(l.columns)),
		)
	}
	return l, nil
}

// shape is what a row of data looks like.
type shape struct {
	width  int
	valued []bool // the columns that mostly hold numbers, dates or truth values
	filled int    // the most cells that a row fills
}

func newShape(records []record) shape {
	var s shape
	s.width, _ = usualWidth(records)
	balance := make([]int, s.width)
	for _, r := range records[len(records)/2:] {
		if r.err != nil || len(r.cells) != s.width {
			continue
		}
		s.filled = max(s.filled, countFilled(r))
		for j, text := range r.cells {
			if isValue(text) {
				balance[j] += 2
			} else if classOf(text) == cell.Word {
				balance[j]--
			}
		}
	}
	for _, b := range balance {
		s.valued = append(s.valued, b > 0)
	}
	return s
}

func countFilled(r record) int {
	n := 0
	for _, text := range r.cells {
		if !isBlank(text) {
			n++
		}
	}
	return n
}

// count returns how many values and words r has where data has values.
func (s shape) count(r record) (values, words int) {
	for j, text := range r.cells[:min(len(r.cells), s.width)] {
		switch {
		case !s.valued[j]:
		case isValue(text):
			values++
		case classOf(text) == cell.Word:
			words++
		}
	}
	return values, words
}

func (s shape) isData(r record) bool {
	values, words := s.count(r)
	return r.err == nil && values > 0 && words == 0
}

// findStart returns the table's first row, and whether that is a header.
func (s shape) findStart(records []record, options Options) (start int, hasHeader bool) {
	if options.SkipLines == 0 {
		start = s.titleRows(records)
	}
	switch options.Header {
	case WithHeader:
		return start, true
	case NoHeader:
		return start, false
	}
	return start, !s.isData(records[start]) || hasExpectedName(records[start], options.Expected)
}

// titleRows counts the rows above the table. The header is the fullest row
// above the data, and the first of equals, so that a row of units or one with
// a stray word is reported later and not skipped here.
func (s shape) titleRows(records []record) int {
	data := slices.IndexFunc(records, s.isData)
	if data < 0 {
		data = len(records)
	}
	header := 0
	best := 0
	for i, r := range records[:data] {
		values, words := s.count(r)
		score := s.headerScore(r)
		named := values == 0 && (words > 0 || data == len(records))
		afterBreak := i > 0 && data < len(records) && (r.line > records[i-1].next || isComment(records[i-1]))
		if score > best && (named || best <= 1) || score == best && named && afterBreak {
			header = i
			best = score
		}
	}
	// A line such as "Exported,2024-01-31" can pass for data.
	for i := data; i+1 < len(records) && countFilled(records[i]) < s.filled && best < s.filled; i++ {
		if values, words := s.count(records[i+1]); values == 0 && words > 0 && s.headerScore(records[i+1]) >= s.filled {
			return i + 1
		}
	}
	switch {
	case data == len(records):
	case best <= 1 && s.filled > 2 && records[header].err == nil:
		return data // a title above a table with no header
	case header+1 < data && best < s.filled && records[data-1].err != nil:
		return data - 1 // a broken header, to be reported
	case best > 0 && len(records[header].cells) < s.width-1 && header+1 < data:
		return data - 1
	}
	return header
}

func (s shape) headerScore(r record) int {
	score := countFilled(r)
	switch {
	case r.err != nil, r.span() > s.width+1:
		return min(score, 1)
	case score == s.width-1 && len(r.cells) == s.width && isBlank(r.cells[0]):
		score++ // an unnamed first column
	}
	return min(score, s.width)
}

func isComment(r record) bool {
	return len(r.cells) > 0 && bytes.HasPrefix(r.cells[0], []byte("#"))
}

// hasExpectedName reports whether r could be a header, and names a wanted column.
func hasExpectedName(r record, expected func(string) bool) bool {
	seen := map[string]bool{}
	found := false
	for _, text := range r.cells {
		name := cell.Label(text)
		if name != "" && seen[name] {
			return false
		}
		seen[name] = true
		found = found || name != "" && expected != nil && expected(name)
	}
	return found
}

// names returns the columns that header gives to the rows below it.
func (s shape) names(header record, rows []record) []table.Column {
	header.unescape()
	cells := header.cells[:max(header.span(), min(len(header.cells), s.width))]
	switch {
	case len(cells) == s.width+1 && string(cells[0]) == "#": // numpy's savetxt
		cells = cells[1:]
	case len(cells) == s.width-1 && hasRowNames(rows, s.width): // R's write.table
		cells = slices.Insert(slices.Clone(cells), 0, nil)
	}
	columns := make([]table.Column, len(cells))
	for j, text := range cells {
		columns[j].Name = cell.Label(text)
	}
	return columns
}

// hasRowNames reports whether the first cells are the row names that R writes
// without a heading: all different, and quoted or else counting from 1.
func hasRowNames(rows []record, width int) bool {
	seen := map[string]bool{}
	lastUsed := false
	for i, r := range rows {
		if r.err != nil {
			break
		}
		name := string(r.cells[0])
		if seen[name] || !r.quoted && name != strconv.Itoa(i+1) {
			return false
		}
		seen[name] = true
		lastUsed = lastUsed || r.span() == width
	}
	return lastUsed
}
