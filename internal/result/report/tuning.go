package report

import (
	"slices"
	"strconv"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/result/report/chart"
)

// tuningFigure plots the cross-validation error over d or the size with a line for each L,
// or over L if only that was tuned, at the chosen roughness. If only the roughness
// was tuned, it plots the error over that. It reports whether there is a whole table to plot.
func tuningFigure(table []aggregate.Candidate) (chart.Figure, bool) {
	isChosen := func(c aggregate.Candidate) bool { return c.Chosen }
	if !slices.ContainsFunc(table, isChosen) {
		return chart.Figure{}, false
	}
	best := table[slices.IndexFunc(table, isChosen)]
	note := "chosen: penalty d = " + number(best.Penalty) + ", minimum span L = " + strconv.Itoa(best.MinSpan)
	if best.Size > 0 {
		note = "chosen: " + count(best.Size, "term") + ", minimum span L = " + strconv.Itoa(best.MinSpan)
		table = slices.Clone(table)
		slices.SortStableFunc(table, func(a, b aggregate.Candidate) int { return a.Size - b.Size })
	}
	atBest := slices.DeleteFunc(slices.Clone(table), func(c aggregate.Candidate) bool {
		return c.Roughness != best.Roughness
	})
	if len(atBest) < len(table) {
		note += ", roughness " + number(best.Roughness)
	}
	if len(atBest) > 1 {
		table = atBest
	}
	chosen := slices.IndexFunc(table, isChosen)
	lines := 0 // The table ascends by d or the size, and then by L.
	for lines < len(table) && table[lines].Penalty == table[0].Penalty && table[lines].Size == table[0].Size {
		lines++
	}
	if len(table)%lines != 0 {
		return chart.Figure{}, false
	}
	name := "penalty d"
	level := func(c aggregate.Candidate) string { return number(c.Penalty) }
	switch {
	case len(atBest) < len(table):
		lines = 1
		name = "roughness"
		level = func(c aggregate.Candidate) string { return number(c.Roughness) }
	case lines == len(table):
		lines = 1
		name = "minimum span L"
		level = func(c aggregate.Candidate) string { return strconv.Itoa(c.MinSpan) }
	case best.Size > 0:
		name = "terms, with the intercept"
		level = func(c aggregate.Candidate) string { return strconv.Itoa(c.Size) }
	}
	c := &chart.Lines{
		Horizontal:  chart.Axis{Name: name, Kind: dataset.Category},
		Series:      make([]chart.Series, lines),
		Chosen:      chosen % lines,
		ChosenLevel: chosen / lines,
	}
	errors := spanOf()
	for i, candidate := range table {
		s := &c.Series[i%lines]
		e := candidate.Error
		s.Name = "L = " + strconv.Itoa(candidate.MinSpan)
		s.Y = append(s.Y, e.Value)
		errors = errors.with(e.Value)
		if i%lines == c.Chosen {
			c.Horizontal.Levels = append(c.Horizontal.Levels, level(candidate))
			c.Band.Lower = append(c.Band.Lower, e.Value-e.SE)
			c.Band.Upper = append(c.Band.Upper, e.Value+e.SE)
		}
	}
	// One setting that fails badly must not hide the differences among the good ones.
	const widest = 4
	good := spanOf(errors.lo, best.Error.Value-best.Error.SE, best.Error.Value+best.Error.SE)
	whole := errors.with(c.Band.Lower...).with(c.Band.Upper...)
	c.Vertical = good.toward(whole, widest).axis()
	return chart.Figure{Title: "Cross-validation error", Note: note, Chart: c}, true
}
