package input

import (
	"math"

	"turboband/internal/dataset"
	"turboband/internal/dataset/table"
)

// predictor is a column that may become a predictor.
type predictor struct {
	*column
	chosen      bool // named in --features
	categorical bool // named in --categorical, or stated to be a category
	// inferred is set if it is read as labels because its cells are mostly words.
	inferred bool
	// firstWord is the row of the first of those words.
	firstWord int
}

// plan gives each column its part.
func (l *loader) plan() error {
	// After a failure these two do nothing, so that the first is reported.
	var err error
	one := func(flag, name string) (c *column) {
		if name == "" || err != nil {
			return nil
		}
		var j int
		j, err = l.find(name, flag)
		if err == nil {
			c, err = l.newColumn(j, "choose another for "+flag)
		}
		return c
	}
	several := func(flag string, names []string) (found map[int]bool) {
		if err == nil {
			found, err = l.findAll(names, flag)
		}
		return found
	}
	sel := l.selection
	l.target = one("--target", sel.Target)
	l.weights = one("--weights", sel.Weights)
	l.exposure = one("--exposure", sel.Exposure)
	l.offset = one("--offset", sel.Offset)
	l.group = one("--group", sel.Group)
	l.frequency = one("--frequency", sel.Frequency)
	l.trials = one("--trials", sel.Trials)
	l.strata = one("--strata", sel.Strata)
	features := several("--features", sel.Features)
	excluded := several("--exclude", sel.Exclude)
	l.categorical = several("--categorical", sel.Categorical)
	if err != nil {
		return err
	}
	if err := l.checkRoles(features); err != nil {
		return err
	}
	if err := l.planStrata(); err != nil {
		return err
	}
	if l.trials != nil {
		l.successes = l.target
	} else if sel.Family.TwoLabels {
		l.target.readAsLabels(labelLimit)
	}
	if l.group != nil {
		l.group.readAsLabels(math.MaxInt32)
	}
	for j := range l.columns {
		busy := l.target.is(j) || l.weights.is(j) || l.group.is(j) || l.exposure.is(j) || l.offset.is(j)
		busy = busy || l.frequency.is(j) || l.trials.is(j) || l.strata.is(j)
		if excluded[j] || !features[j] && (busy || len(features) > 0) {
			continue
		}
		if err := l.addPredictor(j, features[j]); err != nil {
			return err
		}
	}
	return l.checkDuplicates()
}

func (l *loader) addPredictor(index int, chosen bool) error {
	info := l.columns[index]
	if info.Unsupported == table.UnknownType && !chosen {
		l.warn("column %s holds %s, and is left out", quote(info.Name), info.Unsupported)
		return nil
	}
	c, err := l.newColumn(index, "leave it out with --exclude")
	if err != nil {
		return err
	}
	p := &predictor{column: c, chosen: chosen, categorical: l.categorical[index] || c.stated == dataset.Category}
	if p.categorical || c.strings {
		c.readAsLabels(labelLimit)
	}
	l.predictors = append(l.predictors, p)
	return nil
}

// is reports whether c exists and is this column of the file.
func (c *column) is(index int) bool { return c != nil && c.index == index }

func (l *loader) checkRoles(features map[int]bool) error {
	y := l.target.index
	name := quote(l.target.Name)
	switch {
	case features[y] || l.weights.is(y) || l.group.is(y):
		return l.errorf("%s is the target, so it cannot also be in --features, --weights or --group", name)
	case (l.categorical[y] || l.target.stated == dataset.Category) && !l.selection.Family.TwoLabels:
		return l.errorf("%s is the target, so it cannot be categorical; for a target with two values pass --family binomial",
			name)
	case l.weights != nil && l.group.is(l.weights.index):
		return l.errorf("%s cannot be both --weights and --group", quote(l.weights.Name))
	}
	return l.checkCountRoles()
}

// checkDuplicates refuses two columns of one name, if both are in use.
func (l *loader) checkDuplicates() error {
	seen := map[string]int{}
	for _, c := range l.inUse() {
		if other, ok := seen[c.Name]; ok && other != c.index {
			return l.duplicateError(min(other, c.index), max(other, c.index))
		}
		seen[c.Name] = c.index
	}
	return nil
}

// inUse lists the columns that are read: the predictors, then the others.
func (l *loader) inUse() []*column {
	var columns []*column
	for _, p := range l.predictors {
		columns = append(columns, p.column)
	}
	for _, c := range []*column{l.target, l.weights, l.group, l.exposure, l.offset, l.frequency, l.trials, l.strata} {
		if c != nil {
			columns = append(columns, c)
		}
	}
	return columns
}
