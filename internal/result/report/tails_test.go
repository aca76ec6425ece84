package report_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/result/report"
	"turboband/internal/result/report/chart"
	"turboband/internal/testkit/synthetic"
)

func TestWhichPredictorsGetAWarp(t *testing.T) {
	const (
		linear   = ""
		logLike  = "not linear: log-like scale"
		squeezed = "not linear: grey part squeezed"
		both     = "not linear: log-like, grey part squeezed"
	)
	rng := rand.New(rand.NewPCG(1, 1))
	uniform := func() float64 { return 20 + 60*rng.Float64() }
	logNormal := func() float64 { return math.Exp(1.5 * rng.NormFloat64()) }
	mostly := func(v, share float64, other func() float64) func() float64 {
		return func() float64 {
			if rng.Float64() < share {
				return v
			}
			return other()
		}
	}
	coin := func() float64 { return float64(rng.IntN(2)) }
	for _, c := range []struct {
		name  string
		draw  func() float64
		typos []float64
		want  string
	}{
		{"uniform", uniform, nil, linear},
		{"normal", rng.NormFloat64, nil, linear},
		{"two clusters", func() float64 { return uniform() + 1000*coin() }, nil, linear},
		{"a rare 1", mostly(0, 0.98, coin), nil, linear},
		{"a rare 1 or 2", mostly(0, 0.9, mostly(1, 0.9, func() float64 { return 2 })), nil, linear},
		{"zeros and uniform", mostly(0, 0.95, uniform), nil, linear},
		{"constant", func() float64 { return 3 }, nil, linear},
		{"all missing", math.NaN, nil, linear},
		{"log-normal", logNormal, nil, logLike},
		{"negative", func() float64 { return -logNormal() }, nil, logLike},
		{"two tails", func() float64 { return logNormal() * (2*coin() - 1) }, nil, logLike},
		{"zeros and a tail", mostly(0, 0.7, logNormal), nil, logLike},
		{"blanks and a tail", mostly(math.NaN(), 0.5, logNormal), nil, logLike},
		{"counts", func() float64 { return math.Floor(3 * logNormal()) }, nil, logLike},
		{"a typo", uniform, []float64{999}, squeezed},
		{"a typo each way", uniform, []float64{-1e12, 99_999}, squeezed},
		{"a code for missing", mostly(-999, 0.05, uniform), nil, squeezed},
		{"0, 1 and a typo", coin, []float64{99}, squeezed},
		{"a tail and a typo", logNormal, []float64{1e30}, both},
	} {
		for _, n := range []int{400, 20_000} {
			set := synthetic.Uniform(1, n, 1, func([]float64) float64 { return 0 }, 1)
			x := set.Predictors[0].Values
			for i := range x {
				x[i] = c.draw()
			}
			copy(x, c.typos)
			axis := model.NewAxis(model.NewData(set, 1), 0, model.CurvePoints)
			warp := report.WarpFor(axis.X, axis.Rows)
			if warp.Caution() != c.want {
				t.Errorf("%s, n = %d: the warp is %v, want %q", c.name, n, warp, c.want)
			}
			for _, typo := range c.typos {
				if typo >= warp.From && typo <= warp.To {
					t.Errorf("%s, n = %d: %v does not squeeze %v", c.name, n, warp, typo)
				}
			}
		}
	}
}

func TestLongTailsAreSpreadInCurvesAndMaps(t *testing.T) {
	r := fit(t, longTailed(), degree2)
	for _, j := range []int{0, 3} {
		c, _ := report.CurveOf(r, j)
		x := slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(c.Scatter.X), math.IsNaN)))
		a := c.Horizontal
		middle := (a.Log(x[len(x)*3/4]) - a.Log(x[len(x)/4])) / (a.Log(a.Max) - a.Log(a.Min))
		if middle < 0.3 {
			t.Errorf("the middle half of %s has %.2f of the axis", r.Model.Fields[j].Name, middle)
		}
	}
	day, _ := report.CurveOf(r, 2)
	if a := day.Horizontal; a.Kind != dataset.Date || a.Min != -25_000 || a.From < 18_200 || a.To != a.Max {
		t.Errorf("the days' axis is %v", a)
	}
	h := report.MapOf(r)
	for _, a := range []chart.Axis{h.Horizontal, h.Vertical} {
		j := slices.IndexFunc(r.Model.Fields, func(f dataset.Field) bool { return f.Name == a.Name })
		c, _ := report.CurveOf(r, j)
		if a.Warp != c.Horizontal.Warp {
			t.Errorf("the heat map has the axis %v, and the curve %v", a, c.Horizontal)
		}
	}
	if h.Horizontal.Caution()+h.Vertical.Caution() == "" {
		t.Error("the heat map's axes are both linear")
	}
}
