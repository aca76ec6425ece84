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
func outcomes(rng *rand.Rand, n int, centre float64) []outcome {
	rows := make([]outcome, n)
	for i := range rows {
		rows[i] = outcome{eta: centre + rng.NormFloat64(), weight: 1, unit: i}
		if rng.Float64() < family.Logit.Mean(rows[i].eta) {
			rows[i].y = 1
		}
	}
	slices.SortFunc(rows, func(a, b outcome) int { return cmp.Compare(a.eta, b.eta) })
	return rows
}

func TestTheAUCCountsEveryPair(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, grain := range []float64{1e-9, 0.1, 1, 100} { // from no ties to nothing else
		rows := outcomes(rng, 300, -1)
		for i := range rows {
			rows[i].eta = math.Round(rows[i].eta / grain)
			rows[i].weight = rng.ExpFloat64()
		}
		var right, pairs float64
		for _, event := range rows {
			for _, other := range rows {
				if event.y == 1 && other.y == 0 {
					pairs += event.weight * other.weight
					right += event.weight * other.weight * float64(1+cmp.Compare(event.eta, other.eta)) / 2
				}
			}
		}
		testkit.Near(t, "AUC", areaUnderROC(rows), right/pairs, 1e-12)
	}
	for _, rows := range [][]outcome{nil, outcomes(rng, 20, -50), outcomes(rng, 20, 50)} {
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
		rows[i].y = float64(i / 980)
	}
	expect("20 events", 250, 250, 250, 250)
	for i := range 500 {
		rows[i].weight = 3
	}
	expect("weighted", 167, 166, 167, 500)
	for i := range 500 {
		rows[i].eta = -9
	}
	expect("tied", 500, 500)
}

func TestABinsIntervalIsWilsons(t *testing.T) {
	const quantile = 1.959963984540054
	rows := make([]outcome, 40)
	for i := range rows {
		rows[i] = outcome{eta: math.Log(3), y: float64(i / 30), weight: 7, unit: i}
	}
	// The same rows five times over, each with its copies in one unit, tell no more.
	for _, members := range [][]outcome{rows, slices.Repeat(rows, 5)} {
		b := newBin(members, len(rows), quantile)
		testkit.Near(t, "predicted", b.Predicted, 0.75, 1e-12)
		testkit.Near(t, "observed", b.Observed, 0.25, 1e-12)
		testkit.Near(t, "lower", b.Lower, 0.1418711864, 1e-9) // R: prop.test(10, 40, correct = FALSE)
		testkit.Near(t, "upper", b.Upper, 0.4019396142, 1e-9)
	}
	b := newBin(rows[:30], len(rows), quantile)
	testkit.Near(t, "lower with no event", b.Lower, 0, 0)
	testkit.Near(t, "upper with no event", b.Upper, 0.1135133932, 1e-9) // R: prop.test(0, 30, correct = FALSE)
}
