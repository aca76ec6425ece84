package stepwise

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func vee(x []float64) float64 { return 3*x[0] + 6*math.Abs(x[0]-0.5) }

func finish(t *testing.T, d *model.Data, roughness float64) *model.Fit {
	m := model.Model{Terms: model.NewTerms([]model.Factor{{Sign: 1, Knot: d.Sorted(0, 100)}})}
	whole := model.Whole(d.N, model.Setting{Penalty: 2, Roughness: roughness})
	fit, err := NewFinisher(d, model.Options{Basis: model.Linear}).Fit(t.Context(), m, &whole, 0)
	testkit.Must(t, err)
	return fit
}

func TestThePenaltyIsItsFormula(t *testing.T) {
	const n, lambda = 200, 40
	d := model.NewData(synthetic.Uniform(1, n, 1, vee, 0.01), 1)
	// One more row holds the hinge's coefficient to 0. The line's penalty is negligible at this noise.
	x := mat.NewDense(n+1, 3, nil)
	for i, v := range d.X[0] {
		x.SetRow(i, []float64{1, v, max(v-d.Sorted(0, 100), 0)})
	}
	x.Set(n, 2, math.Sqrt(lambda)*(d.Sorted(0, 131)-d.Sorted(0, 69)))
	var want mat.VecDense
	testkit.Must(t, want.SolveVec(x, mat.NewVecDense(n+1, append(slices.Clone(d.Y), 0))))
	fit := finish(t, d, lambda)
	testkit.Near(t, "the line's slope", fit.Model.Terms[0].Coef, want.AtVec(1), 1e-3)
	testkit.Near(t, "the change of slope", fit.Model.Terms[1].Coef, want.AtVec(2), 1e-3)
	testkit.Near(t, "the change of slope under a vast penalty", finish(t, d, 1e12).Model.Terms[1].Coef, 0, 1e-9)
}

func TestTheAutomaticStrengthFollowsTheNoiseAndNotTheUnits(t *testing.T) {
	strength := func(noise, unit float64) float64 {
		set := synthetic.Uniform(1, 200, 1, vee, noise)
		for i := range set.Target.Values {
			set.Target.Values[i] *= unit
			set.Predictors[0].Values[i] /= unit
		}
		return finish(t, model.NewData(set, 1), model.AutoRoughness).Roughness
	}
	testkit.Near(t, "the strength in other units", strength(1, 1e6)/strength(1, 1), 1, 1e-6)
	testkit.Near(t, "the strength at twice the noise", strength(1, 1)/strength(0.5, 1)/4, 1, 0.25)
}

func TestChargesCountSubsetsAndDesignEffects(t *testing.T) {
	set := synthetic.Uniform(1, 50, 2, vee, 1)
	set.Predictors[1].Field = dataset.Field{Kind: dataset.Category, Levels: make([]string, 20)}
	d := model.NewData(set, 1)
	subset := model.Factor{Variable: 1, Kind: model.Subset, Levels: []int32{1, 2, 3, 4, 5, 6, 7, 8}}
	m := model.Model{Terms: model.NewTerms([]model.Factor{{Sign: 1, Knot: 0.5}, subset, subset, subset})}
	first := math.Log(float64(combin.Binomial(20, 8)))
	charges, more := Charges(&m, d, []float64{4, 1}, 2)
	for k, want := range []float64{12, first, 19 - first, 3} {
		testkit.Near(t, "a charge", charges[k], want, 1e-12)
	}
	m.Terms = m.Terms[:1]
	if _, plain := Charges(&m, d, nil, 2); plain || !more {
		t.Error("only the first model owes more than the paper charges")
	}
}
