package input

import (
	"math"
	"slices"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// infer decides what each surveyed column holds, leaves out the predictors that
// hold nothing to fit, and reads again those that were read in the wrong way.
func (l *loader) infer() error {
	l.predictors = slices.DeleteFunc(l.predictors, l.leaveOutUnread)
	if err := l.checkNotes(); err != nil {
		return err
	}
	if err := l.inferTarget(); err != nil {
		return err
	}
	for _, p := range l.predictors {
		switch {
		case p.labels != nil:
		case p.isText():
			p.raw = p.profile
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
	if err := l.settleStyles(slices.DeleteFunc(l.inUse(), func(c *column) bool { return c.labels != nil })); err != nil {
		return err
	}
	if err := l.reread(l.inUse()); err != nil {
		return err
	}
	for _, p := range l.predictors {
		if err := l.checkText(p); err != nil {
			return err
		}
	}
	l.predictors = slices.DeleteFunc(l.predictors, l.leaveOutIdentifier)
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
	index := p.index == 0 || !strings.HasPrefix(p.Name, "column_")
	return index && p.labels == nil && p.profile.seen&cell.Classes == cell.Number &&
		!slices.ContainsFunc(p.Values, func(v float64) bool { return v < 0 || v != math.Trunc(v) })
}

// checkNotes refuses a row with words, and no value, where the others have
// values. Correcting one of its cells would be the wrong advice.
func (l *loader) checkNotes() error {
	valued := slices.DeleteFunc(l.inUse(), func(c *column) bool { return c.labels != nil || c.isText() || c.isEmpty() })
	for _, c := range valued {
		row := c.profile.firstRow(cell.Word)
		hasValue := func(other *column) bool { return !math.IsNaN(other.Values[row]) }
		if len(valued) > 1 && c.profile.seen.Has(cell.Word) && !slices.ContainsFunc(valued, hasValue) {
			return l.cellError(
				c,
				row,
				"is not %s, and its row holds none: remove the row if it is a note, units or a second header, or else %s",
				classNames[c.mainClass()],
				adviceCell,
			)
		}
	}
	return nil
}

func (l *loader) inferTarget() error {
	c := l.target
	switch {
	case c.labels != nil && c.labels.full:
		return l.errorf("--family %s needs a target with 2 values, but %s has more than %d",
			l.selection.Family.Name, quote(c.Name), labelLimit)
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

// checkText makes sure that a column is not taken for a category by mistake.
func (l *loader) checkText(p *predictor) error {
	if p.labels == nil || p.categorical {
		return nil
	}
	values := 0
	for _, label := range p.labels.labels {
		if _, t := p.style.Parse([]byte(label)); t.Has(cell.Number | cell.Date) {
			values++
		}
	}
	const fewLabels = 12 // age bands and the like
	switch n := len(p.labels.labels); {
	case l.endsWithTotal(p):
		return l.cellError(
			p.column,
			l.rows-1,
			"looks like a row of totals: remove the row, or name the column in --categorical",
		)
	case !p.raw.seen.Has(cell.Word): // the file declares it a factor
	case 2*values > n:
		return l.cellError(p.column, p.raw.firstRow(cell.Word), "is not a number or a date: %s", advicePredictor)
	case !p.labels.repeated:
	case values > 0:
		l.warn("column %s mixes words with %s, and is read as categorical",
			quote(p.Name), plural(p.raw.cells(cell.Number|cell.Date), "number"))
	case sharedUnit(p.labels.labels) != "":
		l.warn("column %s is read as categorical, since its numbers end in %s: remove that to fit a curve",
			quote(p.Name), quote(sharedUnit(p.labels.labels)))
	case n > fewLabels && digitLed(p.labels.labels):
		l.warn("column %s is read as categorical, since cells like %s are not numbers or dates",
			quote(p.Name), quote(slices.Min(p.labels.labels)))
	}
	return nil
}

// digitLed reports whether every label starts with a digit, as measurements
// and dates in an unknown form do.
func digitLed(labels []string) bool {
	return !slices.ContainsFunc(labels, func(label string) bool { return label == "" || label[0] < '0' || label[0] > '9' })
}

// sharedUnit returns the text that follows a number in each of several labels,
// such as the kg of 1.5 kg, or "".
func sharedUnit(labels []string) (unit string) {
	if len(labels) < 3 { // two levels fit as well as a line
		return ""
	}
	for i, label := range labels {
		rest := strings.TrimLeft(label, "+-0123456789., ")
		if !strings.ContainsAny(label[:len(label)-len(rest)], "0123456789") || i > 0 && rest != unit {
			return ""
		}
		unit = rest
	}
	return unit
}

func (l *loader) endsWithTotal(p *predictor) bool {
	last := p.Values[l.rows-1]
	if p.labels.full || math.IsNaN(last) || slices.Index(p.Values, last) != l.rows-1 {
		return false
	}
	label := strings.ToLower(strings.TrimRight(p.labels.labels[int(last)], ":s"))
	return slices.Contains([]string{"total", "grand total", "sum"}, label)
}

// leaveOutIdentifier reports, with a warning, whether no label of p repeats.
func (l *loader) leaveOutIdentifier(p *predictor) bool {
	if p.labels == nil || p.labels.repeated || p.categorical || p.isEmpty() {
		return false
	}
	advice := ""
	if digitLed(p.labels.labels) || sharedUnit(p.labels.labels) != "" {
		advice = "; if it holds measurements or dates, write them like 1.5 or 2024-01-31"
	}
	l.warn("column %s looks like an id, as its text (such as %s) is unique to each row, and is left out%s",
		quote(p.Name), quote(slices.Min(p.labels.labels)), advice)
	return true
}

func (l *loader) checkWeights() error {
	if l.weights == nil {
		return nil
	}
	if row := slices.IndexFunc(
		l.weights.Values,
		func(w float64) bool { return w < 0 || math.IsNaN(w) && !cell.IsBlank(w) },
	); row >= 0 {
		return l.cellError(l.weights, row, "is not a valid weight: weights must be finite and not negative")
	}
	return nil
}

func (l *loader) levelsError(c *column, count string) error {
	return l.errorf(
		"column %s has %s different labels, and the limit for a category is %d levels: merge the rare ones, or leave it out with --exclude",
		quote(c.Name),
		count,
		dataset.MaxLevels,
	)
}
