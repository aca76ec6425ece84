package aggregate

import (
	"testing"

	"turboband/internal/testkit"
)

func TestQuantilesInterpolateAtRanksOverNPlusOne(t *testing.T) {
	quantile := Quantiles([]float64{40, 10, 30, 20}, nil)
	// R: quantile(c(40, 10, 30, 20), c(0.05, 0.2, 0.5, 0.7, 0.99), type = 6)
	for chance, want := range map[float64]float64{0.05: 10, 0.2: 10, 0.5: 25, 0.7: 35, 0.99: 40} {
		testkit.Near(t, "a quantile", quantile(chance), want, 1e-12)
	}
}

func TestThe632ErrorsAreEfronsFormulas(t *testing.T) {
	apparent := Apparent{Fit: Loss{Square: 1}, Unrelated: Loss{Square: 5}}
	outOfBag, _ := OutOfBag([]Loss{{Weight: 1, Square: 1}, {Weight: 3, Square: 7}, {}}, Squared)
	errors := apparent.Errors(outOfBag, Squared)
	testkit.Near(t, "out of bag", errors.OutOfBag.Value, 2, 1e-12)
	testkit.Near(t, ".632", errors.Point632.Value, 1.632, 1e-12)
	testkit.Near(t, ".632+", errors.Point632Plus.Value, 1+0.632/(1-0.368/4), 1e-12)
	if _, found := OutOfBag([]Loss{{}, {}}, Squared); found {
		t.Error("replicates that left no row out gave an error")
	}
}
