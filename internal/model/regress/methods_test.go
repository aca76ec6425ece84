package regress_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/numeric/scratch"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func fit(t *testing.T, method string, d *model.Data, o model.Options) *model.Fit {
	t.Helper()
	fitted, err := methods.Must(method).New(d, o).Fit(t.Context(), model.Setting{})
	testkit.Must(t, err)
	return fitted
}

func values(m *model.Model, x [][]float64) []float64 {
	fitted := make([]float64, len(x[0]))
	new(model.Evaluator).Predict(fitted, m, x)
	return fitted
}

func expectNear(t *testing.T, what string, got, want []float64) {
	t.Helper()
	for i := range want {
		testkit.Near(t, what, got[i], want[i], 1e-6)
	}
}

// tabulated returns a table with frequencies from 1 to most, its rows written out, and the table's row
// for each of those. It has three numeric predictors and a category, and a response that f allows.
func tabulated(rows, most int, f family.Family) (table, written *model.Data, sources []uint32) {
	rng := rand.New(rand.NewPCG(uint64(rows), 3))
	set := synthetic.Kinked(1, rows, 3, 3)
	for row := range rows {
		wave := math.Sin(6*set.Predictors[0].Values[row]) + rng.NormFloat64()
		switch f.Link {
		case family.Logit:
			wave = math.Max(math.Copysign(1, wave), 0)
		case family.Log:
			wave = math.Floor(math.Exp(1 + wave/2))
		}
		set.Target.Values[row] = wave
		frequency := 1 + rng.IntN(most)
		set.Frequencies = append(set.Frequencies, float64(frequency))
		sources = append(sources, slices.Repeat([]uint32{uint32(row)}, frequency)...)
	}
	long := &dataset.Set{Target: set.Target, Predictors: slices.Clone(set.Predictors)}
	long.Target.Values = scratch.Gather(nil, set.Target.Values, sources)
	for j, x := range set.Predictors {
		long.Predictors[j].Values = scratch.Gather(nil, x.Values, sources)
	}
	return model.NewData(set, 1), model.NewData(long, 1), sources
}

// Twelve rows are too few for the columns, unless they stand for more. They also separate two classes.
func TestFrequenciesGiveTheFitOfTheRowsWrittenOut(t *testing.T) {
	poisson := family.Poisson.With(family.Parameters{Dispersion: 1.5})
	for _, method := range []string{"rcs", "pseudospline"} {
		for _, f := range []family.Family{family.Gaussian, family.Binomial, poisson} {
			for _, size := range []struct{ rows, most int }{{150, 4}, {12, 9}} {
				t.Run(fmt.Sprint(method, "/", f.Name, "/", size.rows), func(t *testing.T) {
					table, written, sources := tabulated(size.rows, size.most, f)
					expectSameFits(t, method, model.Options{Family: f}, table, written, sources)
				})
			}
		}
	}
}

func expectSameFits(t *testing.T, method string, o model.Options, table, written *model.Data, sources []uint32) {
	got := fit(t, method, table, o)
	want := fit(t, method, written, o)
	if fmt.Sprint(got.Troubles) != fmt.Sprint(want.Troubles) {
		t.Errorf("the troubles are %+v, want %+v", got.Troubles, want.Troubles)
	}
	expectNear(t, "a fitted value", values(&got.Model, table.X), values(&want.Model, table.X))
	expectNear(t, "a predictor's degrees of freedom", got.DF, want.DF)
	expectNear(t, "a leverage", scratch.Gather(nil, got.Leverage, sources), want.Leverage)
	for j, x := range table.X {
		testkit.Near(t, "a standard error", got.StandardError(j, x[0]), want.StandardError(j, x[0]), 1e-6)
	}

	refit := func(d *model.Data, source func(row int) int) []float64 {
		sample := model.Whole(d.N, model.Setting{})
		for row := range sample.Counts {
			sample.Counts[row] = uint8(source(row) % 4)
		}
		models, err := methods.Must(method).New(d, o).Refit(t.Context(), "", []model.Sample{sample})
		testkit.Must(t, err)
		return values(&models[0][0], table.X)
	}
	gotPart := refit(table, func(row int) int { return row })
	wantPart := refit(written, func(row int) int { return int(sources[row]) })
	expectNear(t, "a replicate's value", gotPart, wantPart)
}

// Groups' means, with the sum of squares within the groups as a pure error, say all that their rows do.
func TestPureErrorGivesTheFitOfTheRowsBehindIt(t *testing.T) {
	const groups, each = 9, 40
	rng := rand.New(rand.NewPCG(2, 3))
	var x, y, groupX, means []float64
	within := 0.0
	for g := range groups {
		mean := math.Sin(float64(g)) + rng.NormFloat64()/10
		groupX = append(groupX, float64(g))
		means = append(means, mean)
		for range each / 2 {
			deviation := rng.NormFloat64()
			x = append(x, float64(g), float64(g))
			y = append(y, mean+deviation, mean-deviation)
			within += 2 * deviation * deviation
		}
	}
	rows := model.NewData(synthetic.Set([][]float64{x}, y), 1)
	table := model.NewData(synthetic.Set([][]float64{groupX}, means), 1)
	table.Observations = groups * each
	table.PureError = within / each // as a mean has the weight 1
	o := model.Options{Knots: map[int][]float64{0: {0, 2, 4, 6, 8}}}
	for _, method := range []string{"rcs", "pseudospline"} {
		got := fit(t, method, table, o)
		want := fit(t, method, rows, o)
		expectNear(t, method+"'s value", values(&got.Model, table.X), values(&want.Model, table.X))
		testkit.Near(t, method+"'s standard error", got.StandardError(0, 1), want.StandardError(0, 1), 1e-6)
	}
}

// rareLevel reads made-up data, with columns x, g and y. Six rows of 500 have 150 times the others' mean.
func rareLevel(t *testing.T) *dataset.Set {
	text, err := os.ReadFile(filepath.Join("testdata", "rare-level.csv"))
	testkit.Must(t, err)
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	testkit.Must(t, err)
	number := func(cell string) float64 {
		value, err := strconv.ParseFloat(cell, 64)
		testkit.Must(t, err)
		return value
	}
	levels := []string{"usual", "rare"}
	var x, g, y []float64
	for _, record := range records[1:] {
		x = append(x, number(record[0]))
		g = append(g, float64(slices.Index(levels, record[1])))
		y = append(y, number(record[2]))
	}
	set := synthetic.Set([][]float64{x, g}, y)
	set.Predictors[1].Kind = dataset.Category
	set.Predictors[1].Levels = levels
	return set
}

// A whole step from the common mean lands far past the rare level, and yet lowers the deviance.
func TestARareLevelOfLargeAmountsIsReached(t *testing.T) {
	const gap = 5.0307713 // glm(y ~ x + g, Gamma("log"))
	set := rareLevel(t)
	o := model.Options{Family: family.Gamma.With(family.Parameters{Dispersion: 0.21})}
	for form, tolerance := range map[dataset.Shape]float64{{Form: dataset.Linear}: 1e-5, {}: 0.03} {
		set.Predictors[0].Shape = form
		for _, method := range []string{"rcs", "pseudospline"} {
			got := fit(t, method, model.NewData(set, 1), o)
			levels := values(&got.Model, [][]float64{{0.5, 0.5}, {0, 1}})
			if got.Troubles.Separated || !(math.Abs(levels[1]-levels[0]-gap) < tolerance) {
				t.Errorf("%s has the gap %g, and the troubles %+v", method, levels[1]-levels[0], got.Troubles)
			}
		}
	}
}
