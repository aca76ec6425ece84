package input

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/model/family"
	"turboband/internal/numeric/portable"
	"turboband/internal/usage"
)

// mostOffset bounds an offset under a link. Past it, a mean is outside the range of numbers.
const mostOffset = 200

func (s Selection) checkOffset() error {
	if s.Exposure != "" && s.Family.Link != family.Log {
		return usage.Errorf("--exposure multiplies the mean, which needs a log link: " +
			"use --family poisson, negbin, gamma or tweedie, or add a column to the mean with --offset")
	}
	return nil
}

// offsetColumns returns the exposure and the offset, if they were asked for.
func (l *loader) offsetColumns() []*column {
	return filter([]*column{l.exposure, l.offset}, func(c *column) bool { return c != nil })
}

// checkOffsetCells refuses an exposure or an offset that is not a column of numbers of its own.
func (l *loader) checkOffsetCells() error {
	for _, c := range l.offsetColumns() {
		if l.target.is(c.index) {
			return l.errorf("%s is the target, so it cannot also be --exposure or --offset", quote(c.Name))
		}
		if err := l.checkFittable(c, cell.Number, "correct it, as an exposure or an offset must be a number"); err != nil {
			return err
		}
	}
	return nil
}

// addOffsets gives s its offsets. Under the identity link they come off the target at once.
func (l *loader) addOffsets(s *dataset.Set) error {
	var columns [][]float64
	for _, c := range l.offsetColumns() {
		columns = append(columns, c.Values)
	}
	if columns == nil {
		return nil
	}
	if l.exposure != nil {
		s.Offset.Exposure = l.exposure.Name
		if row := slices.IndexFunc(l.exposure.Values, func(v float64) bool { return v <= 0 }); row >= 0 {
			return l.errorf("the exposure %s is %v in %s, and it must be above 0: correct it, or remove the row",
				quote(l.exposure.Name), l.exposure.Values[row], l.notes.RowName(row))
		}
	}
	if l.offset != nil {
		s.Offset.Added = l.offset.Name
	}
	offsets := make([]float64, s.Rows())
	link := l.selection.Family.Link
	for row := range offsets {
		offsets[row] = s.Offset.At(columns, row)
		if link == family.Identity {
			s.Target.Values[row] -= offsets[row]
		} else if math.Abs(offsets[row]) > mostOffset {
			return l.errorf("the offset is %.4g in %s, which is too far for %s: give --offset on that scale, "+
				"or a column that multiplies the mean as --exposure", offsets[row], l.notes.RowName(row), link.Scale())
		}
	}
	if link != family.Identity {
		s.Offsets = offsets
	}
	if link == family.Log && l.exposure == nil && l.offsetLooksUnlogged() {
		l.warn("--offset %s is added to the log of the mean, and looks like an amount whose log has not been taken: "+
			"if the mean is proportional to it, pass it as --exposure", quote(l.offset.Name))
	}
	return nil
}

// offsetLooksUnlogged reports whether the offset is implausible as a log, and its own log suits the
// target better. The second test alone would fail a true log that is confounded with a predictor.
func (l *loader) offsetLooksUnlogged() bool {
	const implausibleRatio = 1000 // of the spread of means that the offset implies, to the target's
	offsets := l.offset.Values
	least, most := extremes(offsets)
	positive := slices.DeleteFunc(slices.Clone(l.target.Values), func(y float64) bool { return y <= 0 })
	if least <= 0 || least == most || len(positive) == 0 {
		return false
	}
	whole := !slices.ContainsFunc(offsets, isFraction)
	wide := portable.Exp(most-least) > implausibleRatio*slices.Max(positive)/slices.Min(positive)
	if !whole && !wide {
		return false
	}
	logs := make([]float64, len(offsets))
	for row, offset := range offsets {
		logs[row] = portable.Log(offset)
	}
	return l.likelihoodWith(logs) > l.likelihoodWith(offsets)
}

// likelihoodWith returns, up to a constant, the Poisson log likelihood of the best
// intercept beside some offsets o. That is Σ y·o − Σ y · log Σ exp(o).
func (l *loader) likelihoodWith(offsets []float64) float64 {
	var product, total, exposure float64
	for row, offset := range offsets {
		y := float64(l.copies(row) * l.target.Values[row])
		product += float64(y * offset)
		total += y
		exposure += float64(l.copies(row) * portable.Exp(offset))
	}
	return product - float64(total*portable.Log(exposure))
}
