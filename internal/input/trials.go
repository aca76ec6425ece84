package input

import (
	"math"
	"slices"

	"turboband/internal/dataset/cell"
)

const adviceTrials = "; for a number or a share of successes, add --trials"

// readSuccesses turns the target of --trials into whole numbers of successes.
func (l *loader) readSuccesses() error {
	shares, err := l.holdsShares()
	if err != nil {
		return err
	}
	c := l.target
	for row, y := range c.Values {
		trials := l.trials.Values[row]
		switch {
		case math.IsNaN(y) || math.IsNaN(trials):
		case y < 0:
			return l.cellError(c, row, "is negative, and under --trials the target counts successes: correct it")
		case trials == 0:
			return l.cellError(c, row, "is not 0, and its row has no trials: correct one of the two")
		case shares && y > 1:
			return l.cellError(c, row, "is over 1, and the column holds shares of the trials: correct it")
		case shares:
			successes, whole := successesOf(y, trials)
			if !whole {
				return l.cellError(c, row, "is a share of %.12g trials that makes %.6g successes, which is not whole: "+
					"give the number of successes, or the share with more digits", trials, y*trials)
			}
			c.Values[row] = successes
		case isFraction(y):
			return l.cellError(c, row, "is not a whole number, and the column counts successes: "+
				"correct it, or add the %% sign if the column is in percent")
		case y > trials:
			return l.cellError(c, row, "is more successes than the row's %.12g trials: "+
				"correct it, and see that %s counts the successes and the failures together", trials, quote(l.trials.Name))
		}
	}
	return nil
}

// holdsShares tells a target of shares from one of counts. Only a share lies
// between 0 and 1, and only a count over 1. If there are both, the rarer are the mistakes.
func (l *loader) holdsShares() (bool, error) {
	c := l.target
	if c.profile.seen.Has(cell.Percent) {
		return true, nil
	}
	between := 0
	over := 0
	for _, y := range c.Values {
		if isOverOne(y) {
			over++
		} else if isFraction(y) {
			between++
		}
	}
	if between+over > 0 {
		return between > over, nil
	}
	for row, y := range c.Values {
		if trials := l.trials.Values[row]; y == 1 && trials > 1 {
			return false, l.cellError(c, row, "could be one success or all %.12g, as the column holds only 0 and 1: "+
				"for one, divide the column by the trials; for all, pass %s as --frequency, or write 100%%",
				trials, quote(l.trials.Name))
		}
	}
	return false, nil
}

// successesOf returns the number of successes that a share of some trials stands
// for. It is whole if the product is, or if just one number rounds to the share.
func successesOf(share, trials float64) (successes float64, whole bool) {
	const asGoodAsWhole = 1e-3
	product := float64(share * trials)
	successes = math.Round(product)
	miss := math.Abs(product - successes)
	slack := float64(roundingOf(share) * trials)
	return successes, miss <= asGoodAsWhole || miss <= slack && 1-miss > slack
}

// roundingOf returns how far rounding may have moved a share: half a unit of its
// last decimal. It is taken to have two at least, and no more than a 32-bit float holds.
func roundingOf(share float64) float64 {
	const float32Step, noise = 6e-8, 1e-6
	for scale := 1e2; scale < 1e7; scale *= 10 {
		scaled := float64(share * scale)
		if math.Abs(scaled-math.Round(scaled)) < noise {
			return (0.5 + noise) / scale
		}
	}
	return float32Step
}

// splitTrials makes each row a row of its successes and then a row of its failures,
// and so the target binary. A half with no trials is left out.
func (l *loader) splitTrials() error {
	var outcomes []float64
	halves := make([]int32, len(l.target.Values))
	for row, successes := range l.target.Values {
		trials := l.trials.Values[row]
		repeats := l.copies(row) / trials
		for _, half := range []struct{ outcome, trials float64 }{{1, successes}, {0, trials - successes}} {
			if half.trials > 0 {
				outcomes = append(outcomes, half.outcome)
				l.frequencies = append(l.frequencies, half.trials*repeats)
				l.sources = append(l.sources, int32(row))
				halves[row]++
			}
		}
	}
	if !slices.Contains(outcomes, 0) || !slices.Contains(outcomes, 1) {
		return l.errorf("by the target %s all %.0f trials end alike, and --family binomial needs successes and failures: "+
			"check --target and --trials", quote(l.target.Name), l.standsFor())
	}
	if err := l.checkSplitSize(len(outcomes)); err != nil {
		return err
	}
	if len(outcomes) > len(halves) {
		l.notes.Copies = halves
	}
	for _, c := range l.inUse() {
		split := make([]float64, len(l.sources))
		for i, row := range l.sources {
			split[i] = c.Values[row]
		}
		c.Values = split
	}
	l.target.Values = outcomes
	l.target.Levels = []string{"0", "1"}
	return nil
}

// checkSplitSize holds the rows of successes and of failures to the limits of a file.
func (l *loader) checkSplitSize(rows int) error {
	columns := len(l.inUse()) - len(l.counts())
	limit, byMemory := l.rowLimit(columns)
	const makes = "its successes and failures make %d rows, and with %s in use "
	switch {
	case rows <= limit:
		return nil
	case byMemory:
		return l.errorf(makes+"%d fill the memory that this process may use (%d MiB for data): %s, or raise the limit",
			rows, plural(columns, "column"), limit, l.format.Memory>>20, adviceSmaller)
	}
	return l.errorf(makes+"the limit is %d: %s", rows, plural(columns, "column"), limit, adviceSmaller)
}
