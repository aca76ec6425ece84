package model_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"turboband/internal/model"
	"turboband/internal/model/regress"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func column(n int, draw func(*rand.Rand) float64, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 1))
	x := make([]float64, n)
	for i := range x {
		x[i] = draw(rng)
	}
	return x
}

func dataOf(x ...[]float64) *model.Data {
	return model.NewData(synthetic.Set(x, make([]float64, len(x[0]))), 1)
}

func TestOnlyMistakesAreOutlying(t *testing.T) {
	for name, draw := range map[string]func(*rand.Rand) float64{
		"uniform":      (*rand.Rand).Float64,
		"normal":       (*rand.Rand).NormFloat64,
		"lognormal":    func(r *rand.Rand) float64 { return math.Exp(r.NormFloat64()) },
		"counts":       func(r *rand.Rand) float64 { return math.Floor(r.ExpFloat64()) },
		"mostly zeros": func(r *rand.Rand) float64 { return max(r.NormFloat64()-1, 0) },
	} {
		alarms := 0
		for seed := range uint64(200) {
			x := column(200, draw, seed)
			alarms += len(dataOf(x).OutlyingRows())
			x[3], x[5], x[9] = 9999, 9999, -999
			found := dataOf(x).OutlyingRows()
			if len(found) != 2 || !slices.Equal(found[0].Rows, []uint32{9}) || !slices.Contains(found[1].Rows, 3) {
				t.Fatalf("%s, seed %d: the outlying rows are %+v", name, seed, found)
			}
		}
		if alarms > 2 {
			t.Errorf("%s: %d of 200 clean samples have outlying rows", name, alarms)
		}
	}
}

// A held model is the model at x moved back to the fences.
func TestHoldingEqualsClamping(t *testing.T) {
	x := [][]float64{column(60, (*rand.Rand).Float64, 1), column(60, (*rand.Rand).Float64, 2)}
	x[0][0], x[0][1], x[1][2], x[1][3], x[0][4] = 50, -20, 30, -40, math.NaN()
	d := dataOf(x...)
	counts := slices.Repeat([]uint8{1}, d.N)
	clear(counts[:4])
	line := model.Factor{Variable: 0, Sign: 1, Knot: -20}
	rising := model.Factor{Variable: 0, Sign: 1, Knot: 0.6, Lower: 0.5, Upper: 0.8}
	falling := model.Factor{Variable: 1, Sign: -1, Knot: 0.4}
	other := model.Factor{Variable: 1, Sign: 1, Knot: 0.4}
	m := model.Model{Terms: []model.Term{
		{Coef: 2, Factors: []model.Factor{line}},
		{Coef: -3, Factors: []model.Factor{rising}},
		{Coef: 5, Factors: []model.Factor{rising, falling}},
		{Coef: 7, Factors: []model.Factor{line, other}},
	}}
	m.Curves = append(m.Curves, regress.Natural([]float64{-40, 0.2, 0.7, 0.9}, []float64{3, 1, 2, 0}))
	m.Curves[0].Variable = 1

	clamped := [][]float64{slices.Clone(x[0]), slices.Clone(x[1])}
	for j := range clamped {
		lo := d.Fence(j, -1, counts)
		hi := d.Fence(j, 1, counts)
		if !(-0.5 < lo && lo < 0.05 && 0.95 < hi && hi < 1.5) {
			t.Errorf("the fences of predictor %d are at %v and %v", j, lo, hi)
		}
		for i, v := range clamped[j] {
			clamped[j][i] = min(max(v, lo), hi)
		}
	}
	want := make([]float64, d.N)
	got := make([]float64, d.N)
	new(model.Evaluator).Predict(want, &m, clamped)
	m.Hold(d, counts)
	new(model.Evaluator).Predict(got, &m, x)
	for i := range got {
		testkit.Near(t, "the held model", got[i], want[i], 1e-7)
	}
}
