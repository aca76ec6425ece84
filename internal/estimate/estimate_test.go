package estimate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
)

// The predictors of the tests: one of each kind of effect. The numeric ones have their data in [0, 1].
const (
	free = iota
	rising
	falling
	straight
	cyclic
	category
	constant
)

var fields = []dataset.Field{
	free:     {Name: "free", Kind: dataset.Number},
	rising:   {Name: "rising", Kind: dataset.Number, Shape: dataset.Shape{Form: dataset.Increasing}},
	falling:  {Name: "falling", Kind: dataset.Number, Shape: dataset.Shape{Form: dataset.Decreasing}},
	straight: {Name: "straight", Kind: dataset.Number, Shape: dataset.Shape{Form: dataset.Linear}},
	cyclic:   {Name: "cyclic", Kind: dataset.Number, Shape: dataset.Shape{Form: dataset.Cyclic, To: 1}},
	category: {Name: "category", Kind: dataset.Category, Levels: []string{"a", "b", "c", "d"}},
	constant: {Name: "constant", Kind: dataset.Number},
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// randomTable has uneven nodes, of which so many lie inside the data.
func randomTable(rng *rand.Rand, inside int) Table {
	nodes := make([][]float64, len(fields))
	for j := range fields {
		inner := []float64{0, 1}
		for range inside {
			inner = append(inner, rng.Float64())
		}
		slices.Sort(inner)
		if j == constant {
			inner = []float64{0.5}
		}
		nodes[j] = NodesAround(&fields[j], inner)
	}
	return NewTable(fields, nodes, family.Log)
}

// randomDraw has noise in every column, and products of two and three factors whose predictors are in no order.
func randomDraw(rng *rand.Rand, t *Table) Draw {
	d := Draw{Values: make([]float64, t.Columns)}
	for k := range d.Values {
		d.Values[k] = rng.NormFloat64()
	}
	hinge := func(j int, sign int8) model.Factor {
		return model.Factor{Variable: j, Sign: sign, Knot: 0.2 + 0.6*rng.Float64(), Mean: rng.Float64()}
	}
	levels := model.Factor{Variable: category, Kind: model.Subset, Levels: []int32{1, 3}, Mean: 0.5}
	d.Rest.Terms = []model.Term{
		{Coef: rng.NormFloat64(), Factors: []model.Factor{hinge(rising, 1), hinge(free, -1)}},
		{Coef: rng.NormFloat64(), Factors: []model.Factor{hinge(free, 1), levels, hinge(rising, -1)}},
	}
	return d
}

func randomEstimate(rng *rand.Rand, draws int) *Estimate {
	e := &Estimate{Table: randomTable(rng, 6), Calibration: Calibrate(0.9, 12)}
	for range draws {
		e.Draws = append(e.Draws, randomDraw(rng, &e.Table))
	}
	e.Mean = Average(e.Draws)
	return e
}

// dataRows returns rows like the data that the tables are for.
func dataRows(rng *rand.Rand, n int) [][]float64 {
	x := make([][]float64, len(fields))
	for range n {
		for j := range x {
			v := rng.Float64()
			switch j {
			case category:
				v = math.Floor(4 * v * v)
			case constant:
				v = 0.5
			}
			x[j] = append(x[j], v)
		}
	}
	return x
}

// awkwardRows has cells that are missing, on a node, far past the data, or of an unseen level.
func awkwardRows(rng *rand.Rand, t *Table, n int) [][]float64 {
	x := dataRows(rng, n)
	for j, e := range t.Effects {
		for i := range n {
			switch kind := rng.IntN(5); {
			case kind == 0:
				x[j][i] = math.NaN()
			case kind == 1:
				x[j][i] = e.Nodes[rng.IntN(len(e.Nodes))]
			case kind == 2 && j != category:
				x[j][i] = 3 * rng.NormFloat64()
			}
		}
	}
	return x
}

func placed(t *Table, x [][]float64) *Rows {
	rows := new(Rows)
	rows.Place(t, x)
	return rows
}

func predicted(t *Table, d *Draw, x [][]float64) []float64 {
	values := make([]float64, len(x[0]))
	placed(t, x).Predict(values, d)
	return values
}

func evaluated(m model.Model, x [][]float64) []float64 {
	values := make([]float64, len(x[0]))
	new(model.Evaluator).Predict(values, &m, x)
	return values
}

// massOf returns each column's share of some equally weighted rows.
func massOf(t *Table, x [][]float64) []float64 {
	n := len(x[0])
	mass := make([]float64, t.Columns)
	placed(t, x).AddMass(mass, slices.Repeat([]float64{1 / float64(n)}, n))
	return mass
}

const rounding = 1e-11

func expectNear(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= rounding*max(math.Abs(want[i]), 1)) {
			t.Fatalf("%s is %v at %d, want %v", what, got[i], i, want[i])
		}
	}
}

func TestAnIntervalFollowsItsFormula(t *testing.T) {
	rng := seeded(1)
	const draws, df = 9, 12.0
	e := randomEstimate(rng, draws)
	e.Mean.Values[0] += 1e6 // which a variance from raw squares would not survive
	for b := range e.Draws {
		e.Draws[b].Values[0] += 1e6 + 0.5 // The spread is about the draws' own mean.
	}
	x := awkwardRows(rng, &e.Table, 40)
	a := e.Ask(40, placed(&e.Table, x).Predict)
	expectNear(t, "the estimate", a.Estimate, evaluated(e.Model(&e.Mean), x))
	quantile := distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(0.95) * math.Sqrt((df+1)/df)
	for i := range a.Estimate {
		var values []float64
		for b := range e.Draws {
			values = append(values, evaluated(e.Model(&e.Draws[b]), x)[i])
		}
		se := math.Sqrt(stat.PopVariance(values, nil) * (1 + 1.0/draws))
		testkit.Near(t, "the standard error", a.SE[i], se, 1e-8)
		testkit.Near(t, "the reach above", a.Upper[i]-a.Estimate[i], quantile*se, 1e-7)
		testkit.Near(t, "the reach below", a.Estimate[i]-a.Lower[i], quantile*se, 1e-7)
	}
}

func TestWithoutDrawsThereIsNoInterval(t *testing.T) {
	e := OfModels(model.Model{Intercept: 3}, nil, Calibration{})
	a := e.Ask(1, placed(&e.Table, [][]float64{{1}}).Predict)
	if a.Estimate[0] != 3 || a.Lower != nil || a.Upper != nil || a.SE != nil {
		t.Errorf("the answer is %+v", a)
	}
}

func TestTheQuantileIsStudents(t *testing.T) {
	for _, c := range []struct {
		level float64
		units int
		want  float64 // R: qt((1 + level) / 2, units - 1)
	}{
		{0.95, 2, 12.7062047},
		{0.95, 3, 4.3026527},
		{0.99, 3, 9.9248432},
		{0.99, 5, 4.6040949},
		{0.95, 30, 2.0452296},
		{0.95, 1_000_000, 1.9599664},
	} {
		n := float64(c.units)
		testkit.Near(t, "the quantile", Calibrate(c.level, n-1).Quantile, c.want*math.Sqrt(n/(n-1)), 1e-6)
	}
}

func TestCalibrationAtTheEndsOfItsDegreesOfFreedom(t *testing.T) {
	testkit.Near(t, "with very many", Calibrate(0.95, 1e12).Quantile, distuv.UnitNormal.Quantile(0.975), 1e-5)
	cauchy := math.Tan(math.Pi * 0.475)
	testkit.Near(t, "with none", Calibrate(0.95, 0).Quantile, cauchy*math.Sqrt2, 1e-7)
}

func TestASumOfDrawsIsTheSumOfTheirValues(t *testing.T) {
	rng := seeded(2)
	e := randomEstimate(rng, 3)
	x := awkwardRows(rng, &e.Table, 50)
	weights := []float64{0.7, 0, -2}
	want := make([]float64, 50)
	for b, weight := range weights {
		for i, v := range predicted(&e.Table, &e.Draws[b], x) {
			want[i] += weight * v
		}
	}
	expectNear(t, "the sum", predicted(&e.Table, new(Sum(e.Draws, weights)), x), want)
}
