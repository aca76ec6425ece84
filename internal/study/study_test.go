package study

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
)

func normals(seed uint64, n int) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	z := make([]float64, n)
	for i := range z {
		z[i] = rng.NormFloat64()
	}
	return z
}

func TestTheNoInformationLossPairsEveryRowWithEveryPrediction(t *testing.T) {
	d := &model.Data{N: 4, Y: []float64{0, 1, 1, 0}, W: []float64{1, 1, 0.5, 0.5}, Weight: 3, YCentre: 0.5}
	f := family.Binomial
	s := Study{Protocol: Protocol{Family: f}, rows: &views{all: d}, scorer: aggregate.Scorer{Family: f}}
	fitted := []float64{-1, 2, 0.3, -4}
	want := 0.0
	for i, y := range d.Y {
		for k, eta := range fitted {
			p := 1 / (1 + math.Exp(-eta))
			want -= d.W[i] * d.W[k] / 9 * (y*math.Log(p) + (1-y)*math.Log(1-p))
		}
	}
	testkit.Near(t, "the loss", s.apparent(fitted).Unrelated.Log, want, 1e-12)
}

func TestLeftOutRowsWeighTheParts(t *testing.T) {
	const n = 20_000
	s := Study{Protocol: Protocol{Family: family.Gaussian}}
	d := &model.Data{N: n, Y: normals(1, n), W: slices.Repeat([]float64{1}, n)}
	judged := s.describeJudged(d, thin(n, n))
	// The parts' errors are independent, so the best weights are their precisions.
	for deviation, want := range map[float64]float64{0.5: 0.8, 1: 0.5, 2: 0.2} {
		var predictions [aggregate.PartCount][]float64
		predictions[aggregate.SmoothPart] = normals(2, n)
		for _, z := range normals(3, n) {
			predictions[aggregate.MethodPart] = append(predictions[aggregate.MethodPart], deviation*z)
		}
		weights := s.stackingWeights(d, judged, predictions)
		testkit.Near(t, "the method's weight", weights[aggregate.MethodPart], want, 0.02)
		testkit.Near(t, "the smooth fit's", weights[aggregate.SmoothPart], 1-want, 0.02)
	}
	// Parts that agree leave the prior, whose density is in proportion to exp(−4α).
	same := normals(2, n)
	weights := s.stackingWeights(d, judged, [aggregate.PartCount][]float64{same, same})
	testkit.Near(t, "the weight of a part that adds nothing", weights[aggregate.MethodPart], 0.25-1/math.Expm1(4), 0.005)
}
