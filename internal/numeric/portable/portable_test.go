package portable

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAgreesWithPackageMath(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		x := (rng.Float64() - 0.5) * math.Pow(10, 3.1*rng.Float64())
		e := math.Exp(x)
		if got := Exp(x); math.Abs(got-e) > 1e-15*e {
			t.Fatalf("Exp(%v) = %v, want %v", x, got, e)
		}
		if got, want := Log(e), math.Log(e); math.Abs(got-want) > 1e-15*math.Abs(want) {
			t.Fatalf("Log(%v) = %v, want %v", e, got, want)
		}
	}
}

func TestExtremes(t *testing.T) {
	for name, c := range map[string][2]float64{
		"Logistic(-1e4)": {Logistic(-1e4), 0},
		"Logistic(1e4)":  {Logistic(1e4), 1},
		"Softplus(1e4)":  {Softplus(1e4), 1e4},
		"Log(1)":         {Log(1), 0},
		"qnorm(0.975)":   {NormalQuantile(0.975), 1.959963984540054},
	} {
		if !(math.Abs(c[0]-c[1]) <= 1e-9) {
			t.Errorf("%s = %v, want %v", name, c[0], c[1])
		}
	}
}
