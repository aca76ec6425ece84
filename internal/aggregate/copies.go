package aggregate

import (
	"math"
	"slices"
	"sort"

	"turboband/internal/numeric/kernel"
)

const (
	// copyShare: a predictor with less than this share of its variance outside the
	// span of some others cannot be told from them.
	copyShare = 0.004
	// Copies are sought on up to copyRows rows. A column can be made of up to one
	// earlier column for every rowsPerColumn rows, and be a plain copy of any.
	copyRows, rowsPerColumn, mostColumns = 1000, 4, 500
	// namedPart is the least size of another column in the copy, for it to be named.
	namedPart = 0.05
)

// copies returns sets of predictors of which one is nearly a linear function of the
// others, or a monotone function of one other. The leading predictors are given first.
func (s *Study) copies(leading []int) (sets [][]int) {
	d := s.near
	leading = leading[:min(len(leading), mostColumns)]
	rows := s.nearRows(copyRows)
	if len(rows) < 2*rowsPerColumn {
		return nil
	}
	values := make([][]float64, len(d.X))
	ranks := make([][]float64, len(d.X))
	for _, j := range leading {
		values[j] = make([]float64, len(rows))
		ranks[j] = make([]float64, len(rows))
		for i, row := range rows {
			values[j][i], ranks[j][i] = s.valueAndRank(j, row)
		}
		toUnit(values[j])
		toUnit(ranks[j])
	}
	sets = spannedSets(values, leading[:min(len(leading), len(rows)/rowsPerColumn)])
	for k, j := range leading {
		for _, earlier := range leading[:k] {
			r := max(math.Abs(kernel.Dot(values[j], values[earlier])), math.Abs(kernel.Dot(ranks[j], ranks[earlier])))
			if float64(r*r) > 1-copyShare/rowsPerColumn {
				sets = append(sets, []int{earlier, j})
			}
		}
	}
	return joined(sets)
}

// valueAndRank returns a row's value of predictor j and its rank, with the median
// for a missing one. A level's value is its effect in the partner, which two
// categories with the same groups of rows share.
func (s *Study) valueAndRank(j int, row uint32) (value, rank float64) {
	d := s.near
	n := len(d.Order[j])
	x := d.X[j][row]
	switch {
	case n == 0:
		return 0, 0
	case d.Categorical(j):
		return s.pilot.Fit.Coef[j][int(x)], 0
	case math.IsNaN(x):
		x = d.Sorted(j, n/2)
	}
	below := sort.Search(n, func(i int) bool { return d.Sorted(j, i) >= x })
	above := sort.Search(n, func(i int) bool { return d.Sorted(j, i) > x })
	return x, float64(below + above)
}

// toUnit centres a column and scales it to length 1. One that only a few rows
// set, which would agree with others by chance, becomes 0.
func toUnit(column []float64) {
	const mostFromOne = 0.3 // of the square length
	origin := column[0]
	mean := 0.0
	for i := range column {
		column[i] -= origin
		mean += column[i] / float64(len(column))
	}
	for i := range column {
		column[i] -= mean
	}
	length := math.Sqrt(kernel.Dot(column, column))
	if largest(column) >= math.Sqrt(max(mostFromOne, rowsPerColumn/float64(len(column))))*length {
		clear(column)
		return
	}
	for i := range column {
		column[i] /= length
	}
}

// spannedSets returns each of the unit columns that earlier ones nearly span, with those that it is made of.
func spannedSets(columns [][]float64, order []int) (sets [][]int) {
	var basis [][]float64  // orthonormal
	var makeUp [][]float64 // of each of those, in the columns
	for _, j := range order {
		rest := slices.Clone(columns[j])
		if kernel.Dot(rest, rest) == 0 {
			continue
		}
		parts := make([]float64, len(columns))
		parts[j] = 1
		for k, q := range basis {
			along := kernel.Dot(rest, q)
			kernel.AddScaled(rest, -along, q)
			kernel.AddScaled(parts, -along, makeUp[k])
		}
		left := kernel.Dot(rest, rest)
		if left < copyShare {
			slight := func(k int) bool { return math.Abs(parts[k]) < namedPart }
			sets = append(sets, slices.DeleteFunc(slices.Clone(order), slight))
			continue
		}
		for _, v := range [][]float64{rest, parts} {
			for i := range v {
				v[i] /= math.Sqrt(left)
			}
		}
		basis = append(basis, rest)
		makeUp = append(makeUp, parts)
	}
	return sets
}

// joined merges the sets that overlap, and sorts them.
func joined(sets [][]int) (merged [][]int) {
	for _, set := range sets {
		merged = slices.DeleteFunc(merged, func(other []int) bool {
			overlaps := slices.ContainsFunc(other, func(j int) bool { return slices.Contains(set, j) })
			if overlaps {
				set = append(set, other...)
			}
			return overlaps
		})
		slices.Sort(set)
		merged = append(merged, slices.Compact(set))
	}
	slices.SortFunc(merged, slices.Compare)
	return merged
}
