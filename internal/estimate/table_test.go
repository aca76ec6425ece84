package estimate

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/testkit"
)

func modelsOf(e *Estimate) (draws []model.Model) {
	for b := range e.Draws {
		draws = append(draws, e.Model(&e.Draws[b]))
	}
	return draws
}

func TestModelsGiveTheEstimateBack(t *testing.T) {
	e := randomEstimate(seeded(9), 4)
	mean := e.Model(&e.Mean)
	testkit.Must(t, mean.Check(fields))
	back, err := FromModels(fields, mean, modelsOf(e), e.Calibration)
	testkit.Must(t, err)
	if !reflect.DeepEqual(back, e) {
		t.Errorf("got %+v, want %+v", back, e)
	}
}

func TestModelsOnOtherNodesAreRefused(t *testing.T) {
	e := randomEstimate(seeded(10), 2)
	other := randomEstimate(seeded(11), 2)
	if _, err := FromModels(fields, e.Model(&e.Mean), modelsOf(other), e.Calibration); err == nil {
		t.Error("another estimate's draws were taken")
	}
	fewer := slices.Clone(fields)
	fewer[category].Levels = []string{"a", "b"}
	if _, err := FromModels(fewer, e.Model(&e.Mean), nil, e.Calibration); err == nil {
		t.Error("an effect with other levels than its field was taken")
	}
}

func TestThePlainModelPredictsAsTheMeanDoes(t *testing.T) {
	rng := seeded(12)
	e := randomEstimate(rng, 4)
	e.Complete(massOf(&e.Table, dataRows(rng, 100)))
	plain := e.Plain()
	testkit.Must(t, plain.Check(fields))
	x := awkwardRows(rng, &e.Table, 300)
	expectNear(t, "the plain model", evaluated(plain, x), predicted(&e.Table, &e.Mean, x))
	onLevels := func(c model.Curve) bool { return fields[c.Variable].Kind == dataset.Category }
	if slices.ContainsFunc(plain.Curves, onLevels) || plain.Link != e.Link {
		t.Errorf("it has the link %v, and the curves %v", plain.Link, plain.Curves)
	}
}

func TestATabulatedModelAgreesAtTheNodes(t *testing.T) {
	rng := seeded(13)
	table := randomTable(rng, 5)
	m := model.Model{
		Intercept: 2,
		Terms: append(randomDraw(rng, &table).Rest.Terms,
			model.Term{Coef: 3, Factors: []model.Factor{{Variable: free, Sign: 1, Knot: 0.4, Mean: 0.2}}},
			model.Term{Coef: -1, Factors: []model.Factor{{Variable: free, Kind: model.Missing, Mean: 0.1}}},
			model.Term{Coef: 5, Factors: []model.Factor{{Variable: category, Kind: model.Subset, Levels: []int32{2}}}},
		),
		Curves: []model.Curve{{Variable: falling, X: []float64{0, 1}, Y: []float64{1, 0}, Slope: []float64{0, -3}, Mean: 7}},
	}
	x := awkwardRows(rng, &table, 200)
	for j, e := range table.Effects {
		for i, v := range x[j] {
			if !math.IsNaN(v) {
				x[j][i] = e.Nodes[rng.IntN(len(e.Nodes))]
			}
		}
	}
	expectNear(t, "the draw", predicted(&table, new(table.Tabulator().Draw(&m)), x), evaluated(m, x))
}
