package input

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/model/family"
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
	return nil
}
