package model_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/pseudospline"
	"turboband/internal/model/rcs"
	"turboband/internal/model/supsmu"
	"turboband/internal/numeric/kernel"
	"turboband/internal/resample"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// smoother is a method whose models are curves. These tests hold what all of them promise.
type smoother struct {
	name    string
	options model.Options
}

var smoothers = []smoother{
	{"supsmu", model.Options{}}, {"supsmu", model.Options{Bass: 5}},
	{"pseudospline", model.Options{}}, {"pseudospline", model.Options{DF: 4}}, {"rcs", model.Options{}},
}

var classifiers = []smoother{
	{
		"pseudospline",
		model.Options{Family: family.Binomial},
	},
	{"pseudospline", model.Options{Family: family.Binomial, DF: 4}},
	{"rcs", model.Options{Family: family.Binomial}},
}

func (s smoother) String() string {
	return fmt.Sprintf("%s/bass=%g,df=%g,binomial=%v", s.name, s.options.Bass, s.options.DF, s.options.Family.TwoLabels)
}

func (s smoother) fitter(d *model.Data) model.Fitter {
	switch s.name {
	case "supsmu":
		return supsmu.New(d, s.options)
	case "rcs":
		return rcs.New(d, s.options)
	}
	return pseudospline.New(d, s.options)
}

// data makes the target binary if the method needs that.
func (s smoother) data(set *dataset.Set) *model.Data {
	if s.options.Family.TwoLabels {
		binary := *set
		median := slices.Sorted(slices.Values(set.Target.Values))[set.Rows()/2]
		binary.Target.Values = make([]float64, set.Rows())
		for i, y := range set.Target.Values {
			if y > median {
				binary.Target.Values[i] = 1
			}
		}
		set = &binary
	}
	return model.NewData(set, 1)
}

func (s smoother) fit(t *testing.T, d *model.Data) (*model.Fit, []float64) {
	t.Helper()
	fit, err := s.fitter(d).Fit(t.Context(), model.Setting{})
	testkit.Must(t, err)
	return fit, fittedValues(&fit.Model, d)
}

func (s smoother) refit(t *testing.T, d *model.Data, samples ...model.Sample) [][]model.Model {
	t.Helper()
	models, err := s.fitter(d).Refit(t.Context(), "", samples)
	testkit.Must(t, err)
	return models
}

func fittedValues(m *model.Model, d *model.Data) []float64 {
	fitted := make([]float64, d.N)
	new(model.Evaluator).Predict(fitted, m, d.X)
	return fitted
}

func each(t *testing.T, methods []smoother, test func(t *testing.T, s smoother)) {
	for _, s := range methods {
		t.Run(s.String(), func(t *testing.T) { test(t, s) })
	}
}

func bootstrap(n, count int) []model.Sample {
	design := resample.Design{Scheme: resample.Rows, Seed: 1, Rows: n}
	samples := make([]model.Sample, count)
	for b := range samples {
		samples[b] = model.Whole(n, model.Setting{})
		design.Draw(samples[b].Counts, b)
	}
	return samples
}

// distance returns the root mean square of a − b.
func distance(a, b []float64) float64 {
	squares := 0.0
	for i := range a {
		squares += (a[i] - b[i]) * (a[i] - b[i])
	}
	return math.Sqrt(squares / float64(len(a)))
}

// mixedSet returns data with every kind of predictor, and the truth behind its target.
func mixedSet(seed uint64, n int, noise float64) (set *dataset.Set, truth []float64) {
	rng := rand.New(rand.NewPCG(seed, 3))
	x := make([][]float64, 9)
	y := make([]float64, n)
	for i := range y {
		row := []float64{
			float64(rng.IntN(1 << 20)), float64(rng.IntN(2)), float64(rng.IntN(3)), max(rng.Float64()-0.8, 0),
			rng.Float64(), float64(rng.IntN(4)), 7, math.Exp(rng.NormFloat64()), math.NaN(),
		}
		gap := 2 * row[4]
		if rng.IntN(5) == 0 {
			row[4] = math.NaN()
			gap = -1
		}
		truth = append(truth, math.Sin(row[0]/2e5)+row[1]+math.Abs(row[2]-1)+8*row[3]+gap+math.Mod(row[5], 3))
		y[i] = truth[i] + noise*rng.NormFloat64()
		for j := range x {
			x[j] = append(x[j], row[j])
		}
	}
	set = synthetic.Set(x, y)
	set.Predictors[5].Kind, set.Predictors[5].Levels = dataset.Category, []string{"a", "b", "c", "d"}
	for range n {
		set.Weights = append(set.Weights, float64(1+rng.IntN(3)))
	}
	return set, truth
}

func TestSmoothersFindEveryKindOfEffect(t *testing.T) {
	set, truth := mixedSet(1, 3000, 0.3)
	d := model.NewData(set, 1)
	each(t, smoothers, func(t *testing.T, s smoother) {
		fit, fitted := s.fit(t, d)
		testkit.Near(t, "distance from the truth", distance(fitted, truth), 0, 0.1)
		testkit.Near(t, "degrees of freedom of the category", fit.DF[5], 3, 1e-6)
		testkit.Near(t, "degrees of freedom of the constant columns", fit.DF[6]+fit.DF[8], 0, 0)
		for _, term := range fit.Model.Terms {
			if f := term.Factors[0]; f.Kind == model.Subset && int(f.Levels[0]) == d.Baseline(5) {
				t.Error("the baseline has a term")
			}
		}
		for _, models := range s.refit(t, d, bootstrap(d.N, 3)...) {
			testkit.Near(t, "a resample's distance", distance(fittedValues(&models[0], d), truth), 0, 0.12)
			for _, c := range models[0].Curves {
				if len(c.X) > 256 {
					t.Errorf("a resample's curve has %d nodes", len(c.X))
				}
			}
		}
	})
}

func TestSmoothersIgnoreUnitsAndRowOrder(t *testing.T) {
	each(t, slices.Concat(smoothers, classifiers), func(t *testing.T, s smoother) {
		set, _ := mixedSet(2, 400, 1.5)
		_, want := s.fit(t, s.data(set))
		for _, unit := range []float64{1e-9, 1e9, 1e90, 1e-90} {
			set, _ = mixedSet(2, 400, 1.5)
			x := set.Predictors
			for i := range want {
				x[0].Values[i] += 1.7e12
				x[3].Values[i] *= unit
				x[4].Values[i] /= unit
				set.Target.Values[i] = (set.Target.Values[i] + 1e5) * unit
				set.Weights[i] *= 1000
			}
			for _, c := range append(x, set.Target, dataset.Column{Values: set.Weights}) {
				slices.Reverse(c.Values)
			}
			_, got := s.fit(t, s.data(set))
			slices.Reverse(got)
			for i := 0; i < len(got) && !s.options.Family.TwoLabels; i++ {
				got[i] = got[i]/unit - 1e5
			}
			testkit.Near(t, fmt.Sprint("distance in units of ", unit), distance(got, want), 0, 1e-7)
		}
	})
}

func TestRefitDependsOnItsSampleAlone(t *testing.T) {
	defer func(name string) { testkit.Must(t, kernel.Use(name)) }(kernel.Name())
	set, _ := mixedSet(3, 300, 1)
	each(t, slices.Concat(smoothers, classifiers), func(t *testing.T, s smoother) {
		samples := bootstrap(set.Rows(), 3)
		samples[0].Y = slices.Clone(s.data(set).Y)
		slices.Reverse(samples[0].Y)
		samples[2].Penalties = []float64{1, 2}
		together := s.refit(t, s.data(set), samples...)
		for _, name := range kernel.Available() {
			testkit.Must(t, kernel.Use(name))
			if alone := s.refit(t, s.data(set), samples[2]); len(alone[0]) != 2 || !reflect.DeepEqual(alone[0], together[2]) {
				t.Errorf("the model differs when it is fitted alone on the %s kernel", name)
			}
		}
		d := s.data(set)
		reversed := *set
		reversed.Target.Values = samples[0].Y
		samples[0].Y = nil
		want := s.refit(t, model.NewData(&reversed, 1), samples[0])
		testkit.Near(t, "distance under another response",
			distance(fittedValues(&together[0][0], d), fittedValues(&want[0][0], d)), 0, 1e-7)
	})
}

func TestCountsActAsWeights(t *testing.T) {
	each(t, []smoother{smoothers[0], smoothers[4], classifiers[2]}, func(t *testing.T, s smoother) {
		set := synthetic.Uniform(4, 200, 5, synthetic.Structured, 3)
		sample := bootstrap(set.Rows(), 1)[0]
		for i := range sample.Counts {
			sample.Counts[i]++
		}
		d := s.data(set)
		got := fittedValues(&s.refit(t, d, sample)[0][0], d)
		for _, c := range sample.Counts {
			set.Weights = append(set.Weights, float64(c))
		}
		_, want := s.fit(t, s.data(set))
		testkit.Near(t, "distance", distance(got, want), 0, 1e-7)
	})
}

func TestRowsLeftOutHaveNoSay(t *testing.T) {
	set, _ := mixedSet(5, 200, 1)
	d := model.NewData(set, 1)
	each(t, smoothers, func(t *testing.T, s smoother) {
		sample := bootstrap(d.N, 1)[0]
		want := s.refit(t, d, sample)
		sample.Y = slices.Clone(d.Y)
		for i, c := range sample.Counts {
			if c == 0 {
				sample.Y[i] = 1e50
			}
		}
		if !reflect.DeepEqual(s.refit(t, d, sample), want) {
			t.Error("a row with a count of 0 changed the model")
		}
	})
}

func TestExactTargets(t *testing.T) {
	each(t, smoothers, func(t *testing.T, s smoother) {
		d := model.NewData(synthetic.Uniform(6, 100, 3, func([]float64) float64 { return 0.1 }, 0), 1)
		if fit, _ := s.fit(t, d); !reflect.DeepEqual(fit.Model, model.Model{Intercept: 0.1}) || fit.Cost != 1 {
			t.Errorf("a constant target gave %+v at a cost of %g", fit.Model, fit.Cost)
		}
		d = model.NewData(synthetic.Uniform(6, 100, 3, func(x []float64) float64 { return 3*x[0] - x[2] }, 0), 1)
		_, fitted := s.fit(t, d)
		testkit.Near(t, "distance from a plane", distance(fitted, d.Y), 0, 1e-7)
	})
}

func TestCopiedColumnsDoNotCancel(t *testing.T) {
	set := synthetic.Uniform(7, 300, 8, synthetic.Structured, 1)
	x := set.Predictors
	for i := range set.Rows() {
		x[5].Values[i] = x[0].Values[i]
		x[6].Values[i] = x[1].Values[i] + 0.045*x[6].Values[i] // a correlation of 0.999
		x[7].Values[i] = float64(float32(x[2].Values[i]))
	}
	d := model.NewData(set, 1)
	each(t, smoothers, func(t *testing.T, s smoother) {
		fit, fitted := s.fit(t, d)
		testkit.Near(t, "root ASR", distance(fitted, d.Y), 1, 0.15)
		for _, c := range fit.Model.Curves {
			if size := slices.Max(c.Y) - slices.Min(c.Y); !(size < 25) {
				t.Errorf("curve %d spans %g", c.Variable, size)
			}
		}
	})
}

func TestNoSampleIsTooDegenerate(t *testing.T) {
	sets := []*dataset.Set{
		synthetic.Uniform(8, 10, 30, synthetic.Structured, 1),
		synthetic.Uniform(8, 23, 5, synthetic.Structured, 1),
	}
	for seed, n := range []int{4, 5, 7, 12, 25, 60} {
		set, _ := mixedSet(uint64(seed), n, 1)
		sets = append(sets, set, testkit.Select(t, set, "x8"), testkit.Select(t, set, "x4"),
			testkit.Select(t, set, "x7", "x9"))
	}
	each(t, slices.Concat(smoothers, classifiers), func(t *testing.T, s smoother) {
		for k, set := range sets {
			d := s.data(set)
			fit, _ := s.fit(t, d)
			// Backfitting's cost is a sum of traces, which counts twice what predictors share.
			if !(fit.Cost >= 1 && (fit.Cost < float64(d.N) || s.name == "supsmu")) {
				t.Errorf("set %d: cost %g for %d rows", k, fit.Cost, d.N)
			}
			for j := 0; j < len(d.X) && fit.StandardError != nil; j++ {
				if se := fit.StandardError(j, d.X[j][0]); !(se < 1e3) {
					t.Errorf("set %d: standard error %g", k, se)
				}
			}
			samples := bootstrap(d.N, model.Batch)
			for held := range 4 {
				clear(samples[held].Counts)
				copy(samples[held].Counts, []uint8{3, 1, 255}[:held])
			}
			for b, models := range append(s.refit(t, d, samples...), []model.Model{fit.Model}) {
				if size := distance(fittedValues(&models[0], d), d.Y); !(size < 1e3) {
					t.Errorf("set %d, sample %d: root mean squared error %g", k, b, size)
				}
			}
		}
	})
}

func TestSeparationIsFiniteAndNamed(t *testing.T) {
	set := synthetic.Uniform(9, 200, 3, func(x []float64) float64 { return x[0] }, 0)
	each(t, classifiers, func(t *testing.T, s smoother) {
		d := s.data(set)
		fit, fitted := s.fit(t, d)
		wrong := 0
		for i, odds := range fitted {
			if !(math.Abs(odds) < 200) {
				t.Fatalf("log odds of %g", odds)
			}
			if odds > 0 != (d.Y[i] == 1) {
				wrong++
			}
		}
		if wrong > 3 || !fit.Troubles.Separated {
			t.Errorf("%d rows are misclassified, and the troubles are %+v", wrong, fit.Troubles)
		}
	})
}

func TestSmoothersStopWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	set, _ := mixedSet(10, 100, 1)
	each(t, slices.Concat(smoothers, classifiers), func(t *testing.T, s smoother) {
		f := s.fitter(s.data(set))
		_, first := f.Fit(ctx, model.Setting{})
		_, second := f.Refit(ctx, "", bootstrap(set.Rows(), 2))
		if !errors.Is(first, context.Canceled) || !errors.Is(second, context.Canceled) {
			t.Errorf("errors %v and %v", first, second)
		}
	})
}

func BenchmarkSmoothers(b *testing.B) {
	for _, n := range []int{330, 10_000, 100_000} {
		set := synthetic.Uniform(1, n, 10, synthetic.Structured, 1)
		samples := bootstrap(n, model.Batch)
		for _, s := range slices.Concat(smoothers, classifiers) {
			b.Run(fmt.Sprintf("%v/n=%d", s, n), func(b *testing.B) {
				f := s.fitter(s.data(set))
				_, err := f.Refit(b.Context(), "", samples[:1])
				testkit.Must(b, err)
				for b.Loop() {
					_, err := f.Refit(b.Context(), "", samples)
					testkit.Must(b, err)
				}
				b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N*len(samples)), "ms/replicate")
			})
		}
	}
}
