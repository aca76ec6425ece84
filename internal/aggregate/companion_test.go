package aggregate

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// Two categories of 20 levels need more lines than there is room for.
func TestACategoryWithNoRoomForItsLinesKeepsItsTerms(t *testing.T) {
	const rows, levels = 2000, 20
	rng := rand.New(rand.NewPCG(1, 1))
	x := [][]float64{make([]float64, rows), make([]float64, rows)}
	y := make([]float64, rows)
	truth := make([]float64, rows)
	fitted := make([]float64, rows)
	var selected model.Model
	for j := range x {
		for i := range y {
			x[j][i] = float64(max(rng.IntN(levels+5)-5, 0))
		}
		selected.AddIndicator(j, levels-1, 10)
	}
	new(model.Evaluator).Predict(truth, &selected, x)
	for i := range y {
		y[i] = truth[i] + 0.1*rng.NormFloat64()
	}
	set := synthetic.Set(x, y)
	for j := range x {
		set.Predictors[j].Kind = dataset.Category
		for level := range levels {
			set.Predictors[j].Levels = append(set.Predictors[j].Levels, strconv.Itoa(level))
		}
	}
	d := model.NewData(set, 1)
	whole := model.Whole(rows, model.Setting{})
	m := NewCompanion(d, d, family.Gaussian).Of(&selected, &whole)
	new(model.Evaluator).Predict(fitted, &m, x)
	for i := 0; i < rows && !t.Failed(); i++ {
		testkit.Near(t, "the companion less the truth", fitted[i]-truth[i], 0, 0.1)
	}
}
