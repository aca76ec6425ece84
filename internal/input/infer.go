package input

import (
	"math"
	"slices"
	"strings"

	"turboband/internal/dataset/cell"
)

// infer decides what each surveyed column holds, leaves out the predictors that
// hold nothing to fit, and reads again those that were read in the wrong way.
func (l *loader) infer() error {
	l.predictors = slices.DeleteFunc(l.predictors, l.leaveOutUnread)
	if err := l.checkNotes(); err != nil {
		return err
	}
	if err := l.checkCountsAreNumbers(); err != nil {
		return err
	}
	if err := l.inferTarget(); err != nil {
		return err
	}
	for _, p := range l.predictors {
		switch {
		case p.labels != nil:
		case p.onlySeemsDates():
			p.readAsLabels(labelLimit)
		case p.isText():
			p.inferred = true
			p.firstWord = p.profile.firstRow(cell.Word)
			p.readAsLabels(labelLimit)
		default:
			if err := l.checkFittable(p.column, p.mainClass(), advicePredictor); err != nil {
				return err
			}
		}
	}
	if l.weights != nil {
		if err := l.checkFittable(l.weights, cell.Number, "correct the weight"); err != nil {
			return err
		}
	}
	if err := l.checkOffsetCells(); err != nil {
		return err
	}
	if err := l.settleStyles(filter(l.inUse(), (*column).holdsValues)); err != nil {
		return err
	}
	if err := l.reread(l.inUse()); err != nil {
		return err
	}
	if err := l.checkTotals(); err != nil {
		return err
	}
	if err := l.readCounts(); err != nil {
		return err
	}
	for _, p := range l.predictors {
		if err := l.checkText(p); err != nil {
			return err
		}
	}
	l.predictors = slices.DeleteFunc(l.predictors, l.leaveOutIdentifier)
	for _, c := range l.inUse() {
		l.noteMarker(c)
	}
	return l.checkWeights()
}

// leaveOutUnread reports, with a warning, whether p is empty or numbers the rows.
func (l *loader) leaveOutUnread(p *predictor) bool {
	unnamed := l.unnamed[p.index]
	switch {
	case p.chosen:
		return false
	case p.isEmpty() && unnamed: // what a separator at the end of each line leaves
	case p.isEmpty():
		l.warn("column %s is empty, and is left out", quote(p.Name))
	case p.stated != "":
		return false
	case unnamed && 2*p.profile.cells(cell.Missing) > l.rows:
		l.warn("column %d has no name and is mostly empty, and is left out", p.index+1)
	case unnamed && p.numbersRows():
		l.warn("an unnamed column (%s) holds row numbers, and is left out", quote(p.Name))
	default:
		return false
	}
	return true
}

func (p *predictor) numbersRows() bool {
	// A blank name marks an index only in the first column; a made-up one anywhere.
	index := p.index == 0 || !strings.HasPrefix(p.Name, "column_")
	return index && p.holdsValues() && p.profile.seen&cell.Classes == cell.Number &&
		!slices.ContainsFunc(p.Values, func(v float64) bool { return v < 0 || v != math.Trunc(v) })
}

// checkNotes refuses a row with words, and no value, where the others have
// values. Correcting one of its cells would be the wrong advice.
func (l *loader) checkNotes() error {
	valued := filter(l.inUse(), func(c *column) bool { return c.holdsValues() && !c.isText() && !c.isEmpty() })
	for _, c := range valued {
		row := c.profile.firstRow(cell.Word)
		hasValue := func(other *column) bool { return !math.IsNaN(other.Values[row]) }
		if len(valued) > 1 && c.profile.seen.Has(cell.Word) && !slices.ContainsFunc(valued, hasValue) {
			return l.cellError(c, row,
				"is not %s, and its row holds none: remove the row if it is a note, units or a second header, or else %s",
				classNames[c.mainClass()], adviceCell)
		}
	}
	return nil
}

func (l *loader) inferTarget() error {
	c := l.target
	switch {
	case c.labels != nil && c.labels.full:
		return l.errorf("--family %s needs a target with 2 values, but %s has more than %d%s",
			l.selection.Family.Name, quote(c.Name), labelLimit, adviceTrials)
	case c.labels != nil:
		return nil
	case !c.isText():
		return l.checkFittable(c, c.mainClass(), adviceCell)
	}
	firstWord := c.profile.firstRow(cell.Word)
	c.readAsLabels(2)
	if err := l.reread([]*column{c}); err != nil {
		return err
	}
	if len(c.labels.labels) == 2 {
		return l.errorf("the target %s is text with two values (%s): pass --family binomial to fit it",
			quote(c.Name), quoteAll(c.labels.labels))
	}
	return l.cellError(c, firstWord, "is not a number, and the target must hold numbers: %s", adviceCell)
}

func (l *loader) checkWeights() error {
	if l.weights == nil {
		return nil
	}
	invalid := func(w float64) bool { return w < 0 || math.IsNaN(w) && !cell.IsBlank(w) }
	if row := slices.IndexFunc(l.weights.Values, invalid); row >= 0 {
		return l.cellError(l.weights, row, "is not a valid weight: weights must be finite and not negative")
	}
	return nil
}
