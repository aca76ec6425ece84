package input

import (
	"cmp"
	"slices"
)

// warnOfCounts warns of --weights that seem to count rows or trials. A weight says
// how much a row matters beside the others, and adds no information.
func (l *loader) warnOfCounts() error {
	w := l.weights
	if w == nil || len(l.counts()) > 0 || slices.ContainsFunc(w.Values, isFraction) || slices.Max(w.Values) == 1 {
		return nil
	}
	total, _ := sumOf(w.Values)
	if l.targetIsShareOf(w.Values) {
		l.warn("the target %s looks like a share of the trials that --weights %s counts: if so, pass that column as "+
			"--trials with --family binomial, since as weights its %.12g trials tell no more than %d rows",
			quote(l.target.Name), quote(w.Name), total, len(w.Values))
		return nil
	}
	tabulated, err := l.isTable()
	if l.tabulated = tabulated; tabulated {
		l.warn("--weights %s are whole numbers, and the rows look like the cells of a table: if they count rows, pass "+
			"that column as --frequency, since as weights its %.12g rows tell no more than %d",
			quote(w.Name), total, len(w.Values))
	}
	return err
}

// isTable reports whether the rows look like the cells of a table. The columns that are
// fitted may be only some of its margins, so a small file is judged with its other columns too.
func (l *loader) isTable() (bool, error) {
	fitted := []*column{l.target}
	for _, p := range l.predictors {
		fitted = append(fitted, p.column)
	}
	if looksTabulated(fitted) {
		return true, nil
	}
	others := l.others(append(slices.Clip(fitted), l.weights))
	if len(others) == 0 || l.rows*len(l.columns) > smallCells {
		return false, nil
	}
	for _, c := range others {
		c.readAsLabels(smallCells)
	}
	if err := l.reread(others); err != nil {
		return false, err
	}
	// A column that never repeats is an id or a measurement, and no margin.
	margins := filter(others, func(c *column) bool { return c.labels.repeated })
	for _, c := range margins {
		c.drop(l.incomplete)
	}
	return looksTabulated(append(fitted, margins...)), nil
}

// targetIsShareOf reports whether every value of the target is a whole number of successes over its trials.
func (l *loader) targetIsShareOf(trials []float64) bool {
	for row, y := range l.target.Values {
		if _, whole := successesOf(y, trials[row]); !whole || y < 0 || y > 1 {
			return false
		}
	}
	return slices.ContainsFunc(l.target.Values, isFraction)
}

// looksTabulated reports whether no two rows are alike, although they hold every
// combination of their values, or chance would have made several pairs alike.
func looksTabulated(columns []*column) bool {
	const severalPairs = 3
	rows := float64(len(columns[0].Values))
	pairs := rows * (rows - 1) / 2
	alike := pairs // expected, if the columns were independent
	combinations := 1.0
	for _, c := range columns {
		distinct, equalPairs := countTies(c.Values)
		alike *= equalPairs / pairs
		combinations *= distinct
		if equalPairs == 0 || alike < severalPairs && combinations > rows {
			return false
		}
	}
	return !hasEqualRows(columns)
}

// countTies returns the number of different values, and of pairs of equal ones.
func countTies(values []float64) (distinct, equalPairs float64) {
	sorted := slices.Sorted(slices.Values(values))
	first := 0 // of the run of equal values
	for i, v := range sorted {
		if i == 0 || cmp.Compare(v, sorted[first]) != 0 {
			first = i
			distinct++
		}
		equalPairs += float64(i - first)
	}
	return distinct, equalPairs
}

// hasEqualRows reports whether two rows agree in every column.
func hasEqualRows(columns []*column) bool {
	compare := func(a, b int32) int {
		for _, c := range columns {
			if order := cmp.Compare(c.Values[a], c.Values[b]); order != 0 {
				return order
			}
		}
		return 0
	}
	rows := make([]int32, len(columns[0].Values))
	for i := range rows {
		rows[i] = int32(i)
	}
	slices.SortFunc(rows, compare)
	different := slices.CompactFunc(rows, func(a, b int32) bool { return compare(a, b) == 0 })
	return len(different) < len(rows)
}
