package aggregate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"turboband/internal/model/family"
	"turboband/internal/testkit"
)

// outcomes returns sorted rows of weight 1, whose events follow their predictions.
func outcomes(rng *rand.Rand, n int, centre float64) []Judged {
	rows := make([]Judged, n)
	for i := range rows {
		rows[i] = Judged{Eta: centre + rng.NormFloat64(), Loss: Loss{Weight: 1}, Observations: 1, Unit: Apart}
		if rng.Float64() < family.Logit.Mean(rows[i].Eta) {
			rows[i].Y = 1
		}
	}
	slices.SortFunc(rows, func(a, b Judged) int { return cmp.Compare(a.Eta, b.Eta) })
	return rows
}

func TestTheAUCCountsEveryPair(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, grain := range []float64{1e-9, 0.1, 1, 100} { // from no ties to nothing else
		rows := outcomes(rng, 300, -1)
		for i := range rows {
			rows[i].Eta = math.Round(rows[i].Eta / grain)
			rows[i].Weight = rng.ExpFloat64()
		}
		var right, pairs float64
		for _, event := range rows {
			for _, other := range rows {
				if event.Y == 1 && other.Y == 0 {
					pairs += event.Weight * other.Weight
					right += event.Weight * other.Weight * float64(1+cmp.Compare(event.Eta, other.Eta)) / 2
				}
			}
		}
		testkit.Near(t, "AUC", areaUnderROC(rows), right/pairs, 1e-12)
	}
	for _, rows := range [][]Judged{nil, outcomes(rng, 20, -50), outcomes(rng, 20, 50)} {
		if auc := areaUnderROC(rows); !math.IsNaN(auc) {
			t.Errorf("with no pair the AUC is %v", auc)
		}
	}
}

func TestBinsShareOutTheWeight(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	rows := outcomes(rng, 1000, 0)
	sizes := func() (all []int) {
		for _, members := range cutEvenly(rows) {
			all = append(all, len(members))
		}
		return all
	}
	expect := func(name string, want ...int) {
		t.Helper()
		if got := sizes(); !slices.Equal(got, want) {
			t.Errorf("%s: the bins have %v rows, want %v", name, got, want)
		}
	}
	expect("even", slices.Repeat([]int{100}, 10)...)
	for i := range rows {
		rows[i].Y = float64(i / 980)
	}
	expect("20 events", 250, 250, 250, 250)
	for i := range 500 {
		rows[i].Weight = 3
	}
	expect("weighted", 167, 166, 167, 500)
	for i := range 500 {
		rows[i].Eta = -9
	}
	expect("tied", 500, 500)
}

func TestABinsIntervalIsWilsons(t *testing.T) {
	const quantile = 1.959963984540054
	rows := make([]Judged, 40)
	for i := range rows {
		rows[i] = Judged{Eta: math.Log(3), Y: float64(i / 30), Loss: Loss{Weight: 7}, Observations: 1, Unit: i}
	}
	counted := []Judged{
		{Eta: math.Log(3), Y: 0, Loss: Loss{Weight: 30}, Observations: 30, Unit: Apart},
		{Eta: math.Log(3), Y: 1, Loss: Loss{Weight: 10}, Observations: 10, Unit: Apart},
	}
	// The same rows five times over, each with its copies in one unit, tell no more. Two that count them tell as much.
	for _, members := range [][]Judged{rows, slices.Repeat(rows, 5), counted} {
		b := newBin(members, quantile)
		testkit.Near(t, "predicted", b.Predicted, 0.75, 1e-12)
		testkit.Near(t, "observed", b.Observed, 0.25, 1e-12)
		testkit.Near(t, "lower", b.Lower, 0.1418711864, 1e-9) // R: prop.test(10, 40, correct = FALSE)
		testkit.Near(t, "upper", b.Upper, 0.4019396142, 1e-9)
	}
	b := newBin(rows[:30], quantile)
	testkit.Near(t, "lower with no event", b.Lower, 0, 0)
	testkit.Near(t, "upper with no event", b.Upper, 0.1135133932, 1e-9) // R: prop.test(0, 30, correct = FALSE)
}
