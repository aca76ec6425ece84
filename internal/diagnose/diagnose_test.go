package diagnose

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/smooth"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func normals(seed uint64, n int) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	z := make([]float64, n)
	for i := range z {
		z[i] = rng.NormFloat64()
	}
	return z
}

func TestASumOfPredictorsIsFound(t *testing.T) {
	x := [][]float64{normals(1, 100), normals(2, 100), normals(3, 100), normals(4, 100)}
	for i := range x[3] {
		x[3][i] = 0.01*x[3][i] + x[0][i] - 2*x[2][i]
	}
	d := model.NewData(synthetic.Set(x, normals(5, 100)), 1)
	basis, fit, err := smooth.Choose(t.Context(), smooth.Problem{Data: d, Family: family.Gaussian}, 1)
	testkit.Must(t, err)
	if got := joined(smooth.Concurvity(basis, fit, d)); len(got) != 1 || !slices.Equal(got[0], []int{0, 2, 3}) {
		t.Errorf("the sets are %v", got)
	}
}

func TestAutocorrelationIsToldFromLackOfFit(t *testing.T) {
	white := normals(6, 2000)
	dependent := slices.Clone(white)
	misfit := slices.Clone(white)
	for i := 1; i < len(white); i++ {
		dependent[i] += 0.7 * dependent[i-1]
		misfit[i] += 3 * math.Sin(float64(i)/100)
	}
	testkit.Near(t, "that of an AR(1) series that the smooth fit follows", autocorrelation(dependent, white), 0.7, 0.07)
	testkit.Near(t, "that of a smooth lack of fit", autocorrelation(misfit, white), 0, 0)
}
