package job

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/input"
	"turboband/internal/model/methods"
	"turboband/internal/result"
	"turboband/internal/result/predict"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// The files in testdata/cases are simulated, each from the truth that its test names.
// The peers' figures are from R's mgcv 1.8, by gam(…, method = "REML").

const binomial = `"family":"binomial"`

type outcome struct {
	*testing.T
	*result.Result
	file, name string
}

func loadCase(t *testing.T, name string, spec Spec) *dataset.Set {
	t.Helper()
	selection := input.Selection{Target: "y", Family: spec.family()}
	if spec.Resample == "groups" {
		selection.Group = "id"
	}
	if name == "survey-weights" {
		selection.Weights = "w"
	}
	if name == "counts-exposure" {
		selection.Exposure = "e"
	}
	set, _, err := input.Load(t.Context(), filepath.Join("testdata", "cases", name+".csv"), input.Format{}, selection)
	testkit.Must(t, err)
	return set
}

// runCase fits a file with the given fields of a spec.
func runCase(t *testing.T, name string, fields ...string) outcome {
	t.Helper()
	spec := specOf(t, "{"+strings.Join(append([]string{`"replicates":200`}, fields...), ",")+"}")
	r, err := RunSerial(t.Context(), spec, loadCase(t, name, spec), "")
	testkit.Must(t, err)
	return outcome{t, r, name, name + " " + strings.Join(fields, " ")}
}

func (o outcome) within(what string, got, lo, hi float64) {
	o.Helper()
	if !(lo <= got && got <= hi) {
		o.Errorf("%s: %s is %.4g, want %v to %v", o.name, what, got, lo, hi)
	}
}

// width returns the median width of the pointwise bands.
func (o outcome) width() float64 {
	var widths []float64
	for _, b := range o.Bands {
		for k, upper := range b.Upper {
			widths = append(widths, upper-b.Lower[k])
		}
	}
	slices.Sort(widths)
	return widths[len(widths)/2]
}

func (o outcome) predict(x ...[]float64) *predict.Block {
	predictor, err := predict.New(o.Saved(), predict.Options{})
	testkit.Must(o, err)
	var b predict.Block
	predictor.Predict(&b, x)
	return &b
}

// warns checks that one warning has all the words.
func (o outcome) warns(words ...string) {
	o.Helper()
	hasAll := func(warning string) bool {
		return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(warning, word) })
	}
	if !slices.ContainsFunc(o.Summary.Warnings, hasAll) {
		o.Errorf("%s: no warning has %q among %q", o.name, words, o.Summary.Warnings)
	}
}

func TestBinaryTargetsHaveNoWildReplicates(t *testing.T) {
	o := runCase(t, "strong-logit", binomial) // 3x + z; mgcv gives 0.59 to 0.72
	b := o.predict([]float64{0}, []float64{0.5})
	o.within("lower", b.Lower[0], 0.54, 0.62)
	o.within("upper", b.Upper[0], 0.69, 0.77)

	o = runCase(t, "rare-events", binomial) // −4.3 + x + z; mgcv gives 0.016 to 0.038
	b = o.predict([]float64{0}, []float64{0.5}, []float64{0.5})
	o.within("lower", b.Lower[0], 0.01, 0.022)
	o.within("upper", b.Upper[0], 0.03, 0.05)
	o.within("the .632 log loss", *o.Summary.LogLoss.FPE632, 0.14, 0.16)

	o = runCase(t, "near-separation", binomial) // 12x
	o.within("the width", o.width(), 1, 3)

	for _, method := range []string{"turbo", "rcs"} {
		o = runCase(t, "binary-skewed-x", binomial, `"method":"`+method+`"`) // −1 + log x + z
		b = o.predict([]float64{1}, []float64{0.5})
		o.within("the interval's width", b.Upper[0]-b.Lower[0], 0.1, 0.3) // mgcv's is about 0.15
		o.within("the .632 log loss", *o.Summary.LogLoss.FPE632, 0.55, 0.6)
		o.within("the estimate's log loss", *o.Summary.LogLoss.Estimate, 0.55, 0.6)
	}

	o = runCase(t, "three-events", binomial)
	o.within("the width", o.width(), 0.5, 5)
	o.warns("too few events", "only 3 of the 100 rows")

	o = runCase(t, "separation", binomial) // y = (x > 0)
	b = o.predict([]float64{-0.1, -1, -2})
	for _, p := range [][]float64{b.Prediction, b.Estimate} {
		if !(p[0] < 0.2 && p[1] < p[0]/10 && p[2] < p[1]) {
			t.Errorf("separation: the probabilities %v do not fall towards 0", p)
		}
	}
	o.warns("separate")
}

func TestAFarRowSetsNoBand(t *testing.T) {
	// sin(x/10) + z, with a noise variance of 0.09. Without the row the interval is −0.48 to −0.18.
	for _, method := range methods.Names() {
		for name, value := range map[string]string{"x-typo-999": "999", "x-typo": "99999"} {
			o := runCase(t, name, `"method":"`+method+`"`)
			b := o.predict([]float64{50}, []float64{0.5})
			o.within("lower", b.Lower[0], -0.55, -0.38)
			o.within("upper", b.Upper[0], -0.25, -0.1)
			o.within("bagged", b.Bagged[0], -0.45, -0.2)
			o.within("the width", o.width(), 0.12, 0.24)
			o.within("the out-of-bag error", *o.Summary.Error.OutOfBag, 0.09, 0.125)
			o.within("the estimate's error", *o.Summary.Error.Estimate, 0.09, 0.11)
			o.warns(`"x" is `+value, "row 1,")
		}
	}
}

func TestSmallSamplesLeaveRoomForAKnot(t *testing.T) {
	for _, method := range []string{"turbo", "mars"} {
		o := runCase(t, "small-v-20", `"method":"`+method+`"`) // leaving one out gives 0.16
		o.within("the .632 error", *o.Summary.Error.FPE632, 0.01, 0.2)
	}
}

func TestSelectionKnowsHowMuchInformationThereIs(t *testing.T) {
	for _, method := range []string{`"method":"turbo"`, `"method":"mars"`} {
		o := runCase(t, "subject-level-x", method, `"resample":"groups"`) // age/25 + u, on 30 subjects
		o.within("the number of terms", float64(len(o.Summary.Terms)), 1, 5)
		o.within("the width", o.width(), 0.3, 0.9)
		o.within("the .632 error", *o.Summary.Error.FPE632, 1.2, 1.8)

		o = runCase(t, "trend-ar1", method, `"resample":"blocks"`) // a line
		o.within("the number of terms", float64(len(o.Summary.Terms)), 1, 3)
		o.within("the .632 error", *o.Summary.Error.FPE632, 0.7, 1.2)

		o = runCase(t, "survey-weights", method) // x
		o.within("the number of terms", float64(len(o.Summary.Terms)), 1, 3)

		o = runCase(t, "noise-factor", method) // f has no effect; mgcv's random effect errs by 0.012 in all
		o.within("the least importance of f", *o.Summary.Variables[1].ImportanceLower, 0, 0.02)
		square := 0.0
		for k, effect := range o.Bands[1].Estimate {
			square += effect * effect * o.Bands[1].Rows[k] / float64(o.Summary.Rows)
		}
		o.within("the mean square of f's estimate", square, 0, 0.012)
	}
}

func TestOneRowLevelsShowTheirOwnNoise(t *testing.T) {
	// lm's intervals for them are about 2·1.96 noise deviations wide.
	o := runCase(t, "rare-levels")
	for k, rows := range o.Bands[1].Rows {
		if rows == 1 {
			o.within("the width at a level of one row", o.Bands[1].Upper[k]-o.Bands[1].Lower[k], 2.5, 5)
		}
	}

	const common, rare, rows, samples = 4, 10, 210, 20
	covered := 0.0
	for seed := range uint64(samples) {
		rng := rand.New(rand.NewPCG(seed, 0))
		set := synthetic.Uniform(seed, rows, 2, func(x []float64) float64 { return x[0] }, 1)
		f := &set.Predictors[1]
		f.Kind = dataset.Category
		var effects []float64
		for level := range common + rare {
			f.Levels = append(f.Levels, strconv.Itoa(level))
			effects = append(effects, rng.NormFloat64())
		}
		mean := 0.0
		for i := range rows {
			level := i % common
			if i < rare {
				level = common + i
			}
			f.Values[i] = float64(level)
			set.Target.Values[i] += effects[level]
			mean += effects[level] / rows
		}
		band := run(t, set, func(s *Spec) { s.Replicates = 100 }).Bands[1]
		for level := common; level < common+rare; level++ {
			if truth := effects[level] - mean; band.Lower[level] <= truth && truth <= band.Upper[level] {
				covered += 1.0 / (samples * rare)
			}
		}
	}
	o.within("the coverage of such levels", covered, 0.92, 1)
}

func TestWarningsNameTheCause(t *testing.T) {
	runCase(t, "trend-ar1").warns("autocorrelated", "--resample blocks")
	for _, method := range methods.Names() {
		runCase(t, "copied-column", `"method":"`+method+`"`).warns(`"a" and "b"`, "cannot be told apart")
		o := runCase(t, "y-typo", `"method":"`+method+`"`)
		o.warns(`target "y" is 1139.01 in row 1,`)
		o.within("the number of warnings", float64(len(o.Summary.Warnings)), 1, 1)
	}
}

func TestBandsHoldWhereAFixedBasisFails(t *testing.T) {
	for _, method := range []string{`"method":"rcs"`, `"method":"pseudospline"`} {
		o := runCase(t, "wide", method, `"replicates":48`) // 2·X1 among 100 predictors, on 60 rows
		o.warns("60 rows are too few")
		band := o.Bands[0]
		last := len(band.Fit) - 1
		o.within("the top of X1's band", band.Upper[last], 3.5, 6)

		o = runCase(t, "skewed-x", method) // log x + z
		o.warns("lack of fit", `"x"`)
		band = o.Bands[0]
		mean := 0.0
		for k, x := range band.X[0] {
			mean += math.Log(x) * band.Rows[k] / float64(o.Summary.Rows)
		}
		covered := 0.0
		for k, x := range band.X[0] {
			if truth := math.Log(x) - mean; band.Lower[k] <= truth && truth <= band.Upper[k] {
				covered += 1 / float64(len(band.Fit))
			}
		}
		o.within("the share of log x that the band holds", covered, 0.9, 1.001)
	}
}

func TestCleanDataGetNoWarning(t *testing.T) {
	gentle := func(x []float64) float64 { return x[0]*x[0] + x[1] }
	for seed := range uint64(30) {
		rows := []int{60, 200, 800}[seed%3]
		set := synthetic.Uniform(seed, rows, 4, gentle, 0.3)
		for i := range rows {
			// A long tail, and a flag.
			set.Predictors[2].Values[i] = math.Exp(2 * math.Erfinv(2*set.Predictors[2].Values[i]-1))
			set.Predictors[3].Values[i] = math.Floor(1.3 * set.Predictors[3].Values[i])
			set.Target.Values[i] += 0.5 * set.Predictors[3].Values[i]
		}
		method := methods.Names()[seed%5]
		r := run(t, set, func(s *Spec) {
			s.Method = method
			s.Replicates = 0
		})
		if len(r.Summary.Warnings) > 0 {
			t.Errorf("seed %d, %s: %q", seed, method, r.Summary.Warnings)
		}
	}
}

// With many useless predictors, whatever is learnt from a row flatters its prediction.
func TestTheEstimatesErrorIsHonestOnPureNoise(t *testing.T) {
	const samples = 6
	share := 0.0
	for seed := range uint64(samples) {
		set := synthetic.Uniform(seed, 60, 40, func([]float64) float64 { return 0 }, 1)
		s := run(t, set, func(s *Spec) { s.Replicates = 128 }).Summary
		share += *s.Error.Estimate / s.Variance / samples
	}
	if share < 1 || share > 1.3 {
		t.Errorf("the estimate's error is %.2f of the variance, and no model can do better than the mean", share)
	}
}

// The same quantity in two units, each rounded: each curve is all but unknown, and their sum is not.
func TestTheEstimatePredictsFromPredictorsThatStandInForEachOther(t *testing.T) {
	truth := func(x float64) float64 { return 4 * max(x-0.6, 0) }
	set := synthetic.Uniform(1, 1500, 2, func(x []float64) float64 { return truth(x[0]) }, 0.5)
	x := set.Predictors[0].Values
	other := set.Predictors[1].Values
	for i := range x {
		other[i] = math.Round(1700*x[i]) / 100
	}
	o := outcome{T: t, name: "two units", Result: run(t, set, func(s *Spec) { s.Replicates = 64 })}
	square := 0.0
	for i, estimate := range o.predict(x, other).Estimate {
		square += (estimate - truth(x[i])) * (estimate - truth(x[i])) / float64(len(x))
	}
	o.within("the estimate's distance from the truth", math.Sqrt(square), 0, 0.05)
}
