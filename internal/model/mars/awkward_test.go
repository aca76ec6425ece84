package mars

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func saddle(x []float64) float64 { return 4*math.Sin(3*x[0]*x[1]) + 2*x[2] }

// fitAll fits at degree 2 with the default settings, and checks that the fit and
// some replicates are sound.
func fitAll(
	t *testing.T,
	set *dataset.Set,
	o model.Options,
) (fit *model.Fit, fitted []float64, replicates []model.Model) {
	t.Helper()
	d := model.NewData(set, 1)
	o.Degree = 2
	o.EndSpan = model.DefaultEndSpan(len(d.X))
	f := New(d, o)
	setting := model.Setting{Penalty: 3, MinSpan: model.DefaultMinSpan(d.N, len(d.X))}
	fit, err := f.Fit(t.Context(), setting)
	testkit.Must(t, err)
	testkit.Must(t, fit.Model.Check(d.Fields))
	samples := make([]model.Sample, model.Batch)
	for b := range samples {
		samples[b] = bootstrap(d, b, setting)
	}
	models, err := f.Refit(t.Context(), fit.Basis, samples)
	testkit.Must(t, err)
	for _, m := range models {
		testkit.Must(t, m[0].Check(d.Fields))
		replicates = append(replicates, m[0])
	}
	return fit, predict(&fit.Model, d.X), replicates
}

func sameFit(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("row %d is fitted as %v, want %v", i, got[i], want[i])
		}
	}
}

func columns(set *dataset.Set) (x [][]float64) {
	for _, c := range set.Predictors {
		x = append(x, c.Values)
	}
	return x
}

func TestUnitsDoNotMatter(t *testing.T) {
	// Values on a binary grid lose nothing to the shift.
	draw := func(shift, scale, yScale float64) *dataset.Set {
		set := synthetic.Uniform(1, 300, 3, saddle, 0.3)
		for j, values := range append(columns(set), set.Target.Values) {
			for i, v := range values {
				values[i] = (math.Round(v*2048)/2048 + shift) * []float64{scale, scale, scale, yScale}[j]
			}
		}
		return set
	}
	for _, polish := range []bool{false, true} {
		want, wantFitted, _ := fitAll(t, draw(0, 1, 1), model.Options{Polish: polish})
		for _, c := range []struct{ shift, scale, yScale, tolerance float64 }{
			{1.7e12, 1, 1, 1e-2}, {0, 1e-9, 1e9, 1e-7}, {0, 1e9, 1e-9, 1e-7}, {0, 1e99, 1e99, 1e-7}, {0, 1e-99, 1e-99, 1e-7},
		} {
			if polish && c.shift != 0 {
				continue // a knot between two values is rounded to the shifted grid
			}
			got, fitted, _ := fitAll(t, draw(c.shift, c.scale, c.yScale), model.Options{Polish: polish})
			if len(got.Model.Terms) != len(want.Model.Terms) {
				t.Fatalf("%+v: %d terms, want %d", c, len(got.Model.Terms), len(want.Model.Terms))
			}
			for k, term := range got.Model.Terms {
				for i, f := range term.Factors {
					testkit.Near(t, "knot", f.Knot/c.scale-c.shift, want.Model.Terms[k].Factors[i].Knot, 1e-8)
				}
			}
			for i := range fitted {
				fitted[i] = fitted[i]/c.yScale - c.shift
			}
			sameFit(t, fitted, wantFitted, c.tolerance)
		}
	}
}

func TestRowOrderAndTheScaleOfWeightsDoNotMatter(t *testing.T) {
	set := synthetic.Uniform(2, 300, 3, saddle, 0.3)
	for i := range set.Rows() {
		set.Predictors[1].Values[i] = math.Round(set.Predictors[1].Values[i] * 9)
		set.Weights = append(set.Weights, float64(1+i%4))
	}
	want, wantFitted, _ := fitAll(t, set, model.Options{})
	for _, values := range append(columns(set), set.Target.Values, set.Weights, wantFitted) {
		slices.Reverse(values)
	}
	for i := range set.Weights {
		set.Weights[i] *= 1000
	}
	got, fitted, _ := fitAll(t, set, model.Options{})
	if !got.Model.SameTerms(&want.Model) {
		t.Fatalf("terms\n%+v\nwant\n%+v", got.Model.Terms, want.Model.Terms)
	}
	sameFit(t, fitted, wantFitted, 1e-9)
}

func TestDegenerateColumnsGiveTameFits(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 1))
		set := synthetic.Uniform(seed, 300, 10, saddle, 0.3)
		x := columns(set)
		for i := range set.Rows() {
			x[3][i], x[4][i], x[5][i] = 7, x[0][i], x[1][i]+0.013*rng.NormFloat64()
			x[6][i], x[7][i], x[8][i], x[9][i] = float64(1-min(i/2, 1)), float64(i%2), max(x[8][i]-0.8, 0), math.NaN()
			set.Target.Values[i] += 2 * x[7][i]
		}
		fit, _, replicates := fitAll(t, set, model.Options{Polish: seed%2 == 0})
		used := make([]bool, len(x))
		fit.Model.Uses(used)
		if used[3] || used[9] || !used[7] {
			t.Errorf("the predictors in use are %v", used)
		}
		for _, m := range append(replicates, fit.Model) {
			sameFit(t, predict(&m, x), set.Target.Values, 4)
		}
	}
}

func TestTinyAndWideData(t *testing.T) {
	for _, size := range [][2]int{{4, 1}, {4, 3}, {10, 30}, {25, 1}, {60, 1}} {
		set := synthetic.Uniform(3, size[0], size[1], func(x []float64) float64 { return 10 * x[0] }, 0.1)
		if _, fitted, _ := fitAll(t, set, model.Options{Polish: true}); size[0] >= 10 {
			sameFit(t, fitted, set.Target.Values, 0.5)
		}
	}
}

func TestConstantTargetAndEmptySample(t *testing.T) {
	set := synthetic.Uniform(4, 80, 3, func([]float64) float64 { return 0.1 }, 0)
	fit, _, replicates := fitAll(t, set, model.Options{Polish: true})
	empty := model.Sample{Counts: make([]uint8, 80), MinSpan: 1, Penalties: []float64{3}}
	models, err := New(model.NewData(set, 1), model.Options{}).Refit(t.Context(), model.Cubic, []model.Sample{empty})
	testkit.Must(t, err)
	for _, m := range append(replicates, fit.Model, models[0][0]) {
		if len(m.Terms) > 0 || m.Intercept != 0.1 {
			t.Errorf("model %+v, want the intercept 0.1", m)
		}
	}
}

func TestExactFitsHaveNoSpareKnots(t *testing.T) {
	// Every value of these predictors is a candidate.
	tenths := func(x float64) float64 { return math.Round(x*10) / 10 }
	for name, c := range map[string]struct {
		truth        func(a, b float64) float64
		terms, knots int
	}{
		"line":    {func(a, _ float64) float64 { return 3 * a }, 1, 1},
		"plane":   {func(a, b float64) float64 { return 2*a - 3*b }, 2, 2},
		"falling": {func(a, _ float64) float64 { return max(0.4-a, 0) }, 1, 1},
		"vee":     {func(a, b float64) float64 { return math.Abs(a-0.3) + 5*b }, 3, 2},
		"product": {func(a, b float64) float64 { return max(a-0.3, 0) * max(0.6-b, 0) }, 1, 1},
	} {
		for _, scale := range []float64{1e-9, 1, 1e9} {
			set := synthetic.Uniform(
				5,
				500,
				3,
				func(x []float64) float64 { return scale * (1 + c.truth(tenths(x[0]), tenths(x[1]))) },
				0,
			)
			for _, values := range columns(set) {
				for i := range values {
					values[i] = tenths(values[i])
				}
			}
			fit, fitted, _ := fitAll(t, set, model.Options{})
			sameFit(t, fitted, set.Target.Values, 1e-9*scale)
			if len(fit.Model.Terms) != c.terms || fit.Cost != float64(1+c.terms+3*c.knots) {
				t.Errorf("%s × %g: cost %v of %+v", name, scale, fit.Cost, fit.Model.Terms)
			}
		}
	}
}

func TestAnUnseenLevelIsPredictedAsTheBaseline(t *testing.T) {
	// The slope belongs to the baseline's side of the split, and level 3 has one row.
	level := func(x float64) float64 { return math.Floor(x * x * 3) }
	set := synthetic.Uniform(6, 400, 2, func(x []float64) float64 { return (1 - min(level(x[0]), 1)) * (3 + 4*x[1]) }, 0.1)
	c := &set.Predictors[0]
	c.Kind = dataset.Category
	c.Levels = []string{"baseline", "b", "c", "rare", "absent"}
	for i, v := range c.Values {
		c.Values[i] = level(v)
	}
	c.Values[0] = 3
	fit, _, replicates := fitAll(t, set, model.Options{})
	for _, m := range append(replicates, fit.Model) {
		got := predict(&m, [][]float64{{0, 4, 5, math.NaN(), 1}, slices.Repeat([]float64{0.9}, 5)})
		sameFit(t, got, []float64{6.6, 6.6, 6.6, 6.6, 0}, 0.2)
		sameFit(t, got[1:], slices.Repeat(got[:1], 3), 0)
	}
}

func TestBinomial(t *testing.T) {
	for _, noise := range []float64{1.5, 0} {
		set := synthetic.Uniform(7, 400, 3, func(x []float64) float64 { return 10*x[0]*x[1] - 2 }, noise)
		y := set.Target.Values
		for i := range y {
			y[i] = 0.5 + math.Copysign(0.5, y[i])
			if noise == 0 {
				set.Predictors[2].Values[i] += 2 * y[i]
			}
		}
		fit, odds, _ := fitAll(t, set, model.Options{Family: family.Binomial})
		if fit.Model.Link != family.Logit || fit.Troubles.Separated != (noise == 0) {
			t.Fatalf("noise %v: link %s, troubles %+v", noise, fit.Model.Link, fit.Troubles)
		}
		// At the maximum of the likelihood the residual is orthogonal to every term.
		for k := 0; k < len(fit.Model.Terms) && noise > 0; k++ {
			score := 0.0
			for i, v := range predict(&model.Model{Terms: fit.Model.Terms[k : k+1]}, columns(set)) {
				score += v * (y[i] - 1/(1+math.Exp(-odds[i])))
			}
			testkit.Near(t, "score", score, 0, 1e-5)
		}
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	d := model.NewData(synthetic.Uniform(8, 100, 3, saddle, 0.3), 1)
	setting := model.Setting{Penalty: 3, MinSpan: 3}
	f := New(d, model.Options{Degree: 2})
	_, fitErr := f.Fit(ctx, setting)
	_, refitErr := f.Refit(ctx, model.Linear, []model.Sample{model.Whole(d.N, setting)})
	if !errors.Is(fitErr, context.Canceled) || !errors.Is(refitErr, context.Canceled) {
		t.Errorf("errors %v and %v", fitErr, refitErr)
	}
}
