package delimited

import (
	"bytes"
	"slices"
	"unicode"

	"turboband/internal/dataset/cell"
)

// shape is what a row of data looks like.
type shape struct {
	options Options
	width   int
	valued  []bool // the columns that mostly hold numbers, dates or truth values
	filled  int    // the most cells that a row fills
}

// newShape judges by the later half of the records, since a title comes first.
func newShape(records []record, options Options) shape {
	s := shape{options: options}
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
			} else if s.isWord(text) {
				balance[j]--
			}
		}
	}
	for _, b := range balance {
		s.valued = append(s.valued, b > 0)
	}
	return s
}

// isWord reports whether text could be a name. A marker of a missing cell could
// not, and nor could a sign such as ? or -, which is likely to be one.
func (s shape) isWord(text []byte) bool {
	return classOf(text) == cell.Word && len(bytes.Trim(text, "?-.*_ ")) > 0 &&
		!slices.Contains(s.options.Missing, string(cell.Trim(text)))
}

func hasLetterOrDigit(text []byte) bool {
	return bytes.ContainsFunc(text, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) })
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
		case s.isWord(text):
			words++
		}
	}
	return values, words
}

func (s shape) hasValues() bool { return slices.Contains(s.valued, true) }

// isData reports whether r has values, and no word, where data has values.
func (s shape) isData(r record) bool {
	values, words := s.count(r)
	return r.err == nil && values > 0 && words == 0
}

// isWordy reports whether r has words, and no value, where data has values.
func (s shape) isWordy(r record) bool {
	values, words := s.count(r)
	return values == 0 && words > 0
}

// spansTable reports whether r has a cell for each column, or for each but one
// of row names.
func (s shape) spansTable(r record) bool {
	return r.err == nil && len(r.cells) >= s.width-1 && r.span() <= s.width
}

// wanted counts the wanted columns that r names.
func (s shape) wanted(r record) int {
	if s.options.Wanted == nil {
		return 0
	}
	names := map[string]bool{}
	for _, text := range r.cells {
		name := cell.Label(bytes.ReplaceAll(text, []byte(`""`), []byte(`"`)))
		if name != "" && s.options.Wanted(name) {
			names[name] = true
		}
	}
	return len(names)
}
