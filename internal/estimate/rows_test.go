package estimate

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"turboband/internal/model"
	"turboband/internal/testkit"
)

func TestRowsAgreeWithTheEvaluator(t *testing.T) {
	rng := seeded(3)
	var rows Rows // which is used again, for tables and rows of other sizes
	for _, size := range []struct{ inside, rows int }{{5, 300}, {0, 1}, {200, 1500}, {40, 7}, {3, 0}} {
		table := randomTable(rng, size.inside)
		d := randomDraw(rng, &table)
		x := awkwardRows(rng, &table, size.rows)
		rows.Place(&table, x)
		got := make([]float64, size.rows)
		rows.Predict(got, &d)
		expectNear(t, fmt.Sprint("the prediction at ", size), got, evaluated(table.Model(&d), x))
	}
}

// A prediction is linear in the values, so the mass is the gradient of the rows' weighted sum.
func TestMassIsWhatEachColumnAddsToTheRows(t *testing.T) {
	rng := seeded(4)
	table := randomTable(rng, 5)
	x := awkwardRows(rng, &table, 60)
	weights := dataRows(rng, 60)[free]
	mass := make([]float64, table.Columns)
	placed(&table, x).AddMass(mass, weights)
	for k := 1; k < table.Columns; k++ {
		unit := Draw{Values: make([]float64, table.Columns)}
		unit.Values[k] = 1
		testkit.Near(t, "the mass", mass[k], floats.Dot(weights, evaluated(table.Model(&unit), x)), rounding)
	}
}

func TestTermsAddUp(t *testing.T) {
	rng := seeded(5)
	e := randomEstimate(rng, 3)
	plain := OfModels(e.Plain(), nil, Calibration{})
	for k := range plain.Mean.Rest.Curves {
		plain.Mean.Rest.Curves[k].Mean = rng.NormFloat64()
	}
	const want = "[[] [0] [1] [2] [3] [4] [5] [6] [0 1] [0 5] [1 5] [0 1 5]]"
	for _, n := range []int{0, 100} {
		x := awkwardRows(rng, &e.Table, n)
		for _, e := range []*Estimate{e, plain} {
			sum := make([]float64, n)
			var variables [][]int
			for _, term := range placed(&e.Table, x).Terms(&e.Mean) {
				floats.Add(sum, term.Values)
				variables = append(variables, term.Variables)
			}
			expectNear(t, "the sum of the terms", sum, evaluated(e.Model(&e.Mean), x))
			if fmt.Sprint(variables) != want {
				t.Errorf("on %d rows the terms are %v", n, variables)
			}
		}
	}
}

// On a full factorial design there is one way to split a function into centred terms: that of the analysis of
// variance. The term of a set S is Σ (−1)^|S∖T|·(the mean given T), over the subsets T of S.
func TestTermsAreTheAnalysisOfVariance(t *testing.T) {
	rng := seeded(6)
	table := randomTable(rng, 4)
	const side, n = 4, 64
	crossed := []int{free, rising, category}
	x := make([][]float64, len(fields))
	for j := range x {
		x[j] = slices.Repeat([]float64{0.5}, n)
	}
	for i := range n {
		x[free][i] = float64(i%side) / 3
		x[rising][i] = float64(i/side%side) / 3
		x[category][i] = float64(i / side / side)
	}
	d := randomDraw(rng, &table)
	table.Centre(d.Values, massOf(&table, x))
	values := make([]float64, n)
	for _, term := range d.Rest.Terms {
		for k, f := range term.Factors {
			f.Values(values, x[f.Variable])
			term.Factors[k].Mean = stat.Mean(values, nil)
		}
	}
	whole := evaluated(table.Model(&d), x)
	meanGiven := func(held []int, row int) float64 {
		var alike []float64
		for i, v := range whole {
			if !slices.ContainsFunc(held, func(j int) bool { return x[j][i] != x[j][row] }) {
				alike = append(alike, v)
			}
		}
		return stat.Mean(alike, nil)
	}
	for _, term := range placed(&table, x).Terms(&d) {
		want := make([]float64, n)
		for subset := range 1 << len(term.Variables) {
			var held []int
			for k, j := range term.Variables {
				if subset>>k&1 == 1 {
					held = append(held, j)
				}
			}
			for row := range want {
				want[row] += math.Pow(-1, float64(len(term.Variables)-len(held))) * meanGiven(held, row)
			}
		}
		expectNear(t, fmt.Sprint("the term ", term.Variables), term.Values, want)
		if slices.Equal(term.Variables, crossed) && floats.Norm(want, 2) < 0.01 {
			t.Error("the product of three is too small to test anything")
		}
	}
}

func TestCurvesAreTheTermsOfSinglePredictors(t *testing.T) {
	rng := seeded(7)
	e := randomEstimate(rng, 2)
	x := awkwardRows(rng, &e.Table, 30)
	var g model.Grid
	for j := range x {
		g.Add(model.Axis{Variable: j, X: x[j], Share: slices.Repeat([]float64{1.0 / 30}, 30)})
	}
	curves := e.Ask(g.Size, e.Curves(&g))
	importance := e.Ask(len(x), e.Importance(&g))
	terms := placed(&e.Table, x).Terms(&e.Mean)
	for j := range x {
		values := terms[1+j].Values
		expectNear(t, "the curve of "+fields[j].Name, curves.On(&g.Panels[j]).Estimate, values)
		testkit.Near(t, "its importance", importance.Estimate[j], floats.Norm(values, 2)/math.Sqrt(30), rounding)
	}
}

func TestTheSlopeOfALineIsItsCoefficient(t *testing.T) {
	e := randomEstimate(seeded(8), 5)
	var g model.Grid
	for j := range fields {
		g.Add(model.Axis{Variable: j, X: []float64{0, 0.1, 0.15, 0.7, 1, math.NaN()}})
	}
	slopes := e.Slopes(fields, &g)
	line := e.Effects[straight].Of(e.Mean.Values)
	expectNear(t, "the slope", slopes[straight].Estimate, slices.Repeat([]float64{line[1] - line[0]}, 5))
	if slices.Min(slopes[rising].Lower) < 0 || slices.Max(slopes[falling].Upper) > 0 {
		t.Errorf("monotone curves have the slopes %+v and %+v", slopes[rising], slopes[falling])
	}
	if slopes[category].Estimate != nil {
		t.Errorf("a category has the slopes %v", slopes[category].Estimate)
	}
}
