package job

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/input"
	"turboband/internal/model/family"
	"turboband/internal/result/predict"
	"turboband/internal/testkit"
)

// Each case here is a made-up file on which an estimate can be badly wrong, and sure of itself.

// awkward is a job on one of them.
type awkward struct {
	outcome
	set *dataset.Set
}

func runAwkward(t *testing.T, name string, selection input.Selection, fields string) awkward {
	t.Helper()
	return runAwkwardFile(t, filepath.Join("testdata", "cases", name+".csv"), selection, fields)
}

func runAwkwardFile(t *testing.T, path string, selection input.Selection, fields string) awkward {
	t.Helper()
	t.Parallel()
	spec := specOf(t, "{"+fields+"}")
	spec.Replicates = 200
	selection.Family = spec.family()
	if selection.Target == "" {
		selection.Target = "y"
	}
	set, _, err := input.Load(t.Context(), path, input.Format{}, selection)
	testkit.Must(t, err)
	r, err := RunSerial(t.Context(), spec, set, "")
	testkit.Must(t, err)
	return awkward{outcome{t, r, path, filepath.Base(path)}, set}
}

// at predicts one row.
func (a awkward) at(row ...float64) *predict.Block { return a.predict(columnsOf(row)...) }

func columnsOf(row []float64) (x [][]float64) {
	for _, v := range row {
		x = append(x, []float64{v})
	}
	return x
}

// gap returns one row's estimate less another's.
func (a awkward) gap(row, other []float64) estimate.Answer {
	predictor, err := predict.New(a.Saved(), predict.Options{})
	testkit.Must(a, err)
	return predictor.Versus(columnsOf(row), columnsOf(other)).Answer
}

// level returns the number of one of predictor j's.
func (a awkward) level(j int, label string) float64 {
	return float64(slices.Index(a.Model.Fields[j].Levels, label))
}

// own predicts the rows that were fitted.
func (a awkward) own() *predict.Block {
	var x [][]float64
	for _, c := range a.set.Predictors {
		x = append(x, slices.Clone(c.Values))
	}
	if a.set.Offsets != nil {
		x = append(x, nil)
		for _, offset := range a.set.Offsets {
			x[len(x)-1] = append(x[len(x)-1], math.Exp(offset))
		}
	}
	return a.predict(x...)
}

func (a awkward) ownError() float64 {
	distance := floats.Distance(a.own().Estimate, a.set.Target.Values, 2)
	return distance * distance / float64(a.set.Rows())
}

func (a awkward) total() float64 {
	return floats.Sum(a.own().Estimate) / floats.Sum(a.set.Target.Values)
}

func covered(values, lower, upper []float64) (share float64) {
	for i, v := range values {
		if lower[i] <= v && v <= upper[i] {
			share += 1 / float64(len(values))
		}
	}
	return share
}

func TestALongTailIsSavedAsItWasScored(t *testing.T) {
	a := runAwkward(t, "long-tail", input.Selection{}, "") // min(x, 60), with a noise variance of 0.09
	a.within("the estimate at the corner", a.at(60).Estimate[0], 59, 61)
	a.within("the stated error", *a.Summary.Error.Estimate, 0.085, 0.095)
	a.within("the error on its own rows", a.ownError(), 0.085, 0.095)
}

func TestAFarClusterIsData(t *testing.T) {
	a := runAwkward(t, "rare-cluster", input.Selection{}, "") // x/100 + 2z, with unit noise
	b := a.at(5345, 0.5)
	a.within("the estimate in the cluster", b.Estimate[0], 54, 55)
	a.within("the stated error", *a.Summary.Error.Estimate, 0.95, 1.08)
	a.within("the error on all rows", a.ownError(), 0.95, 1.08)
	a.within("the number of warnings", float64(len(a.Summary.Warnings)), 0, 0)
}

func TestConfoundedLevelsDoNotBiasACurve(t *testing.T) {
	for name, c := range map[string]struct{ group, fields string }{
		"subjects, a line": {"id", `"resample":"groups","linear":["x"]`},
		"rows, a line":     {"", `"linear":["x"]`},
		"rows, a curve":    {"", ""},
	} {
		t.Run(name, func(t *testing.T) {
			a := runAwkward(t, "subject-as-predictor", input.Selection{Features: []string{"id", "x"}, Group: c.group}, c.fields)
			slope := a.gap([]float64{0, 1}, []float64{0, 0})
			a.within("the slope", slope.Estimate[0], 0.9, 1.1) // lm has 1
			a.within("its interval's width", slope.Upper[0]-slope.Lower[0], 0.3, 1)
		})
	}
}

func TestNewtonsMethodReachesARareLevel(t *testing.T) {
	for _, method := range []string{"turbo", "rcs"} {
		t.Run(method, func(t *testing.T) {
			a := runAwkward(t, "gamma-diverges", input.Selection{}, `"family":"gamma","method":"`+method+`"`)
			rare, usual := []float64{0.5, a.level(1, "rare")}, []float64{0.5, a.level(1, "usual")}
			a.within("the log gap", a.gap(rare, usual).Estimate[0], 4.95, 5.1) // glm has 5.03
			a.within("the fit's", math.Log(a.at(rare...).Prediction[0]/a.at(usual...).Prediction[0]), 4.95, 5.1)
			b := a.at(rare...)
			a.within("upper over the estimate", b.Upper[0]/b.Estimate[0], 1, 2)
			a.within("the number of warnings", float64(len(a.Summary.Warnings)), 0, 0)
		})
	}
}

func TestARobustFitReachesARareLevel(t *testing.T) {
	a := runAwkward(t, "robust-rare-level", input.Selection{}, `"family":"robust"`)
	gap := a.gap([]float64{0.5, a.level(1, "rare")}, []float64{0.5, a.level(1, "usual")})
	a.within("the gap", gap.Estimate[0], 99, 101) // MASS::rlm has 100
}

func TestARobustFitReachesTheEndOfATail(t *testing.T) {
	a := runAwkward(t, "robust-long-tail", input.Selection{}, `"family":"robust"`)
	a.within("the estimate there", a.at(slices.Max(a.set.Predictors[0].Values)).Estimate[0], 406, 410) // MASS::rlm has 408
}

func TestClaimsAddUpToTheirTotal(t *testing.T) {
	a := runAwkward(t, "tweedie-total", input.Selection{Exposure: "e"}, `"family":"tweedie"`)
	a.within("the total", a.total(), 0.989, 1.011)
}

func TestTinyExposuresDoNotSetTheShape(t *testing.T) {
	a := runAwkward(t, "negbin-tiny-exposure", input.Selection{Exposure: "e"}, `"family":"negbin"`)
	b := a.own()
	a.within("the total", a.total(), 0.989, 1.011)
	a.within("the fit's", floats.Sum(b.Prediction)/floats.Sum(a.set.Target.Values), 0.98, 1.02)
	a.within("the mean width", stat.Mean(b.Upper, nil)-stat.Mean(b.Lower, nil), 0.03, 0.06) // mgcv's is 0.04
}

func TestASmallTableOfLargeCountsIsPrecise(t *testing.T) {
	for _, fields := range []string{`"family":"poisson"`, `"family":"negbin"`, `"family":"poisson","method":"rcs"`} {
		t.Run(fields, func(t *testing.T) {
			a := runAwkward(t, "count-table", input.Selection{Target: "deaths", Exposure: "years"}, fields)
			ratio := a.gap([]float64{0, a.level(1, "yes"), 1}, []float64{0, a.level(1, "no"), 1})
			a.within("the log rate ratio", ratio.Estimate[0], 0.68, 0.71) // glm has 0.69, from 0.64 to 0.75
			a.within("its lower limit", ratio.Lower[0], 0.61, 0.66)
			a.within("its upper limit", ratio.Upper[0], 0.73, 0.78)
			a.within("the width of the bands", a.width(), 0.05, 0.15)
		})
	}
}

func TestAPopulationsTableGivesItsRates(t *testing.T) {
	a := runAwkward(t, "trials-population", input.Selection{Target: "dead", Trials: "pop"}, binomial)
	b := a.at(60, a.level(1, "m"))
	a.within("the rows that are held", float64(a.set.Rows()), 48, 48)
	a.within("the rate at 60", b.Estimate[0], 0.0147, 0.01485) // glm has 0.01477
	a.within("its interval's width", b.Upper[0]-b.Lower[0], 4e-5, 2e-4)
}

func TestWeightsThatMayBeCountsAreNotShrunkAway(t *testing.T) {
	selection := input.Selection{Target: "passed", Features: []string{"site"}, Weights: "count"}
	a := runAwkward(t, "counts-as-weights", selection, binomial)
	a.within("site a", a.at(a.level(0, "a")).Estimate[0], 0.88, 0.9)
}

func TestAnAliasedPredictorIsNotCalledSure(t *testing.T) {
	a := runAwkward(t, "aliased", input.Selection{}, "")
	a.warns(`"day" and "weekend"`, "cannot be told apart")
	a.within("the slope's lower limit", a.Slopes[1].Lower[0], math.Inf(-1), 0)
	a.within("its upper limit", a.Slopes[1].Upper[0], 3, math.Inf(1)) // the weekend adds 3
	a.within("its p-value", *a.Summary.Variables[1].PValue, 0.05, 1)
}

func TestConcurvedBandsCover(t *testing.T) {
	a := runAwkward(t, "concurvity", input.Selection{}, "")
	a.warns(`"x" and "z"`, "concurvity")
	wave := func(x float64) float64 { return math.Sin(2 * math.Pi * x) }
	for j, curve := range []func(float64) float64{wave, family.Identity.Of} {
		band := a.Bands[j]
		var truth []float64
		for _, x := range band.X[0] {
			truth = append(truth, curve(x))
		}
		floats.AddConst(-stat.Mean(truth, band.Rows), truth)
		a.within("the coverage of "+a.Model.Fields[j].Name, covered(truth, band.Lower, band.Upper), 0.9, 1.001)
	}
}

func TestTheStatedErrorIsThatOfTheShapedModel(t *testing.T) {
	a := runAwkward(t, "monotone-error", input.Selection{}, `"increasing":["x"]`)
	b := a.own()
	a.within("the stated error over that on its own rows", *a.Summary.Error.Estimate/a.ownError(), 0.98, 1.05)
	a.within("the coverage of responses", covered(a.set.Target.Values, b.NewLower, b.NewUpper), 0.93, 0.97)
}

func TestOverdispersedTrialsDrawAWarning(t *testing.T) {
	a := runAwkward(t, "trials-overdispersed", input.Selection{Target: "k", Trials: "n"}, binomial)
	a.warns("overdispersion", "--group", "--resample groups")
}

func TestPlainTrialsDrawNoWarning(t *testing.T) {
	a := runAwkward(t, "trials-population", input.Selection{Target: "dead", Trials: "pop"}, binomial)
	if warnings := strings.Join(a.Summary.Warnings, "\n"); warnings != "" {
		t.Error(warnings)
	}
}

func TestANewLevelGetsTheLevelsAverageAndSpread(t *testing.T) {
	a := runAwkward(t, "importance-many-levels", input.Selection{}, `"family":"poisson"`)
	a.within("the category's importance", *a.Summary.Variables[0].EstimateImportance, 0.1, 0.5)
	levels := make([]float64, len(a.Model.Fields[0].Levels))
	floats.Span(levels, 0, float64(len(levels)-1))
	known := a.predict(levels, slices.Repeat([]float64{0.5}, len(levels)))
	b := a.at(dataset.UnseenLevel, 0.5)
	a.within("a new level over the average", b.Estimate[0]/stat.GeometricMean(known.Estimate, nil), 0.9999, 1.0001)
	lower, upper := slices.Repeat(b.Lower, len(levels)), slices.Repeat(b.Upper, len(levels))
	a.within("the share of the levels in its interval", covered(known.Estimate, lower, upper), 0.95, 1.001)
}

func TestNewCountsAreCoveredAtAnyExposure(t *testing.T) {
	selection := input.Selection{Target: "claims", Exposure: "years"}
	a := runAwkwardFile(t, testkit.DataFile(t, "claims.csv"), selection, `"family":"poisson"`)
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct{ years, youngest, oldest float64 }{
		{2, 18, 80}, {200, 18, 80}, {2e4, 18, 80}, {200, 80, 120},
	} {
		x := make([][]float64, 3)
		var counts []float64
		for range 2000 {
			age := c.youngest + (c.oldest-c.youngest)*rng.Float64()
			area := rng.IntN(len(a.Model.Fields[1].Levels))
			factor := map[string]float64{"city": 0.5, "country": -0.25}[a.Model.Fields[1].Levels[area]] + 1
			mean := 0.2 * c.years * factor * math.Exp(0.08*max(32-age, 0))
			x[0], x[1], x[2] = append(x[0], age), append(x[1], float64(area)), append(x[2], c.years)
			counts = append(counts, distuv.Poisson{Lambda: mean, Src: rng}.Rand())
		}
		b := a.predict(x...)
		a.within("the coverage", covered(counts, b.NewLower, b.NewUpper), 0.94, 1.001)
	}
	a.within("pred_upper with no exposure", a.at(40, 0, 0).NewUpper[0], 0, 0)
}

func TestARowThatSwaysTheTotalIsNamed(t *testing.T) {
	oneDay := runAwkward(t, "tweedie-one-day", input.Selection{Exposure: "e"}, `"family":"tweedie"`)
	oneDay.warns("is 50000 in row 1,", "total")
}

func TestTheStatedAutocorrelationIsTheResiduals(t *testing.T) {
	selection := input.Selection{Target: "cnt", Exclude: []string{"casual", "registered", "instant", "dteday"}}
	spec := specOf(t, `{"family":"negbin","replicates":0}`)
	selection.Family = spec.family()
	set, _, err := input.Load(t.Context(), testkit.DataFile(t, "bike_hour.csv"), input.Format{}, selection)
	testkit.Must(t, err)
	r, err := RunSerial(t.Context(), spec, set, "")
	testkit.Must(t, err)
	outcome{t, r, "bike", "bike"}.warns("autocorrelated, at 0.7")
}
