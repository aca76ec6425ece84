package estimate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"turboband/internal/dataset"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
)

func TestCentringMovesNoPrediction(t *testing.T) {
	rng := seeded(14)
	table := randomTable(rng, 5)
	d := Draw{Values: randomDraw(rng, &table).Values}
	x := awkwardRows(rng, &table, 200)
	before := predicted(&table, &d, x)
	table.Centre(d.Values, massOf(&table, x))
	expectNear(t, "the prediction", predicted(&table, &d, x), before)
	testkit.Near(t, "the intercept", d.Values[0], stat.Mean(before, nil), rounding)
	for _, term := range placed(&table, x).Terms(&d)[1:] {
		testkit.Near(t, "an effect's mean", stat.Mean(term.Values, nil), 0, rounding)
	}
}

// bruteIsotonic tries every way to cut y into runs that take their means, and returns the least
// weighted sum of squares of those that never go against a direction.
func bruteIsotonic(y, weights []float64, direction float64) (least float64) {
	least = math.Inf(1)
	for cuts := range 1 << (len(y) - 1) {
		loss := 0.0
		previous := math.Inf(-1)
		first := 0
		for k := range y {
			if k < len(y)-1 && cuts>>k&1 == 0 {
				continue
			}
			run, w := y[first:k+1], weights[first:k+1]
			first = k + 1
			if floats.Sum(w) == 0 {
				continue
			}
			mean := stat.Mean(run, w)
			if direction*mean < previous {
				loss = math.Inf(1)
			}
			previous = direction * mean
			loss += squares(run, slices.Repeat([]float64{mean}, len(run)), w)
		}
		least = min(least, loss)
	}
	return least
}

func squares(a, b, weights []float64) (sum float64) {
	for k := range a {
		sum += weights[k] * (a[k] - b[k]) * (a[k] - b[k])
	}
	return sum
}

func monotone(values []float64, direction float64) bool {
	turned := slices.Clone(values)
	floats.Scale(direction, turned)
	return slices.IsSorted(turned)
}

func TestObeyIsTheIsotonicFit(t *testing.T) {
	rng := seeded(15)
	for range 200 {
		table := randomTable(rng, rng.IntN(8))
		mass := massOf(&table, dataRows(rng, 1+rng.IntN(20))) // So few rows leave some nodes with none.
		before := randomDraw(rng, &table).Values
		after := slices.Clone(before)
		table.Obey(after, mass)
		for _, j := range []int{rising, falling} {
			e := &table.Effects[j]
			inside := func(values []float64) []float64 { return e.Of(values)[OuterNodes : len(e.Nodes)-OuterNodes] }
			direction := e.Field.Shape.Direction()
			if !monotone(inside(after), direction) {
				t.Fatalf("%s is %v", e.Field.Name, inside(after))
			}
			least := bruteIsotonic(inside(before), inside(mass), direction)
			testkit.Near(t, "the sum of squares", squares(inside(before), inside(after), inside(mass)), least, rounding)
			copy(inside(after), inside(before))
		}
		if !slices.Equal(after, before) {
			t.Fatal("a column outside the monotone curves has changed")
		}
	}
}

// single returns a completed estimate of one predictor, whose draws all have the given effect on the data x, centred.
func single(field dataset.Field, inner []float64, effect func(float64) float64, x []float64) *Estimate {
	const draws = 100
	nodes := NodesAround(&field, inner)
	e := &Estimate{Table: NewTable([]dataset.Field{field}, [][]float64{nodes}, family.Identity)}
	e.Mean.Values = []float64{0}
	for _, at := range append(slices.Clone(nodes), math.NaN()) {
		value := 99.0 // of which Complete must leave no trace
		if slices.ContainsFunc(x, func(v float64) bool { return v == at || math.IsNaN(v) && math.IsNaN(at) }) {
			value = effect(at)
		}
		e.Mean.Values = append(e.Mean.Values, value)
	}
	mass := massOf(&e.Table, [][]float64{x})
	e.Centre(e.Mean.Values, mass)
	for range draws {
		e.Draws = append(e.Draws, Draw{Values: slices.Clone(e.Mean.Values)})
	}
	e.Complete(mass)
	return e
}

// expectAt checks the estimate of a single predictor at x, and the spread of its draws.
func expectAt(t *testing.T, e *Estimate, x, value, spread float64) {
	t.Helper()
	a := e.Ask(1, placed(&e.Table, [][]float64{{x}}).Predict)
	monteCarlo := math.Sqrt(1 + 1/float64(len(e.Draws)))
	expectNear(t, "the value and spread", []float64{a.Estimate[0], a.SE[0] / monteCarlo}, []float64{value, spread})
}

func TestAnUnseenLevelIsANewDrawFromTheLevels(t *testing.T) {
	effects := []float64{1, 4, -2, 9}
	e := single(fields[category], nil, func(level float64) float64 { return effects[int(level)] },
		[]float64{0, 0, 0, 0, 0, 1, 2, 3})
	mean, sd := stat.MeanStdDev(effects, nil) // Each level counts once, however many rows it has.
	for _, level := range []float64{dataset.UnseenLevel, math.NaN()} {
		expectAt(t, e, level, mean, sd*math.Sqrt(1+1.0/4))
	}
	expectAt(t, e, 3, 9, 0)
}

func TestACellThatWasNeverMissingMightBeAnyRows(t *testing.T) {
	inner := []float64{0, 1, 2}
	square := func(x float64) float64 { return x * x }
	mean, sd := stat.PopMeanStdDev([]float64{0, 0, 1, 4}, nil)
	expectAt(t, single(fields[free], inner, square, []float64{0, 0, 1, 2}), math.NaN(), mean, sd)

	learnt := func(x float64) float64 {
		if math.IsNaN(x) {
			return 7
		}
		return x
	}
	expectAt(t, single(fields[free], inner, learnt, []float64{0, 1, 2, math.NaN()}), math.NaN(), 7, 0)
}

func TestCurvesGoOnPastTheData(t *testing.T) {
	x := []float64{0, 1, 2, 3, 4}
	line := single(fields[free], x, func(x float64) float64 { return 3 * x }, x)
	expectAt(t, line, 6, 18, 0)
	expectAt(t, line, -4, -12, 0)
	expectAt(t, line, 100, 24, 300-24) // It is level from twice the data's range, and its spread reaches the line.

	// The whole chord has the slope 4. The last quarter has 7, and the first 1.
	bend := single(fields[free], x, func(x float64) float64 { return x * x }, x)
	expectAt(t, bend, 4, 16, 0)
	expectAt(t, bend, 6, 16+2*5.5, 2*1.5)
	expectAt(t, bend, -2, -2*2.5, 2*1.5)

	ends := []float64{0, 4}
	expectAt(t, single(fields[straight], ends, func(x float64) float64 { return 3 * x }, ends), 100, 300, 0)
}

func TestCompletingKeepsShapesAndTheMeanOfTheDraws(t *testing.T) {
	rng := seeded(16)
	for draws := 1; draws < 30; draws++ {
		e := randomEstimate(rng, draws)
		x := dataRows(rng, 50)
		mass := massOf(&e.Table, x)
		for b := range e.Draws {
			e.Obey(e.Draws[b].Values, mass)
			e.Centre(e.Draws[b].Values, mass)
		}
		e.Mean = Average(e.Draws)
		before := predicted(&e.Table, &e.Mean, x)
		e.Complete(mass)
		expectNear(t, "the prediction on the data", predicted(&e.Table, &e.Mean, x), before)
		expectNear(t, "the mean of the draws", Average(e.Draws).Values, e.Mean.Values)
		for _, j := range []int{rising, falling} {
			effect := &e.Effects[j]
			curve := effect.Of(e.Mean.Values)[:len(effect.Nodes)]
			if !monotone(curve, effect.Field.Shape.Direction()) {
				t.Fatalf("%s is %v", effect.Field.Name, curve)
			}
		}
	}
}
