package input

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// Under --frequency and --trials a row of the file stands for several observations.
// The Set keeps it as one row with a frequency, or as two: its successes and its failures.

// counts lists the columns of --frequency and --trials, as far as they are given.
func (r *reader) counts() []*column {
	return filter([]*column{r.frequency, r.trials}, func(c *column) bool { return c != nil })
}

// checkCountRoles refuses a column of counts that has another part too.
func (l *loader) checkCountRoles() error {
	for _, c := range l.counts() {
		for _, other := range []*column{l.target, l.weights, l.group, l.frequency} {
			if other != c && other.is(c.index) {
				return l.errorf("%s counts rows for --frequency or --trials, so it cannot be the other of them, "+
					"the target, --weights or --group", quote(c.Name))
			}
		}
	}
	return nil
}

// checkCountsAreNumbers is for columns that have been surveyed.
func (l *loader) checkCountsAreNumbers() error {
	for _, c := range l.counts() {
		if err := l.checkFittable(c, cell.Number, "correct the count"); err != nil {
			return err
		}
	}
	if l.trials == nil {
		return nil
	}
	return l.checkFittable(l.target, cell.Number,
		"under --trials the target counts successes, or is their share; for one outcome a row, use --frequency")
}

// readCounts checks the counts, and leaves numbers of successes in the target of --trials.
func (l *loader) readCounts() error {
	invalid := func(v float64) bool { return v < 0 || isFraction(v) }
	if l.frequency != nil {
		if row := slices.IndexFunc(l.frequency.Values, invalid); row >= 0 {
			return l.cellError(l.frequency, row, "is not a frequency, which is a whole number and not negative: "+
				"correct it, or use --weights for a column that does not count rows")
		}
	}
	if l.trials != nil {
		if row := slices.IndexFunc(l.trials.Values, invalid); row >= 0 {
			return l.cellError(l.trials, row, "is not a number of trials, which is whole and not negative: correct it")
		}
		if err := l.readSuccesses(); err != nil {
			return err
		}
	}
	// A label on one row of a table is on many observations, so it is no id.
	if slices.ContainsFunc(l.counts(), func(c *column) bool { return slices.ContainsFunc(c.Values, isOverOne) }) {
		for _, p := range l.predictors {
			if p.labels != nil {
				p.labels.repeated = true
			}
		}
	}
	return nil
}

// Both are false for a missing cell.
func isFraction(v float64) bool { return math.Abs(v-math.Trunc(v)) > 0 }

func isOverOne(v float64) bool { return v > 1 }

// copies returns how many observations a row of the table stands for.
func (l *loader) copies(row int) float64 {
	copies := 1.0
	for _, c := range l.counts() {
		copies *= c.Values[row]
	}
	return copies
}

// standsFor returns the number of observations.
func (l *loader) standsFor() float64 {
	if len(l.counts()) == 0 {
		return float64(len(l.target.Values))
	}
	total := 0.0
	for row := range l.target.Values {
		total += l.copies(row)
	}
	return total
}

// countObservations sets the rows' frequencies.
func (l *loader) countObservations() error {
	if err := l.checkObservations(); err != nil {
		return err
	}
	if l.trials != nil {
		return l.splitTrials()
	}
	if l.frequency != nil {
		l.frequencies = l.frequency.Values
	}
	return nil
}

// checkObservations refuses counts that are too large to add up exactly.
func (l *loader) checkObservations() error {
	total := l.standsFor()
	if total <= dataset.MaxObservations {
		return nil
	}
	largest := 0
	for row := range l.target.Values {
		if l.copies(row) > l.copies(largest) {
			largest = row
		}
	}
	return l.errorf("its rows stand for %.12g (%s alone for %.12g), and the limit is %g: "+
		"correct a count that is a mistake, or scale the counts down, which widens the bands",
		total, l.notes.RowName(largest), l.copies(largest), dataset.MaxObservations)
}

// enoughToInfer reports whether the file has the rows to tell what its columns
// hold. A table of counts can make up enough rows to fit from very few.
func (l *loader) enoughToInfer() bool {
	return l.rows >= dataset.MinRows || l.rows > 0 && len(l.counts()) > 0
}
