package family

import (
	"math"
	"testing"

	"turboband/internal/testkit"
)

func TestSoftplusEqualsTheLibrary(t *testing.T) {
	var f softplus
	x := []float64{0, 1e-300, -699}
	for v := -40.0; len(x) < 251; v += 0.3217 {
		x = append(x, v)
	}
	f.evaluate(x)
	for i, v := range x {
		e := math.Exp(-math.Abs(v))
		testkit.Near(t, "relative exponential", f.exp[i]/e, 1, 1e-15)
		testkit.Near(t, "relative logarithm", f.log[i]/math.Log1p(e), 1, 2e-15)
	}
}

func TestBinaryScoresEqualTheLibrary(t *testing.T) {
	var y, eta, weights, residuals []float64
	want := 0.0
	for i := range 600 {
		y = append(y, float64(i%2))
		eta = append(eta, float64(i-300)*math.Abs(float64(i-300))/200)
		weights = append(weights, 0.5+float64(i%7))
		residuals = append(residuals, y[i]-1/(1+math.Exp(-eta[i])))
		want += weights[i] * math.Log1p(math.Exp((1-2*y[i])*eta[i]))
	}
	testkit.Near(t, "the relative loss", Binomial.Score(y, eta, weights)/want, 1, 1e-14)
	for i, residual := range residuals {
		testkit.Near(t, "a residual", eta[i], residual, 1e-15)
	}
}

func TestUnknownNamesAreErrors(t *testing.T) {
	if _, err := Named("cauchy"); err == nil {
		t.Error("an unknown family was found")
	}
	if _, err := ParseLink(""); err == nil {
		t.Error("a missing link was read")
	}
}

// Each family's working residual and weight must be a Newton step on its own loss.
func TestLinearisingAgreesWithTheLoss(t *testing.T) {
	const h = 1e-5
	for _, f := range all {
		if link, err := ParseLink(f.Link.String()); err != nil || link != f.Link {
			t.Errorf("the link of %s reads back as %v: %v", f.Name, link, err)
		}
		if f.LeastSquares() {
			continue
		}
		f = f.With(Parameters{Dispersion: 2, Shape: 3, Power: 1.3, Threshold: 1.07, Inside: 0.8})
		for _, y := range []float64{0, 1, 2.5, 7} {
			for eta := -3.0; eta < 3 && f.Allows(y); eta += 0.7 {
				residual := []float64{eta}
				weight := []float64{1}
				loss := f.Likelihood.Linearise([]float64{y}, residual, weight)
				slope := (f.Likelihood.Loss(y, eta+h) - f.Likelihood.Loss(y, eta-h)) / (2 * h)
				testkit.Near(t, f.Name+": the loss", loss, f.Likelihood.Loss(y, eta), 1e-12)
				testkit.Near(t, f.Name+": the score", weight[0]*residual[0], -slope, 1e-7)
				testkit.Near(t, f.Name+": the information", weight[0], f.Likelihood.Information(eta), 1e-12)
				if y > 0 && !f.TwoLabels {
					testkit.Near(t, f.Name+": the loss of an exact fit", f.Likelihood.Loss(y, f.Link.Of(y)), 0, 1e-12)
				}
			}
		}
	}
}
