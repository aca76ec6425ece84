package input

import (
	"slices"
	"strconv"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
)

// labelValues counts the labels of c that could be read as numbers or dates, and
// returns the kind of the last.
func (c *column) labelValues() (count int, kind dataset.Kind) {
	kind = dataset.Number
	for _, label := range c.labels.labels {
		_, t := c.style.Parse([]byte(label))
		if t.Has(cell.Number|cell.Date) && !t.Has(cell.Season) {
			count++
			kind = dataset.Number
		}
		if t.Has(cell.Date) {
			kind = dataset.Date
		}
	}
	return count, kind
}

// valuesAdvice names the flag that reads c as values, if most of its labels could be.
func (c *column) valuesAdvice() string {
	count, kind := c.labelValues()
	if 2*count <= len(c.labels.labels) {
		return ""
	}
	return "; to read it as " + string(kind) + "s, pass " + typeFlag(c, kind)
}

// checkText makes sure that a column is not taken for a category by mistake.
func (l *loader) checkText(p *predictor) error {
	if p.labels == nil || p.categorical || l.columns[p.index].Factor {
		return nil
	}
	labels := p.labels.labels
	values, _ := p.labelValues()
	const fewLabels = 12 // age bands and the like
	switch {
	case 2*values > len(labels) && p.inferred:
		return l.cellError(p.column, p.firstWord, "is not a number or a date: %s", advicePredictor)
	case !p.labels.repeated:
	case 2*values > len(labels):
		l.warn("column %s is read as categorical, since cells like %s are taken as text%s",
			quote(p.Name), quote(slices.Min(labels)), p.valuesAdvice())
	case values > 0:
		l.warn("column %s mixes words with %s, and is read as categorical", quote(p.Name), plural(values, "number"))
	case sharedUnit(labels) != "":
		l.warn("column %s is read as categorical, since its numbers end in %s: remove that to fit a curve",
			quote(p.Name), quote(sharedUnit(labels)))
	case len(labels) > fewLabels && digitLed(labels):
		l.warn("column %s is read as categorical, since cells like %s are not numbers or dates",
			quote(p.Name), quote(slices.Min(labels)))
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

// leaveOutIdentifier reports, with a warning, whether no label of p repeats.
func (l *loader) leaveOutIdentifier(p *predictor) bool {
	if p.labels == nil || p.labels.repeated || p.categorical || p.isEmpty() {
		return false
	}
	labels := p.labels.labels
	advice := p.valuesAdvice()
	if advice == "" && (digitLed(labels) || sharedUnit(labels) != "") {
		advice = "; if it holds measurements or dates, write them like 1.5 or 2024-01-31"
	}
	l.warn("column %s looks like an id, as its text (such as %s) is unique to each row, and is left out%s",
		quote(p.Name), quote(slices.Min(labels)), advice)
	return true
}

// noteMarker says that a marker such as NA among labels is read as missing.
// Among codes such as EU it may well be a level, which is worth a warning.
func (l *loader) noteMarker(c *column) {
	if c.labels == nil || c.labels.marker == "" || len(c.labels.labels) == 0 {
		return
	}
	say := l.assume
	if c.labels.marker == "NA" && areCodes(c.labels.labels) {
		say = l.warn
	}
	say("%s in column %s is read as missing: if it is a level, pass %s",
		quote(c.labels.marker), quote(c.Name), typeFlag(c, dataset.Category))
}

// areCodes reports whether most labels are two to five capital letters.
func areCodes(labels []string) bool {
	codes := 0
	for _, label := range labels {
		if 2 <= len(label) && len(label) <= 5 && strings.Trim(label, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" {
			codes++
		}
	}
	return 2*codes > len(labels)
}

// finishCategory gives a categorical predictor its levels.
func (l *loader) finishCategory(p *predictor) error {
	c := p.column
	if c.labels.full {
		return l.levelsError(c, "over "+strconv.Itoa(labelLimit))
	}
	byValue := c.finishLabels()
	levels := len(c.Levels)
	if levels > dataset.MaxLevels {
		return l.levelsError(c, strconv.Itoa(levels))
	}
	if !byValue {
		c.sortByNumbers()
	}
	const manyLevels = 20
	if !p.categorical && levels >= manyLevels && 2*levels > len(c.Values) {
		l.warn("column %s has %d levels in %d rows, so the fit can learn single rows by heart: "+
			"if it is a name or an id, leave it out with --exclude", quote(c.Name), levels, len(c.Values))
	}
	folded := map[string]string{}
	for _, label := range c.Levels {
		if twin, ok := folded[strings.ToLower(label)]; ok {
			l.warn("column %s has levels that differ only in case, such as %s and %s; they are kept apart",
				quote(c.Name), quote(twin), quote(label))
			break
		}
		folded[strings.ToLower(label)] = label
	}
	c.addMissingLevel()
	return nil
}

func (l *loader) levelsError(c *column, count string) error {
	advice := ""
	if !l.categorical[c.index] {
		advice = c.valuesAdvice()
	}
	return l.errorf("column %s has %s different labels, and the limit for a category is %d levels: "+
		"merge the rare ones, or leave it out with --exclude%s", quote(c.Name), count, dataset.MaxLevels, advice)
}
