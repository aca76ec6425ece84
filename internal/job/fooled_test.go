package job

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/dataset"
	"turboband/internal/testkit/synthetic"
)

// Each test here has data on which a flexible fit can take noise for signal.

func fitted(t *testing.T, set *dataset.Set, family string) outcome {
	return outcome{T: t, name: t.Name(), Result: run(t, set, func(s *Spec) { s.Family = family })}
}

func TestWideDataAreNotInterpolated(t *testing.T) {
	truth := func(x []float64) float64 { return 10 * x[0] }
	o := fitted(t, synthetic.Uniform(1, 30, 60, truth, 1), "gaussian")
	var x [][]float64
	fresh := synthetic.Uniform(2, 500, 60, truth, 0)
	for _, c := range fresh.Predictors {
		x = append(x, c.Values)
	}
	b := o.predict(x...)
	o.within("the coverage of the mean", covered(fresh.Target.Values, b.Lower, b.Upper), 0.9, 1.001)
	o.within("the importance of the one real effect", *o.Summary.Variables[0].EstimateImportance, 2.2, 3.4) // It is 2.9.
}

func TestAnOverdispersedTableIsSeldomCalledSure(t *testing.T) {
	const samples = 40
	small := 0.0
	for seed := range uint64(samples) {
		rng := rand.New(rand.NewPCG(seed, 1))
		var x, y []float64
		for cell := range 8 {
			x = append(x, float64(cell))
			y = append(y, distuv.Poisson{Lambda: 500 * math.Exp(0.3*rng.NormFloat64()), Src: rng}.Rand())
		}
		if *fitted(t, synthetic.Set([][]float64{x}, y), "poisson").Summary.Variables[0].PValue < 0.01 {
			small++
		}
	}
	outcome{T: t, name: "eight cells"}.within("the tables with p under 0.01", small, 0, 3)
}

func TestACellsSuccessesRankWithItsFailures(t *testing.T) {
	set := synthetic.Set([][]float64{{0, 0, 1, 1}}, []float64{1, 0, 1, 0})
	set.Frequencies = []float64{100, 900, 200, 800}
	want := (200*900 + 0.5*100*900 + 0.5*200*800) / (300.0 * 1700)
	o := fitted(t, set, "binomial")
	o.within("the AUC", *o.Summary.AUC, want-1e-9, want+1e-9)
}

func TestOneWildResponseSetsNoRobustInterval(t *testing.T) {
	for _, wild := range []float64{1e5, 1e9} {
		set := synthetic.Uniform(3, 300, 1, func(x []float64) float64 { return 3 * x[0] }, 0.3)
		set.Target.Values[7] = wild
		b := fitted(t, set, "robust").predict([]float64{0.5})
		o := outcome{T: t, name: strconv.FormatFloat(wild, 'g', -1, 64)}
		o.within("the width for the mean", b.Upper[0]-b.Lower[0], 0.05, 0.2)
		o.within("the width for a new response", b.NewUpper[0]-b.NewLower[0], 1, 1.5) // 2·1.96·0.3 is 1.18
	}
}

func TestLevelsThatBendWithAPredictorLendItNoCurve(t *testing.T) {
	const levels = 50
	set := synthetic.Uniform(4, 3*levels, 2, func([]float64) float64 { return 0 }, 0.5)
	x, category := set.Predictors[0].Values, &set.Predictors[1]
	category.Kind = dataset.Category
	for level := range levels {
		category.Levels = append(category.Levels, strconv.Itoa(level))
	}
	for i := range x {
		centre := float64(i%levels)/10 - 2.5
		category.Values[i] = float64(i % levels)
		x[i] += centre
		set.Target.Values[i] += centre * centre
	}
	o := fitted(t, set, "gaussian")
	o.within("the predictor's p-value", *o.Summary.Variables[0].PValue, 0.05, 1)
	// The levels' effects span over 6.
	o.within("the span of its curve", slices.Max(o.Bands[0].Estimate)-slices.Min(o.Bands[0].Estimate), 0, 1.5)
}
