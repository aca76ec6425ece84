package dataset

import (
	"fmt"
	"slices"
)

// Straddler returns the first row whose subject has an earlier row in another
// stratum, and that earlier row.
func (s *Set) Straddler() (row, earlier int, found bool) {
	if s.Groups == nil || s.Strata == nil {
		return 0, 0, false
	}
	firstRow := slices.Repeat([]int{-1}, int(slices.Max(s.Groups))+1)
	for row, subject := range s.Groups {
		if firstRow[subject] < 0 {
			firstRow[subject] = row
		}
		if s.Strata[row] != s.Strata[firstRow[subject]] {
			return row, firstRow[subject], true
		}
	}
	return 0, 0, false
}

// checkStrata needs groups that have been checked.
func (s *Set) checkStrata() error {
	if err := checkGroups(s.Strata, s.Rows()); err != nil {
		return fmt.Errorf("strata: %w", err)
	}
	if row, earlier, found := s.Straddler(); found {
		return fmt.Errorf("rows %d and %d are of one subject, and in two strata", earlier+1, row+1)
	}
	return nil
}
