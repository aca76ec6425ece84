package job

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"turboband/internal/aggregate"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func TestMonteCarloErrorsMatchTheSpreadOverSeeds(t *testing.T) {
	set := synthetic.Uniform(1, 100, 5, synthetic.Structured, 1)
	var estimates, claimed [2][]float64
	for seed := range int64(100) {
		s := run(t, set, func(s *Spec) { s.Seed = seed }).Summary
		estimates[0] = append(estimates[0], *s.Error.FPE632)
		claimed[0] = append(claimed[0], *s.ErrorSE.FPE632)
		estimates[1] = append(estimates[1], *s.Error.FPE632Plus)
		claimed[1] = append(claimed[1], *s.ErrorSE.FPE632Plus)
	}
	for k := range estimates {
		// A standard deviation of 100 values is good to 7%.
		testkit.Near(t, "the claimed error over the real one", stat.Mean(claimed[k], nil)/stat.StdDev(estimates[k], nil), 1,
			0.21)
	}
}

func TestImportanceIntervalsHoldTheTruth(t *testing.T) {
	r := run(t, synthetic.Uniform(2, 2000, 6, synthetic.Structured, 1), func(s *Spec) {
		s.Replicates = 400
		s.Level = 0.99
	})
	for j, slope := range map[int]float64{2: 3, 3: 2, 4: 1, 5: 0} {
		// The interval holds its own truth, and not that of the next slope up or down.
		v := r.Summary.Variables[j]
		want := slope / math.Sqrt(12)
		next := 1 / math.Sqrt(12)
		if want < *v.ImportanceLower || want > *v.ImportanceUpper || *v.ImportanceLower < want-next ||
			*v.ImportanceUpper > want+next {
			t.Errorf("%s has an importance from %v to %v, want %v", v.Name, *v.ImportanceLower, *v.ImportanceUpper, want)
		}
	}
}

func TestPrecisionWeightsNeedVaryingNoiseAndTheRightForm(t *testing.T) {
	additive := func(x []float64) float64 { return 2*x[0] + 3*x[1] }
	for name, c := range map[string]struct {
		truth    func([]float64) float64
		fan      float64
		weighted bool
	}{
		"even noise":     {additive, 0, false},
		"a fan":          {additive, 2, true},
		"an interaction": {func(x []float64) float64 { return 6 * x[0] * x[1] }, 2, false},
	} {
		set := synthetic.Uniform(3, 2000, 3, func([]float64) float64 { return 0 }, 1)
		for i, noise := range set.Target.Values {
			x := []float64{set.Predictors[0].Values[i], set.Predictors[1].Values[i]}
			set.Target.Values[i] = c.truth(x) + noise*(0.3+c.fan*x[0])
		}
		if got := run(t, set, func(*Spec) {}).Intervals.PrecisionWeighted; got != c.weighted {
			t.Errorf("with %s, weighted is %t", name, got)
		}
	}
}

func TestWildErrorEstimatesTheNoise(t *testing.T) {
	r := run(t, synthetic.Uniform(4, 2000, 5, synthetic.Structured, 2), func(s *Spec) { s.Resample = "wild" })
	if r.Summary.Error.OutOfBag != nil || *r.Summary.Error.FixedDesign <= r.Summary.ASR {
		t.Errorf("the errors are %+v", r.Summary.Error)
	}
	testkit.Near(t, "the fixed-design error", *r.Summary.Error.FixedDesign, 4, 0.1)
}

func TestOneWildReplicateIsNamed(t *testing.T) {
	losses := slices.Repeat([]aggregate.Loss{{Weight: 1, Square: 1}}, 101)
	if got := append(swayed(losses, family.Gaussian), swayed(nil, family.Gaussian)...); got != nil {
		t.Errorf("even losses, and none, gave %q", got)
	}
	losses[7].Square = 300
	if got := swayed(losses, family.Gaussian); len(got) != 1 || !strings.Contains(got[0], "75%") {
		t.Errorf("a wild loss gave %q", got)
	}
}
