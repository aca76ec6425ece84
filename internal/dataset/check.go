package dataset

import (
	"errors"
	"fmt"
	"math"
)

// Check reports the first way in which s breaks the rules written on Set, or
// passes a limit. It is for a Set that came from outside the process.
func (s *Set) Check() error {
	n := s.Rows()
	if n == 0 || n > MaxRows || len(s.Predictors) > MaxColumns {
		return fmt.Errorf("%d rows and %d predictors are outside the limits", n, len(s.Predictors))
	}
	names := map[string]bool{s.Target.Name: true}
	for _, c := range s.Predictors {
		if names[c.Name] {
			return fmt.Errorf("two columns are named %q", c.Name)
		}
		names[c.Name] = true
		if err := c.check(n, true); err != nil {
			return fmt.Errorf("predictor %q: %w", c.Name, err)
		}
	}
	if err := s.Target.check(n, false); err != nil {
		return fmt.Errorf("target %q: %w", s.Target.Name, err)
	}
	if k := len(s.Target.Levels); k != 0 && k != 2 {
		return fmt.Errorf("target %q has %d levels", s.Target.Name, k)
	}
	if offsets := (Column{Field: Field{Kind: Number}, Values: s.Offsets}); s.Offsets != nil {
		if err := offsets.check(n, false); err != nil {
			return fmt.Errorf("offsets: %w", err)
		}
	}
	err := errors.Join(
		checkWeights(s.Weights, n), s.checkFrequencies(), checkTrials(s.Trials, n), checkGroups(s.Groups, n),
	)
	if err != nil {
		return err
	}
	return s.checkStrata()
}

func (c Column) check(n int, mayMiss bool) error {
	if len(c.Values) != n {
		return fmt.Errorf("%d values for %d rows", len(c.Values), n)
	}
	switch c.Kind {
	case Category:
		return c.checkLevels()
	case Number, Date, Timestamp:
	default:
		return fmt.Errorf("unknown kind %q", c.Kind)
	}
	if len(c.Levels) > 0 {
		if mayMiss {
			return fmt.Errorf("a %s has levels", c.Kind)
		}
		return c.checkLevels()
	}
	for i, v := range c.Values {
		if math.Abs(v) > MaxMagnitude || !mayMiss && math.IsNaN(v) {
			return fmt.Errorf("row %d holds %g", i+1, v)
		}
	}
	return nil
}

func (c Column) checkLevels() error {
	if len(c.Levels) > MaxLevels+1 { // one more for MissingLevel
		return fmt.Errorf("%d levels, over the limit of %d", len(c.Levels), MaxLevels)
	}
	seen := make(map[string]bool, len(c.Levels))
	for _, label := range c.Levels {
		if seen[label] {
			return fmt.Errorf("two levels are labelled %q", label)
		}
		seen[label] = true
	}
	for i, v := range c.Values {
		if v < 0 || v >= float64(len(c.Levels)) || v != math.Trunc(v) {
			return fmt.Errorf("row %d holds %g, which is not one of %d levels", i+1, v, len(c.Levels))
		}
	}
	return nil
}

func checkWeights(weights []float64, n int) error {
	if weights != nil && len(weights) != n {
		return fmt.Errorf("%d weights for %d rows", len(weights), n)
	}
	for i, w := range weights {
		if math.IsNaN(w) || w <= 0 || w > MaxMagnitude {
			return fmt.Errorf("row %d has weight %g", i+1, w)
		}
	}
	return nil
}

func (s *Set) checkFrequencies() error {
	if s.Frequencies != nil && len(s.Frequencies) != s.Rows() {
		return fmt.Errorf("%d frequencies for %d rows", len(s.Frequencies), s.Rows())
	}
	for i, frequency := range s.Frequencies {
		if frequency < 1 || frequency != math.Trunc(frequency) {
			return fmt.Errorf("row %d has frequency %g", i+1, frequency)
		}
	}
	if total := s.Observations(); total > MaxObservations {
		return fmt.Errorf("%g observations, over the limit of %g", total, MaxObservations)
	}
	return nil
}

func checkTrials(trials []int32, n int) error {
	if trials != nil && len(trials) != n {
		return fmt.Errorf("%d rows of trials for %d rows", len(trials), n)
	}
	next := int32(0)
	for i, source := range trials {
		secondHalf := i > 0 && source == trials[i-1] && (i == 1 || source != trials[i-2])
		if source != next && !secondHalf {
			return fmt.Errorf("row %d holds the trials of row %d", i+1, source+1)
		}
		next = source + 1
	}
	return nil
}

func checkGroups(groups []int32, n int) error {
	if groups == nil {
		return nil
	}
	if len(groups) != n {
		return fmt.Errorf("%d groups for %d rows", len(groups), n)
	}
	seen := make([]bool, n)
	distinct := int32(0)
	highest := int32(0)
	for i, g := range groups {
		if g < 0 || int(g) >= n {
			return fmt.Errorf("row %d is in group %d", i+1, g)
		}
		if !seen[g] {
			seen[g] = true
			distinct++
			highest = max(highest, g)
		}
	}
	if highest != distinct-1 {
		return errors.New("the groups are numbered with a gap")
	}
	return nil
}
