package input

import (
	"fmt"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// dropMissing removes the rows that --missing does not allow for.
func (l *loader) dropMissing() error {
	all := l.inUse()
	needed := all
	if l.selection.Missing == "model" {
		needed = all[len(l.predictors):]
	}
	gappy := slices.DeleteFunc(slices.Clone(needed), func(c *column) bool { return !c.profile.seen.Has(cell.Missing) })
	if len(gappy) == 0 {
		return nil
	}
	if l.selection.Missing == "error" {
		c := slices.MinFunc(
			gappy,
			func(a, b *column) int { return a.profile.firstRow(cell.Missing) - b.profile.firstRow(cell.Missing) },
		)
		return l.cellError(
			c,
			c.profile.firstRow(cell.Missing),
			"is a missing value: fill it in, or pass --missing drop or --missing model",
		)
	}
	var kept []int
	for row := range l.rows {
		if !slices.ContainsFunc(gappy, func(c *column) bool { return math.IsNaN(c.Values[row]) }) {
			kept = append(kept, row)
		}
	}
	for _, c := range all {
		c.Values = keep(c.Values, kept)
	}
	l.notes.RowsDropped = l.rows - len(kept)

	var counts []string
	slices.SortStableFunc(
		gappy,
		func(a, b *column) int { return b.profile.cells(cell.Missing) - a.profile.cells(cell.Missing) },
	)
	for _, c := range gappy {
		counts = append(counts, fmt.Sprintf("%d in %s", c.profile.cells(cell.Missing), quote(c.Name)))
	}
	l.dropped = fmt.Sprintf("dropped %d of %s for missing cells: %s",
		l.notes.RowsDropped, plural(l.rows, "row"), list(slices.Compact(counts)))
	if l.selection.Missing != "model" &&
		slices.ContainsFunc(l.predictors, func(p *predictor) bool { return p.profile.seen.Has(cell.Missing) }) {
		l.dropped += "; --missing model keeps the rows that lack only predictors"
	}
	l.warn("%s", l.dropped)
	return nil
}

// checkRows refuses a file with too few usable rows, and says where the rest went.
func (l *loader) checkRows(usable int) error {
	if usable >= dataset.MinRows {
		return nil
	}
	why := ""
	if l.weightless > 0 {
		why += fmt.Sprintf("; left out %s of weight 0", plural(l.weightless, "row"))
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
