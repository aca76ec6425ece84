package model_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/model/support"
	"turboband/internal/numeric/scratch"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// countedAndWritten returns a table with frequencies, its rows written out, and the table's row for
// each of those. It has ties, missing cells, a category, and large frequencies at a predictor's ends.
func countedAndWritten(seed uint64, rows int) (counted, written *model.Data, sources []uint32) {
	rng := rand.New(rand.NewPCG(seed, 2))
	set := synthetic.Kinked(seed, rows, 3, 4)
	x := set.Predictors
	for row := range rows {
		x[1].Values[row] = math.Ceil(20*x[1].Values[row]) / 20
		set.Target.Values[row] += 3 * x[0].Values[row] * (x[1].Values[row] + x[3].Values[row]/3)
		if rng.IntN(12) == 0 {
			x[2].Values[row] = math.NaN()
		}
		frequency := 1 + rng.IntN(3)
		if at := x[0].Values[row]; at == slices.Min(x[0].Values) || at == slices.Max(x[0].Values) {
			frequency = 40
		}
		set.Frequencies = append(set.Frequencies, float64(frequency))
		sources = append(sources, slices.Repeat([]uint32{uint32(row)}, frequency)...)
	}
	long := &dataset.Set{Target: set.Target, Predictors: slices.Clone(x)}
	long.Target.Values = scratch.Gather(nil, set.Target.Values, sources)
	for j := range x {
		long.Predictors[j].Values = scratch.Gather(nil, x[j].Values, sources)
	}
	return model.NewData(set, 1), model.NewData(long, 1), sources
}

func expectSameFit(t *testing.T, got, want *model.Model, d *model.Data) {
	t.Helper()
	if len(got.Terms) != len(want.Terms) || len(want.Terms) == 0 {
		t.Fatalf("got %d terms, want %d", len(got.Terms), len(want.Terms))
	}
	wanted := fittedValues(want, d)
	for row, value := range fittedValues(got, d) {
		testkit.Near(t, "a fitted value", value, wanted[row], 1e-6)
	}
}

// The passes are kept short. Among knots that nearly coincide, rounding alone changes a fit.
func TestFrequenciesGiveTheFitOfTheRowsWrittenOut(t *testing.T) {
	for _, c := range []struct {
		method    string
		options   model.Options
		roughness float64
	}{
		{"turbo", model.Options{MaxKnots: 20}, 0},
		{"turbo", model.Options{MaxKnots: 20, DesignEffects: []float64{3, 3, 3, 3}}, model.AutoRoughness},
		{"turbo", model.Options{Polish: true, MaxKnots: 4}, 0},
		{"mars", model.Options{MaxKnots: 10}, 0},
		{"mars", model.Options{Degree: 2}, model.AutoRoughness},
		{"mars", model.Options{Degree: 2, Polish: true, MaxKnots: 4}, 0},
	} {
		for seed := range uint64(5) {
			t.Run(fmt.Sprint(c.method, seed), func(t *testing.T) {
				counted, written, sources := countedAndWritten(seed, 150)
				c.options.EndSpan = 9
				setting := model.Setting{Penalty: 3, MinSpan: 5, Roughness: c.roughness}
				half := model.Whole(counted.N, setting)
				half.Spans = []int{3, 5}
				for row := range half.Counts {
					half.Counts[row] = uint8(row % 3)
				}
				longHalf := half
				longHalf.Counts = nil
				for _, row := range sources {
					longHalf.Counts = append(longHalf.Counts, half.Counts[row])
				}
				fitBoth := func(d *model.Data, s model.Sample) (whole, part *model.Model) {
					fitter := methods.Must(c.method).New(d, c.options)
					fit, err := fitter.Fit(t.Context(), setting)
					testkit.Must(t, err)
					refits, err := fitter.Refit(t.Context(), fit.Basis, []model.Sample{s})
					testkit.Must(t, err)
					return &fit.Model, &refits[0][0]
				}
				got, gotPart := fitBoth(counted, half)
				want, wantPart := fitBoth(written, longHalf)
				expectSameFit(t, got, want, counted)
				expectSameFit(t, gotPart, wantPart, counted)
			})
		}
	}
}

func TestAxesAndSupportCountObservations(t *testing.T) {
	counted, written, _ := countedAndWritten(1, 150)
	for j := range counted.X {
		got := model.NewAxis(counted, j, model.SurfacePoints)
		want := model.NewAxis(written, j, model.SurfacePoints)
		if fmt.Sprint(got.X, got.Rows) != fmt.Sprint(want.X, want.Rows) {
			t.Errorf("predictor %d has the axis %v, want %v", j, got, want)
		}
	}
	leading := []int{0, 1, 2}
	if got, want := support.New(counted, leading), support.New(written, leading); !reflect.DeepEqual(got, want) {
		t.Errorf("got the support %v, want %v", got, want)
	}
}

func TestPureErrorDecidesWhatSixRowsAfford(t *testing.T) {
	const degrees = 6000
	set := synthetic.Set([][]float64{{1, 2, 3, 4, 5, 6}}, []float64{0, 4, 1, 7, 2, -3})
	for _, method := range []string{"turbo", "mars"} {
		for variance, want := range map[float64]int{0.001: 4, 1000: 0} {
			d := model.NewData(set, 1)
			d.Observations += degrees
			d.PureError = degrees * variance
			options := model.Options{Basis: model.Linear, EndSpan: model.DefaultEndSpan(1)}
			fit, err := methods.Must(method).New(d, options).Fit(t.Context(), model.Setting{Penalty: 2, MinSpan: 2})
			testkit.Must(t, err)
			if got := len(fit.Model.Terms); got < want || want == 0 && got > 0 {
				t.Errorf("%s has %d terms at a variance of %v, want %d", method, got, variance, want)
			}
		}
	}
}

func TestASampleWithItsOwnResponseIsFittedToThatAlone(t *testing.T) {
	set := synthetic.Uniform(1, 300, 2, func([]float64) float64 { return 1 }, 0)
	working := model.NewData(set, 1).Working(family.Must("poisson"), make([]float64, 300))
	for method, degree := range map[string]int{"turbo": 1, "mars": 2} {
		sample := model.Whole(working.N, model.Setting{Penalty: 2, MinSpan: 1})
		for row, x := range working.X[0] {
			sample.Y = append(sample.Y, 9*x*math.Pow(working.X[1][row], float64(degree-1)))
		}
		options := model.Options{Family: working.Family, Degree: degree, EndSpan: 1}
		refits, err := methods.Must(method).New(working, options).Refit(t.Context(), model.Linear, []model.Sample{sample})
		testkit.Must(t, err)
		for row, value := range fittedValues(&refits[0][0], working) {
			testkit.Near(t, method+"'s fitted value", value, sample.Y[row], 0.01)
		}
	}
}
