package input

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// labelLimit is how many labels of a predictor or target are collected. It is
// far enough above dataset.MaxLevels to tell an identifier from a category.
const labelLimit = 50 * dataset.MaxLevels

// dictionary numbers the labels of a column in order of appearance.
type dictionary struct {
	labels   []string
	codes    map[string]int
	limit    int
	full     bool   // a label past the limit was seen, and rows since are ignored
	repeated bool   // some label is on two rows
	marker   string // the first usual marker, such as NA, that was read as missing
	bytes    int64  // the memory that it takes
	scratch  []int
}

func newDictionary(limit int) *dictionary { return &dictionary{codes: map[string]int{}, limit: limit} }

// readAsLabels makes the next pass read c as labels.
func (c *column) readAsLabels(limit int) {
	c.labels = newDictionary(limit)
	c.stale = true
}

// translate turns the values of p from its own codes into those of d.
func (d *dictionary) translate(p *part) {
	d.marker = cmp.Or(d.marker, p.marker)
	d.scratch = slices.Grow(d.scratch[:0], len(p.labels))[:len(p.labels)]
	clear(d.scratch) // a code of d plus 1, once known
	for i, v := range p.values {
		if d.full {
			return
		}
		if math.IsNaN(v) {
			continue
		}
		known := len(d.labels)
		if d.scratch[int(v)] == 0 {
			d.scratch[int(v)] = d.code(p.labels[int(v)]) + 1
		}
		p.values[i] = float64(d.scratch[int(v)] - 1)
		d.repeated = d.repeated || len(d.labels) == known
		d.full = len(d.labels) > d.limit
	}
}

func (d *dictionary) code(label string) int {
	code, ok := d.codes[label]
	if !ok {
		code = len(d.labels)
		d.codes[label] = code
		d.labels = append(d.labels, label)
		d.bytes += int64(len(label)) + bytesPerLabel
	}
	return code
}

// level is a label with what it means as a value.
type level struct {
	label  string
	value  float64
	traits cell.Traits
	code   int // in the dictionary
}

// finishLabels keeps the labels that occur, in an order that depends on them
// alone, and renumbers the values to match. It reports whether that is
// the order of their values, and not of their text.
func (c *column) finishLabels() (byValue bool) {
	c.labels.codes = nil // to make room
	used := make([]bool, len(c.labels.labels))
	for _, v := range c.Values {
		if !math.IsNaN(v) {
			used[int(v)] = true
		}
	}
	levels := make([]level, 0, len(used))
	for code, label := range c.labels.labels {
		if used[code] {
			levels = append(levels, level{label: label, code: code})
		}
	}
	notSeason := func(l level) bool {
		_, t := c.style.Parse([]byte(l.label))
		return !t.Has(cell.Season)
	}
	allSeasons := !slices.ContainsFunc(levels, notSeason)
	byValue = standardise(levels, c.style, c.strings || allSeasons)
	slices.SortFunc(levels, func(a, b level) int {
		if byValue && a.value != b.value {
			return cmp.Compare(a.value, b.value)
		}
		return strings.Compare(a.label, b.label)
	})
	renumbered := make([]float64, len(used))
	for i, l := range levels {
		if i == 0 || l.label != levels[i-1].label {
			c.Levels = append(c.Levels, l.label)
		}
		renumbered[l.code] = float64(len(c.Levels) - 1)
	}
	c.renumber(renumbered)
	c.Kind = dataset.Category
	return byValue
}

// renumber replaces each code among the values by its entry in to. Missing cells stay NaN.
func (c *column) renumber(to []float64) {
	for i, v := range c.Values {
		if !math.IsNaN(v) {
			c.Values[i] = to[int(v)]
		}
	}
}

// standardise reports whether the labels are all values of one class. If so,
// and they can be read in only one way, it spells each as every format would:
// 1.0 as 1, TRUE as true. It does not if they are to stay as written.
func standardise(levels []level, style cell.Style, asWritten bool) bool {
	var seen cell.Traits
	for range 2 { // the first round finds the decimal mark
		for i, l := range levels {
			levels[i].value, levels[i].traits = style.Parse([]byte(l.label))
			seen |= levels[i].traits
			if seen.Has(cell.Word) {
				return false
			}
		}
		if style.DecimalComma || !seen.Has(cell.NeedsComma) {
			break
		}
		style.DecimalComma = true
	}
	class := seen & cell.Classes
	if classNames[class] == "" {
		return false
	}
	if asWritten || seen.Has(cell.Units|cell.OrderMatters|cell.Grouped|cell.Huge|cell.Period) || seen&marks == marks ||
		seen.Has(cell.LoneComma) && !style.DecimalComma {
		return true
	}
	for i, l := range levels {
		switch {
		case class == cell.Boolean:
			levels[i].label = strconv.FormatBool(l.value == 1)
		case class == cell.Date:
			levels[i].label = string(cell.AppendDate(nil, l.value))
		case !isCode(l):
			levels[i].label = strconv.FormatFloat(l.value, 'f', -1, 64)
		}
	}
	return true
}

// isCode recognises digits that lose something as a number: 007, or a long id.
func isCode(l level) bool {
	return math.Abs(l.value) >= 1<<53 || l.traits.Has(cell.Whole) && len(l.label) > 1 && l.label[0] == '0'
}

// finishBinary turns the two labels of a target into 0 and 1.
func (l *loader) finishBinary() error {
	c := l.target
	if len(c.Levels) != 2 {
		return l.errorf("--family %s needs a target with 2 values, but %s has %d: %s%s",
			l.selection.Family.Name, quote(c.Name), len(c.Levels), quoteAll(c.Levels), adviceTrials)
	}
	if isYes(c.Levels[0]) && !isYes(c.Levels[1]) {
		slices.Reverse(c.Levels)
		for i, v := range c.Values {
			c.Values[i] = 1 - v
		}
	}
	c.Kind = dataset.Number
	return nil
}

func isYes(label string) bool {
	return slices.Contains([]string{"yes", "y", "true", "t"}, strings.ToLower(label))
}
