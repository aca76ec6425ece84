package delimited

import (
	"slices"

	"turboband/internal/dataset/cell"
)

// findStart returns the table's first row, and whether that is a header.
func (s shape) findStart(records []record) (start int, hasHeader bool) {
	if s.options.SkipLines == 0 && !s.options.Exact {
		named := s.namedHeader(records)
		if named >= 0 && s.options.Header != NoHeader {
			return named, true
		}
		start = s.titleRows(records)
		// Between spaces, any sentence of the right length passes for a header.
		for s.options.Separator == ' ' && s.options.Numbered && start+1 < len(records) && s.isTitle(records[start]) {
			start++
		}
	}
	switch s.options.Header {
	case WithHeader:
		return start, true
	case NoHeader:
		return start, false
	}
	return start, s.isHeader(records[start], records[start+1:])
}

// isTitle is for a file whose columns are asked for by number.
func (s shape) isTitle(r record) bool {
	numbered := func(text []byte) bool { return IsNumbered(string(text)) }
	return s.isWordy(r) && !slices.ContainsFunc(r.cells, numbered)
}

// isHeader judges the table's first row by the rows below it.
func (s shape) isHeader(first record, below []record) bool {
	values, _ := s.count(first)
	switch {
	case s.wanted(first) > 0 && (!s.isData(first) || !repeatsValue(first)):
		return true
	case s.isData(first):
		return false
	case !s.options.Numbered || s.isWordy(first):
		return true
	}
	// The columns are asked for by number, so the row is data unless it plainly is not.
	return values == 0 && slices.ContainsFunc(first.cells, s.isWord) && !recurs(first, below)
}

// repeatsValue reports whether two cells of r hold the same number or date.
func repeatsValue(r record) bool {
	seen := map[string]bool{}
	for _, text := range r.cells {
		if seen[string(text)] && isValue(text) {
			return true
		}
		seen[string(text)] = true
	}
	return false
}

// recurs reports whether a word of r comes again in its column.
func recurs(r record, below []record) bool {
	for _, other := range below {
		for j, text := range r.cells[:min(len(r.cells), len(other.cells))] {
			if classOf(text) == cell.Word && string(text) == string(other.cells[j]) {
				return true
			}
		}
	}
	return false
}

// namedHeader returns the row that names the wanted columns and can head the
// table, or -1. A preamble may name them too, so a later row that names as many
// and fills as many cells takes its place, until the data starts.
func (s shape) namedHeader(records []record) int {
	header := -1
	dataAbove := false
	namesAbove := 0 // the most cells that a row of words above fills
	for i, r := range records {
		isRow := len(r.cells) >= s.width && 2*countFilled(r) > s.filled && (s.isData(r) || !s.hasValues())
		switch {
		case !s.spansTable(r) || s.wanted(r) == 0 || 2*countFilled(r) < s.filled:
		case header >= 0:
			if s.isWordy(r) && s.wanted(r) >= s.wanted(records[header]) && countFilled(r) >= countFilled(records[header]) {
				header = i
			}
		case s.isWordy(r), !dataAbove && namesAbove < countFilled(r) && !repeatsValue(r):
			header = i
		}
		if isRow && header >= 0 && header < i {
			break
		}
		dataAbove = dataAbove || isRow
		if s.isWordy(r) && s.spansTable(r) {
			namesAbove = max(namesAbove, countFilled(r))
		}
	}
	return header
}

// titleRows counts the rows above a table whose header, if it has one, names no
// wanted column. The header is the fullest row above the data, and the first of
// equals, so that a row of units or one with a stray word is reported later and
// not skipped here.
func (s shape) titleRows(records []record) int {
	data := slices.IndexFunc(records, s.isData)
	if data < 0 {
		data = len(records)
	}
	header := 0
	best := 0
	for i, r := range records[:data] {
		score := s.headerScore(r)
		named := s.isWordy(r) || data == len(records) && !s.hasValues()
		afterBreak := i > 0 && data < len(records) && (r.line > records[i-1].next || isComment(records[i-1].text))
		if score > best && (named || best <= 1) || score == best && named && afterBreak {
			header = i
			best = score
		}
	}
	// Lines such as "Exported,2024-01-31" can pass for data.
	for i := data; i+1 < len(records) && countFilled(records[i]) < s.filled && best < s.filled; i++ {
		next := records[i+1]
		if s.isWordy(next) && s.headerScore(next) >= s.filled {
			return i + 1
		}
	}
	// The first row that is as wide as the table. Only a header may lack a cell.
	table := slices.IndexFunc(records, func(r record) bool {
		return s.spansTable(r) && (len(r.cells) >= s.width || !s.isData(r))
	})
	switch {
	case data == len(records):
	case best <= 1 && s.filled > 2 && records[header].err == nil:
		return max(data, table) // a title above a table with no header
	case header+1 < data && best < s.filled && records[data-1].err != nil:
		return data - 1 // a broken header, to be reported
	case best > 0 && records[header].err == nil && table > header:
		return table // a preamble that is narrower than the table
	}
	return header
}

// headerScore is about how many columns r would name.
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
