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

func (l *loader) inferTarget() error {
	c := l.target
	switch {
	case c.labels != nil && c.labels.full:
		return l.errorf("--family binomial needs a target with 2 values, but %s has more than %d", quote(c.Name), labelLimit)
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
		return l.errorf("the target %s is text with two values (%s): pass --family binomial to fit it", quote(c.Name), quoteAll(c.labels.labels))
	}
	return l.cellError(c, firstWord, "is not a number, and the target must hold numbers: %s", adviceCell)
}

// checkText makes sure that a column is not taken for a category by mistake.
func (l *loader) checkText(p *predictor) error {
	if p.labels == nil || p.categorical {
		return nil
	}
	values, digitLed := 0, 0
	for _, label := range p.labels.labels {
		if _, t := p.style.Parse([]byte(label)); t.Has(cell.Number | cell.Date) {
			values++
		}
		if label != "" && '0' <= label[0] && label[0] <= '9' {
			digitLed++
		}
	}
	const fewLabels = 12 // age bands and the like
	switch n := len(p.labels.labels); {
	case l.endsWithTotal(p):
		return l.cellError(p.column, l.rows-1, "looks like a row of totals: remove the row, or name the column in --categorical")
	case !p.raw.seen.Has(cell.Word): // the file declares it a factor
	case 2*values > n:
		return l.cellError(p.column, p.raw.firstRow(cell.Word), "is not a number or a date: %s", advicePredictor)
	case !p.labels.repeated:
	case values > 0:
		l.warn("column %s mixes words with %s, and is read as categorical", quote(p.Name), plural(p.raw.cells(cell.Number|cell.Date), "number"))
	case digitLed == n && n > fewLabels:
		l.warn("column %s is read as categorical, since cells like %s are not numbers or dates", quote(p.Name), quote(slices.Min(p.labels.labels)))
	}
	return nil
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
	l.warn("column %s looks like an id, as its text (such as %s) is unique to each row, and is left out",
		quote(p.Name), quote(slices.Min(p.labels.labels)))
	return true
}

func (l *loader) checkWeights() error {
	if l.weights == nil {
		return nil
	}
	if row := slices.IndexFunc(l.weights.Values, func(w float64) bool { return w < 0 || math.IsNaN(w) && !cell.IsBlank(w) }); row >= 0 {
		return l.cellError(l.weights, row, "is not a valid weight: weights must be finite and not negative")
	}
	return nil
}

func (l *loader) levelsError(c *column, count string) error {
	return l.errorf("column %s has %s different labels, and the limit for a category is %d levels: merge the rare ones, or leave it out with --exclude",
		quote(c.Name), count, dataset.MaxLevels)
}
