package rcs

import (
	"math"
	"slices"
	"strings"
	"testing"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

type reference struct {
	Cases []struct {
		Data, Target, Family string
		Deviance             float64
		Curves               []struct {
			Variable          string
			Knots, X, Fit, SE []float64
		}
	}
}

func fit(t *testing.T, d *model.Data, o model.Options) (*model.Fit, []float64) {
	t.Helper()
	f, err := New(d, o).Fit(t.Context(), model.Setting{})
	testkit.Must(t, err)
	fitted := make([]float64, d.N)
	new(model.Evaluator).Centre(fitted, &f.Model, d)
	return f, fitted
}

func TestReproducesR(t *testing.T) {
	for _, c := range testkit.JSON[reference](t, "testdata/reference.json").Cases {
		t.Run(c.Data, func(t *testing.T) {
			var names []string
			for _, curve := range c.Curves {
				names = append(names, curve.Variable)
			}
			d := model.NewData(testkit.Select(t, testkit.Set(t, c.Data, c.Target), names...), 1)
			f, fitted := fit(t, d, model.Options{Family: family.Must(c.Family)})
			deviance := 0.0
			for i, y := range d.Y {
				if f.Model.Link == family.Logit {
					deviance += 2 * math.Log1p(math.Exp((1-2*y)*fitted[i]))
				} else {
					deviance += (y - fitted[i]) * (y - fitted[i])
				}
			}
			testkit.Near(t, "deviance", deviance, c.Deviance, 1e-9)
			testkit.Near(t, "cost", f.Cost, float64(1+4*len(names)), 0)
			for j, want := range c.Curves {
				got := &f.Model.Curves[j]
				if !slices.Equal(got.X, want.Knots) {
					t.Errorf("knots of %s = %v, want %v", want.Variable, got.X, want.Knots)
				}
				for i, x := range want.X {
					testkit.Near(t, want.Variable, got.At(x)-got.Mean, want.Fit[i], 1e-7)
					testkit.Near(t, "SE of "+want.Variable, f.StandardError(j, x), want.SE[i], 1e-6)
				}
			}
		})
	}
}

// truncatedPower is the restricted cubic spline on three knots, in its textbook form.
func truncatedPower(x, a, b, c float64) float64 {
	cube := func(knot float64) float64 { return math.Pow(max(x-knot, 0), 3) }
	return cube(a) - cube(b)*(c-a)/(c-b) + cube(c)*(b-a)/(c-b)
}

func TestRecoversASplineOnTheUsersKnots(t *testing.T) {
	truth := func(x []float64) float64 {
		return 2 - x[0] + 30*truncatedPower(x[0], 0.1, 0.15, 0.7) - 20*truncatedPower(x[0], 0.15, 0.7, 0.9) + x[1]
	}
	d := model.NewData(synthetic.Uniform(1, 80, 2, truth, 0), 1)
	f, _ := fit(t, d, model.Options{Knots: map[int][]float64{0: {0.7, 0.1, 0.9, 0.15, 0.7}, 1: {0.5}}})
	testkit.Near(t, "cost", f.Cost, 5, 0)
	for x := -3.0; x < 4; x += 0.07 {
		testkit.Near(
			t,
			"value",
			f.Model.Intercept+f.Model.Curves[0].At(x)+f.Model.Curves[1].At(x),
			truth([]float64{x, x}),
			1e-9,
		)
	}
}

func TestKnotsOutsideTheDataAreNamed(t *testing.T) {
	d := model.NewData(synthetic.Uniform(1, 80, 5, synthetic.Structured, 1), 1)
	f, _ := fit(t, d, model.Options{Knots: map[int][]float64{0: {0.2, 0.5, 0.8}, 1: {20, 50, 80}}})
	if len(f.Troubles.Others) != 1 || !strings.Contains(f.Troubles.Others[0], `knots given for "x2"`) {
		t.Errorf("warnings: %q", f.Troubles.Others)
	}
}

func TestKnotsWhereTheRuleFails(t *testing.T) {
	for _, c := range []struct{ x, want []float64 }{
		{[]float64{3, 1, 1, 3, 3, 1}, []float64{1, 3}},
		{[]float64{0, 7, 1, 0, 0, 1, 7, 7, 1, 0, 0, 1}, []float64{0, 1, 7}},
		{[]float64{0, 1, 2, 3, 5, 7, 8}, []float64{0, 2, 4, 6, 8}},
		{append(make([]float64, 40), 1, 2, 5, 8), []float64{0, 2, 4, 6, 8}},
	} {
		if got := ruleOf(model.NewData(synthetic.Set([][]float64{c.x}, c.x), 1), 0); !slices.Equal(got, c.want) {
			t.Errorf("knots of %v = %v, want %v", c.x, got, c.want)
		}
	}
}

func TestAFarOutlierLeavesTheRestExact(t *testing.T) {
	truth := func(x []float64) float64 { return 40 * truncatedPower(x[0], 0.2, 0.4, 0.6) }
	set := synthetic.Uniform(2, 200, 1, truth, 0)
	// The slope that this spline leaves beyond its last knot is 9.6.
	for i, x := range set.Predictors[0].Values {
		set.Target.Values[i] -= 9.6 * x
	}
	set.Predictors[0].Values[0] = 1e8
	set.Target.Values[0] = truth([]float64{1}) - 9.6
	d := model.NewData(set, 1)
	_, fitted := fit(t, d, model.Options{Knots: map[int][]float64{0: {0.2, 0.4, 0.6, 0.8}}})
	for i, y := range d.Y {
		testkit.Near(t, "fitted value", fitted[i], y, 1e-6)
	}
}
