package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"turboband/internal/dataset/cell"
)

// separators are the ones that are detected. An earlier one wins a tie, being
// less likely to occur inside a cell.
var separators = []struct {
	name string
	char byte
}{{"tab", '\t'}, {"semicolon", ';'}, {"pipe", '|'}, {"comma", ','}, {"space", ' '}}

func separatorName(char byte) string {
	for _, s := range separators {
		if s.char == char {
			return s.name
		}
	}
	return string(rune(char))
}

// ParseSeparator reads the value of --separator. It returns 0 for "" and "auto".
func ParseSeparator(text string) (byte, error) {
	for _, s := range separators {
		if strings.EqualFold(text, s.name) {
			return s.char, nil
		}
	}
	switch {
	case text == "" || text == "auto":
		return 0, nil
	case text == `\t`:
		return '\t', nil
	case len(text) == 1 && text[0] < 0x80 && !strings.ContainsAny(text, "\"\r\n\x00"):
		return text[0], nil
	}
	return 0, fmt.Errorf(
		"--separator %q: use comma, semicolon, tab, space, pipe or one ASCII character other than a quote", text)
}

// cutHint removes a first line such as sep=; which Excel understands, and
// returns its separator, or 0.
func cutHint(sample chunk) (byte, chunk) {
	first, rest, _ := bytes.Cut(sample.text, []byte{'\n'})
	hint := bytes.Trim(first, "\"\r")
	if len(hint) != len("sep=;") || !bytes.EqualFold(hint[:4], []byte("sep=")) {
		return 0, sample
	}
	return hint[4], chunk{text: rest, line: sample.line + 1, lines: sample.lines - 1}
}

// chooseSeparator returns the separator that gives most rows the same number of cells.
func chooseSeparator(sample chunk) byte {
	best := byte(noSeparator)
	bestScore := 0
	bestRecords := sampleRecords(sample, noSeparator, 0)
	if isOneColumn(bestRecords) {
		return best
	}
	tooWide := func(r record) bool { return errors.Is(r.err, errManyColumns) }
	for _, s := range separators {
		if bytes.IndexByte(sample.text, s.char) < 0 {
			continue
		}
		records := sampleRecords(sample, s.char, 0)
		if s.char != ' ' && slices.ContainsFunc(records, tooWide) {
			return s.char
		}
		width, score := usualWidth(records)
		better := width > 1 && score > bestScore
		if s.char == ' ' {
			// Text is full of spaces, so they must also bring values to light.
			// They stand for tabs too, and so win a tie if they leave fewer words.
			tie := best == '\t' && score == bestScore && countWords(records) < countWords(bestRecords)
			better = tie || better && valueShare(records) > valueShare(bestRecords)
		}
		if better {
			best = s.char
			bestScore = score
			bestRecords = records
		}
	}
	return best
}

// sampleRecords returns the sample's first rows that are not empty.
func sampleRecords(sample chunk, separator byte, width int) []record {
	var records []record
	row := record{next: sample.line}
	cells := 0
	for text := sample.text; len(text) > 0 && len(records) < sampleRows && cells < sampleBytes; {
		text = splitter{separator}.split(text, &row)
		if row.err != nil || !row.isEmpty() {
			row.pad(width)
			records = append(records, row)
			cells += len(row.cells)
			row = record{next: row.next, cells: make([][]byte, 0, len(row.cells))}
		}
	}
	return records
}

// isOneColumn recognises a name above values like 1,5 or 2 Jan 2024, which
// hold a separator and yet are single cells.
func isOneColumn(lines []record) bool {
	if len(lines) < 2 || lines[0].err != nil || isValue(lines[0].cells[0]) ||
		bytes.ContainsAny(lines[0].cells[0], ",;\t|") {
		return false
	}
	spaced := bytes.IndexByte(lines[0].cells[0], ' ') >= 0 // "x y" above "1 234" is two columns
	return !slices.ContainsFunc(lines[1:], func(r record) bool {
		return r.err != nil || classOf(r.cells[0]) == cell.Word ||
			spaced && classOf(r.cells[0]) == cell.Number && bytes.IndexByte(r.cells[0], ' ') >= 0
	})
}

// usualWidth returns the commonest number of cells, and how many rows have it.
// Later rows count for more, since a title comes first.
func usualWidth(records []record) (width, rows int) {
	counts := map[int]int{}
	weights := map[int]int{}
	for i, r := range records {
		if n := len(r.cells); r.err == nil {
			counts[n]++
			weights[n] += i + 1
			if weights[n] > weights[width] || weights[n] == weights[width] && n > width {
				width = n
			}
		}
	}
	if len(records) > 0 && records[0].err == nil && len(records[0].cells) > 1 && (width == 1 && len(records) <= 3) {
		width = len(records[0].cells) // a header above a broken row or two
	}
	return width, counts[width]
}

func classOf(text []byte) cell.Traits {
	_, traits := cell.Style{}.Parse(text)
	return traits & cell.Classes
}

func isValue(text []byte) bool { return classOf(text).Has(cell.Number | cell.Date | cell.Boolean) }

// valueShare returns the share of cells that are numbers, dates or truth values.
func valueShare(records []record) float64 {
	values := 0
	cells := 0
	for _, r := range records {
		for _, text := range r.cells {
			cells++
			if isValue(text) {
				values++
			}
		}
	}
	return float64(values) / float64(max(cells, 1))
}

// countWords counts the cells that are words, in the later half of the records.
func countWords(records []record) int {
	n := 0
	for _, r := range records[len(records)/2:] {
		for _, text := range r.cells {
			if classOf(text) == cell.Word {
				n++
			}
		}
	}
	return n
}
