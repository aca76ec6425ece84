package input

import (
	"math"
	"strings"
)

// predictor is a column that may become a predictor.
type predictor struct {
	*column
	chosen      bool // named in --features
	categorical bool // named in --categorical
	// raw is the profile from before it was read as labels.
	raw profile
}

// plan gives each column its part.
func (l *loader) plan() error {
	if err := l.checkDuplicates(); err != nil {
		return err
	}
	f := l.finder()
	var err error
	one := func(flag, name string) (c *column) {
		if name == "" || err != nil {
			return nil
		}
		var j int
		j, err = f.find(name, flag)
		if err == nil {
			c, err = l.newColumn(j, "choose another for "+flag)
		}
		return c
	}
	set := func(flag string, names []string) map[int]bool {
		found := map[int]bool{}
		for _, name := range f.rejoin(names) {
			if err == nil && strings.TrimSpace(name) != "" {
				var j int
				j, err = f.find(name, flag)
				found[j] = true
			}
		}
		return found
	}
	sel := l.selection
	l.target = one("--target", sel.Target)
	l.weights = one("--weights", sel.Weights)
	l.group = one("--group", sel.Group)
	features := set("--features", sel.Features)
	excluded := set("--exclude", sel.Exclude)
	categorical := set("--categorical", sel.Categorical)
	if err != nil {
		return err
	}
	if err := l.checkRoles(features, categorical); err != nil {
		return err
	}
	if sel.Family.TwoLabels {
		l.target.readAsLabels(labelLimit)
	}
	if l.group != nil {
		l.group.readAsLabels(math.MaxInt32)
	}
	for j, info := range l.columns {
		busy := l.target.is(j) || l.weights.is(j) || l.group.is(j)
		if excluded[j] || !features[j] && (busy || len(features) > 0) {
			continue
		}
		c, err := l.newColumn(j, "leave it out with --exclude")
		if err != nil {
			return err
		}
		if categorical[j] || info.Factor {
			c.readAsLabels(labelLimit)
		}
		l.predictors = append(l.predictors, &predictor{column: c, chosen: features[j], categorical: categorical[j]})
	}
	return nil
}

// is reports whether c exists and is this column of the file.
func (c *column) is(index int) bool { return c != nil && c.index == index }

func (l *loader) checkRoles(features, categorical map[int]bool) error {
	y := l.target.index
	switch {
	case features[y] || l.weights.is(y) || l.group.is(y):
		return l.errorf("%s is the target, so it cannot also be in --features, --weights or --group", quote(l.target.Name))
	case categorical[y] && !l.selection.Family.TwoLabels:
		return l.errorf(
			"%s is the target, so it cannot be --categorical; for a target with two values pass --family binomial",
			quote(l.target.Name))
	case l.weights != nil && l.group.is(l.weights.index):
		return l.errorf("%s cannot be both --weights and --group", quote(l.weights.Name))
	}
	return nil
}

// inUse lists the columns that are read: the predictors, then the others.
func (l *loader) inUse() []*column {
	var columns []*column
	for _, p := range l.predictors {
		columns = append(columns, p.column)
	}
	for _, c := range []*column{l.target, l.weights, l.group} {
		if c != nil {
			columns = append(columns, c)
		}
	}
	return columns
}
