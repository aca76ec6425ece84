package refresh

import (
	"os"
	"testing"

	"turboband/internal/result"
	"turboband/internal/result/output"
	"turboband/internal/testkit"
)

func TestAFamilyIsJudgedByItsDeviance(t *testing.T) {
	version := func(family string, squared, deviance, null float64) *result.Result {
		return &result.Result{Summary: result.Summary{
			Family: family, Rows: 100, ASR: 1, Variance: 1, NullDeviance: 100 * null,
			Error: result.Errors{Estimate: &squared}, MeanDeviance: &result.Errors{Estimate: &deviance},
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

func TestBothVersionsAreJudgedByOneMeasure(t *testing.T) {
	version := func(e result.Errors) *result.Result {
		e.Apparent = new(0.5)
		return &result.Result{Summary: result.Summary{Family: "gaussian", Rows: 100, ASR: 0.5, Variance: 9, Error: e}}
	}
	both := func(estimate, fit float64) *result.Result {
		return version(result.Errors{Estimate: &estimate, FPE632Plus: &fit})
	}
	fitAlone := version(result.Errors{FPE632Plus: new(2.0)})
	wild := version(result.Errors{FixedDesign: new(5.0)})
	for name, c := range map[string]struct {
		previous, fresh *result.Result
		measure         string
		was, now        float64
		outcome         Outcome
	}{
		"only the fit is worse":        {both(1, 2), both(1, 3), "estimate", 1, 1, Published},
		"only the estimate is worse":   {both(1, 2), both(1.5, 2), "estimate", 1, 1.5, Held},
		"the previous has no estimate": {fitAlone, both(1, 3), "fpe632_plus", 2, 3, Held},
		"the fresh has no estimate":    {both(1, 2), fitAlone, "fpe632_plus", 2, 2, Published},
		"the resampling has changed":   {fitAlone, wild, "apparent", 0.5, 0.5, Published},
	} {
		s := Status{Tolerance: 0.05}
		s.judge(c.previous, c.fresh)
		was := Fit{Rows: 100, Error: c.was, Measure: c.measure}
		now := Fit{Rows: 100, Error: c.now, Measure: c.measure}
		if s.Outcome != c.outcome || *s.PreviousFit != was || *s.Fit != now {
			t.Errorf("%s: %s, from %+v to %+v", name, s.Outcome, s.PreviousFit, s.Fit)
		}
	}
}

func TestAReleasedFolderIsJudgedByWhatItHas(t *testing.T) {
	for folder, want := range map[string]string{
		"folder-1/mars":     "fpe632_plus",
		"folder-2/gaussian": "estimate",
		"folder-2/poisson":  "estimate",
	} {
		dir := t.TempDir()
		testkit.Must(t, os.CopyFS(dir, os.DirFS("../../../e2e/testdata/"+folder)))
		previous, err := output.Read(dir)
		testkit.Must(t, err)
		fresh := *previous
		fresh.Summary.Error.Estimate = new(0.0)
		var s Status
		s.judge(previous, &fresh)
		if s.Outcome != Published || s.PreviousFit.Measure != want || s.Drift != nil {
			t.Errorf("%s: %v, by %+v", folder, s, s.PreviousFit)
		}
	}
}
