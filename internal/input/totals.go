package input

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"unicode"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// A row of totals is known by its label. A label that is only a word for a total
// is enough in the last row. Elsewhere, or with more words, the row's numbers
// must also be the sums or the means of other rows.

var totalWords = []string{
	"total", "totals", "grand total", "subtotal", "sub total", "sum", "sums", "summe", "gesamt", "insgesamt",
	"gesamtergebnis", "totale", "totaal", "totalt", "total général", "total general", "total geral", "suma", "summa",
	"somme", "razem", "ogółem", "celkem", "spolu", "összesen", "yhteensä", "toplam", "итого", "всего",
	"合計", "合计", "总计", "總計", "합계",
}

// summaryWords label a row of totals or means, and also ordinary levels.
var summaryWords = []string{"all", "overall", "average", "mean", "avg"}

// totalLabel reports whether text is just a word for a total, and whether it
// starts or ends with a word that could label one.
func totalLabel(text []byte) (exact, possible bool) {
	const longest = 80
	if len(text) > longest || !bytes.ContainsFunc(text, unicode.IsLetter) {
		return false, false
	}
	words := strings.FieldsFunc(strings.ToLower(string(text)), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	isSummary := func(word string) bool {
		return slices.Contains(totalWords, word) || slices.Contains(summaryWords, word)
	}
	return slices.Contains(totalWords, strings.Join(words, " ")), isSummary(words[0]) || isSummary(words[len(words)-1])
}

func isTotalLabel(label string) bool {
	exact, _ := totalLabel([]byte(label))
	return exact
}

func couldLabelTotal(label string) bool {
	_, possible := totalLabel([]byte(label))
	return possible
}

// labelled is a row with a label that could be that of a total.
type labelled struct {
	row   int
	exact bool
}

// checkTotals refuses a row of totals, in whichever column its label is.
func (l *loader) checkTotals() error {
	if l.exact {
		return nil
	}
	columns := l.totalsColumns()
	found, err := l.findTotalLabels(columns)
	if err != nil {
		return err
	}
	for j, c := range columns {
		if row, ok := l.totalsRow(c, found[j]); ok {
			return l.cellError(c, row, "looks like a row of totals: remove the row, or name the column in --categorical")
		}
	}
	l.warnOfBareTotals()
	return nil
}

// smallCells is the size up to which a file is worth a pass over the columns that are not in use.
const smallCells = 1_000_000

// totalsColumns lists the columns to search. Those not in use cost another pass,
// which a large file gets only if its target is largest in the first or last rows.
func (l *loader) totalsColumns() []*column {
	columns := filter(l.inUse(), func(c *column) bool {
		return c.labels != nil && !c.labels.full && c != l.target && slices.ContainsFunc(c.labels.labels, couldLabelTotal)
	})
	if l.rows*len(l.columns) <= smallCells || l.endsHoldLargest() {
		// A column with too many labels to keep is searched like an unused one.
		others := l.others(filter(l.inUse(), func(c *column) bool { return c.holdsValues() || !c.labels.full }))
		holdsText := func(c *column) bool { return l.text != nil || l.columns[c.index].Strings }
		columns = append(columns, filter(others, holdsText)...)
	}
	undeclared := func(c *column) bool { return !l.categorical[c.index] && l.stated[c.index] != dataset.Category }
	return filter(columns, undeclared)
}

// footerRows is how many rows at the end may be totals, means and notes.
const footerRows = 3

func (l *loader) endsHoldLargest() bool {
	y := l.target.Values
	least, most := extremes(y)
	isExtreme := func(v float64) bool { return v == most || v == least && v < 0 }
	return isExtreme(y[0]) || slices.ContainsFunc(y[len(y)-footerRows:], isExtreme)
}

// findTotalLabels returns the rows of each column whose label could be that of a
// total: all of them, or if they are many, the first and the last.
func (l *loader) findTotalLabels(columns []*column) ([][]labelled, error) {
	const keptAtEachEnd = 100
	found := make([][]labelled, len(columns))
	if len(columns) == 0 {
		return found, nil
	}
	unparsed := make([]*column, len(columns))
	for j, c := range columns {
		unparsed[j] = &column{index: c.index, unparsed: true}
	}
	err := l.each(unparsed, func(b *batch, start int) error {
		for j := range columns {
			for i, text := range b.block.Vectors[j].Cells {
				if exact, possible := totalLabel(text); possible {
					found[j] = append(found[j], labelled{start + i, exact})
				}
			}
			if n := len(found[j]); n > 2*keptAtEachEnd {
				found[j] = slices.Delete(found[j], keptAtEachEnd, n-keptAtEachEnd)
			}
		}
		return nil
	})
	return found, err
}

// totalsRow returns a row of totals among the labelled rows of a column. To keep
// chance matches rare, only the first and the last few are tried.
func (l *loader) totalsRow(c *column, rows []labelled) (row int, found bool) {
	exactRows := 0
	for _, r := range rows {
		if r.exact {
			exactRows++
		}
	}
	for i, r := range rows {
		inFooter := r.row >= l.rows-footerRows
		if i > 0 && !inFooter || !l.couldBeTotals(c, r.row) {
			continue
		}
		last := r.row == l.rows-1 || inFooter && l.isDropped(l.rows-1)
		summarised := func(run [2]int) bool { return l.summarises(r.row, run[0], run[1]) }
		if r.exact && exactRows == 1 && last || slices.ContainsFunc(l.runsAround(rows, i), summarised) {
			return r.row, true
		}
	}
	return 0, false
}

// runsAround returns the runs [from, to) that the ith labelled row may be the
// total of: the rows above the first such row, all the rows below it, and those
// between it and its neighbours.
func (l *loader) runsAround(rows []labelled, i int) [][2]int {
	row := rows[i].row
	runs := [][2]int{{0, rows[0].row}, {row + 1, l.rows}}
	if i > 0 {
		runs = append(runs, [2]int{rows[i-1].row + 1, row})
	}
	if i+1 < len(rows) {
		runs = append(runs, [2]int{row + 1, rows[i+1].row})
	}
	return runs
}

// couldBeTotals is false for a level that recurs in a predictor, and for a row
// that will be dropped in any case.
func (l *loader) couldBeTotals(c *column, row int) bool {
	if c.labels == nil { // the column is not in use
		return !l.isDropped(row)
	}
	level := c.Values[row]
	return !slices.Contains(c.Values[:row], level) && !slices.Contains(c.Values[row+1:], level)
}

// summarises reports whether a row holds the sums or the means of the rows
// [from, to), in too many numeric columns for chance.
func (l *loader) summarises(row, from, to int) bool {
	if to-from < 2 {
		return false
	}
	numeric := filter(l.inUse(), func(c *column) bool { return c.labels == nil && c.profile.seen.Has(cell.Number) })
	sums := 0
	means := 0
	for _, c := range numeric {
		sum, count := sumOf(c.Values[from:to])
		if roughly(c.Values[row], sum) {
			sums++
		}
		least, most := extremes(c.Values[from:to])
		if least < most && math.Abs(c.Values[row]-sum/count) < (most-least)/200 {
			means++
		}
	}
	const manyRows = 5 // a sum of so many is seldom matched by chance
	return sums > 1 || sums == 1 && (to-from >= manyRows || len(numeric) == 1) || means > 1 && means == len(numeric)
}

func sumOf(values []float64) (sum, count float64) {
	for _, v := range values {
		if !math.IsNaN(v) {
			sum += v
			count++
		}
	}
	return sum, count
}

// roughly allows for a total that was taken before its parts were rounded.
func roughly(total, sum float64) bool { return math.Abs(total-sum) < math.Abs(sum)/500 }

// warnOfBareTotals warns of a last row that has the sums of the others, and no label.
func (l *loader) warnOfBareTotals() {
	const leastRows = 10
	last := l.rows - 1
	isSum := func(c *column) bool {
		if c.labels != nil {
			return false
		}
		sum, _ := sumOf(c.Values[:last])
		least, most := extremes(c.Values[:last])
		return roughly(c.Values[last], sum) && math.Abs(sum) > 3*max(-least, most)
	}
	if l.rows >= leastRows && isSum(l.target) && !l.isDropped(last) {
		l.warn("in the last row, %s is the sum of the rows above: remove the row if it holds totals", quote(l.target.Name))
	}
}
