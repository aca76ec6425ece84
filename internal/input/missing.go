package input

import (
	"fmt"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// needed lists the columns in which a missing cell costs its row.
func (l *loader) needed() []*column {
	if l.selection.Missing == "model" {
		return l.inUse()[len(l.predictors):]
	}
	return l.inUse()
}

func lacksAny(columns []*column, row int) bool {
	return slices.ContainsFunc(columns, func(c *column) bool { return math.IsNaN(c.Values[row]) })
}

// isDropped reports whether a row lacks a cell that is needed.
func (l *loader) isDropped(row int) bool { return lacksAny(l.needed(), row) }

// dropMissing removes the rows that --missing does not allow for.
func (l *loader) dropMissing() error {
	incomplete := filter(l.needed(), func(c *column) bool { return c.profile.seen.Has(cell.Missing) })
	if len(incomplete) > 0 && l.selection.Missing == "error" {
		firstMissing := func(c *column) int { return c.profile.firstRow(cell.Missing) }
		c := slices.MinFunc(incomplete, func(a, b *column) int { return firstMissing(a) - firstMissing(b) })
		return l.cellError(c, firstMissing(c), "is a missing value: fill it in, or pass --missing drop or --missing model")
	}
	if len(incomplete) == 0 && !l.weighsRows() {
		return nil
	}
	dropped := make([]bool, l.rows)
	for row := range dropped {
		dropped[row] = lacksAny(incomplete, row)
	}
	l.recordGaps(dropped)
	l.incomplete = dropped
	if len(incomplete) == 0 {
		return nil
	}
	for _, c := range l.inUse() {
		c.drop(dropped)
	}
	l.notes.RowsDropped = l.rows - len(l.target.Values)
	l.warnDropped(incomplete)
	return nil
}

// drop removes the marked rows, in place.
func (c *column) drop(rows []bool) {
	kept := c.Values[:0]
	for row, v := range c.Values {
		if !rows[row] {
			kept = append(kept, v)
		}
	}
	c.Values = kept
}

// recordGaps notes which of the file's rows are left out: those of weight 0,
// and those of the reader's rows that are dropped.
func (l *loader) recordGaps(dropped []bool) {
	row := 0
	for fileRow := range max(l.rows, len(l.weightless)) {
		if l.weighsRows() && l.weightless[fileRow] {
			l.notes.LeaveOut(fileRow)
			continue
		}
		if dropped[row] {
			l.notes.LeaveOut(fileRow)
		}
		row++
	}
}

func (l *loader) warnDropped(incomplete []*column) {
	missing := func(c *column) int { return c.profile.cells(cell.Missing) }
	slices.SortStableFunc(incomplete, func(a, b *column) int { return missing(b) - missing(a) })
	var counts []string
	for _, c := range incomplete {
		counts = append(counts, fmt.Sprintf("%d in %s", missing(c), quote(c.Name)))
	}
	l.dropped = fmt.Sprintf("dropped %d of %s for missing cells: %s",
		l.notes.RowsDropped, plural(l.rows, "row"), list(slices.Compact(counts)))
	inPredictor := slices.ContainsFunc(l.predictors, func(p *predictor) bool { return missing(p.column) > 0 })
	if inPredictor && l.selection.Missing != "model" {
		l.dropped += "; --missing model keeps the rows that lack only predictors"
	}
	l.warn("%s", l.dropped)
}

// checkRows refuses a file with too few usable rows, and says where the rest went.
func (l *loader) checkRows(usable int) error {
	if usable >= dataset.MinRows {
		return nil
	}
	why := ""
	if weightless := len(l.weightless) - l.rows; weightless > 0 {
		measure := "weight"
		if len(l.counts()) > 0 {
			measure = "weight or count"
		}
		why += fmt.Sprintf("; left out %s of %s 0", plural(weightless, "row"), measure)
	}
	if l.dropped != "" {
		why += "; " + l.dropped
	}
	return l.errorf("it has %s, and at least %d are needed%s", plural(usable, "usable row"), dataset.MinRows, why)
}

// addMissingLevel gives the missing cells of a category a level of their own.
func (c *column) addMissingLevel() {
	level := float64(len(c.Levels))
	for i, v := range c.Values {
		if math.IsNaN(v) {
			c.Values[i] = level
			c.Levels = append(c.Levels[:int(level)], dataset.MissingLevel)
		}
	}
}
