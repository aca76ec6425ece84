package input

import (
	"math"
	"slices"

	"turboband/internal/dataset"
)

// planStrata prepares the column of --strata. If that is the target, the strata are
// its two values as they are fitted, and the column is not read twice.
func (l *loader) planStrata() error {
	switch {
	case l.strata == nil:
	case !l.strata.is(l.target.index):
		l.strata.readAsLabels(math.MaxInt32)
	case l.selection.Family.TwoLabels:
		l.strata = nil
	default:
		return l.errorf("%s is the target, and only one with two values (--family binomial) can be --strata: "+
			"name a column of labels", quote(l.target.Name))
	}
	return nil
}

// stratify gives s its strata, and checks that they can be resampled.
func (l *loader) stratify(s *dataset.Set) error {
	if l.selection.Strata == "" {
		return nil
	}
	c := l.target
	if l.strata != nil {
		c = l.strata
		c.finishLabels()
	}
	s.Strata = c.codes()
	if row, earlier, found := s.Straddler(); found {
		return l.errorf("subject %s has %s %s in %s and %s in %s, and a subject must lie in one stratum: "+
			"correct it, or choose --strata that describe whole subjects",
			quote(l.group.Levels[s.Groups[row]]), quote(c.Name), quote(c.Levels[s.Strata[earlier]]),
			l.notes.RowName(earlier), quote(c.Levels[s.Strata[row]]), l.notes.RowName(row))
	}
	return l.checkStratumSizes(c, s)
}

// codes returns the values of a column of labels, none of which is missing.
func (c *column) codes() []int32 {
	codes := make([]int32, len(c.Values))
	for i, v := range c.Values {
		codes[i] = int32(v)
	}
	return codes
}

// checkStratumSizes judges what small strata cost. Drawing m units from m gives
// (m − 1)/m of the variance, so n units in H strata keep (n − H)/n of it.
func (l *loader) checkStratumSizes(c *column, s *dataset.Set) error {
	const refusedUnder, warnedUnder = 0.5, 0.9 // of the variance
	sizes, units := stratumSizes(s, len(c.Levels))
	unit := "row"
	if s.Groups != nil {
		unit = "subject"
	}
	kept := float64(units-len(sizes)) / float64(units)
	switch {
	case len(sizes) == 1:
		l.warn("column %s has one value, so --strata changes nothing", quote(c.Name))
		s.Strata = nil
		return nil
	case kept < refusedUnder:
		return l.errorf("--strata %s makes %d strata of %s, so replicates could hardly differ: "+
			"merge its levels into fewer, or drop --strata", quote(c.Name), len(sizes), plural(units, unit))
	case kept < warnedUnder:
		l.warn("--strata %s makes %d strata of only %s, so replicates vary about %.0f%% too little, "+
			"and the bands may be too narrow: merge its levels into fewer",
			quote(c.Name), len(sizes), plural(units, unit), 100*(1-math.Sqrt(kept)))
	}
	var lone []string
	for stratum, size := range sizes {
		if size == 1 {
			lone = append(lone, c.Levels[stratum])
		}
	}
	if lone != nil {
		l.warn("--strata %s has a single %s at %s, which every replicate draws once, so it adds nothing to their "+
			"spread or to the left-out errors: merge such a level with another", quote(c.Name), unit, quoteAll(lone))
	}
	return nil
}

// stratumSizes counts the units of each stratum and of all: subjects, or else observations.
func stratumSizes(s *dataset.Set, strata int) (sizes []int, units int) {
	ofUnit := s.Strata
	if s.Groups != nil {
		ofUnit = make([]int32, slices.Max(s.Groups)+1)
		for row, subject := range s.Groups {
			ofUnit[subject] = s.Strata[row]
		}
	}
	sizes = make([]int, strata)
	for unit, stratum := range ofUnit {
		size := 1
		if s.Groups == nil && s.Frequencies != nil {
			size = int(s.Frequencies[unit])
		}
		sizes[stratum] += size
		units += size
	}
	return sizes, units
}
