package refresh

import (
	"testing"

	"turboband/internal/result"
)

func TestAFamilyIsJudgedByItsDeviance(t *testing.T) {
	version := func(family string, squared, deviance, null float64) *result.Result {
		return &result.Result{Summary: result.Summary{
			Family: family, Rows: 100, ASR: 1, Variance: 1, NullDeviance: 100 * null,
			Error: result.Errors{FPE632Plus: &squared}, MeanDeviance: &result.Errors{FPE632Plus: &deviance},
		}}
	}
	for _, c := range []struct {
		previous, fresh *result.Result
		held            bool
	}{
		{version("poisson", 1, 1, 5), version("poisson", 9, 1, 5), false},
		{version("poisson", 9, 1, 5), version("poisson", 1, 2, 10), true},
		{version("tweedie", 1, 1, 5), version("tweedie", 1, 2, 10), false}, // Only the power has moved.
		{version("negbin", 1, 1, 5), version("negbin", 1, 1, 2), true},
		{version("poisson", 1, 1, 5), version("gamma", 1, 7, 5), false},
	} {
		s := Status{Tolerance: 0.05}
		s.judge(c.previous, c.fresh)
		if held := s.Outcome == Held; held != c.held {
			t.Errorf("from %s to %s: %v", c.previous.Summary.Family, c.fresh.Summary.Family, s)
		}
	}
}
