package arrowio

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"turboband/internal/model"
	"turboband/internal/model/family"
)

// modelColumns lays models out one to a row, as intercept, terms and curves.
func modelColumns(models []model.Model) []namedArray {
	var termCount, factorCount int
	for _, m := range models {
		for _, t := range m.Terms {
			termCount++
			factorCount += len(t.Factors)
		}
	}
	var (
		intercepts, termEnds = make([]float64, 0, len(models)), make([]int32, 0, len(models))
		coefs, factorEnds    = make([]float64, 0, termCount), make([]int32, 0, termCount)
		factors              = newFactorColumns(factorCount)
		curves               ragged[model.Curve]
	)
	for _, m := range models {
		for _, t := range m.Terms {
			for i := range t.Factors {
				factors.add(&t.Factors[i])
			}
			coefs = append(coefs, t.Coef)
			factorEnds = append(factorEnds, int32(len(factors.knot)))
		}
		intercepts = append(intercepts, m.Intercept)
		termEnds = append(termEnds, int32(len(coefs)))
		curves.add(m.Curves)
	}
	terms := wrapStruct(namedArray{"coef", wrapFloats(coefs)}, namedArray{"factors", wrapList(factorEnds, factors.wrap())})
	return []namedArray{
		{"intercept", wrapFloats(intercepts)},
		{"terms", wrapList(termEnds, terms)},
		{"curves", wrapList(curves.ends, wrapCurves(curves.items))},
	}
}

// readModels is the inverse of modelColumns.
func readModels(intercepts, terms, curves arrow.Array, link family.Link) []model.Model {
	values := floatsOf(intercepts)
	termLists := listsOf(terms, readTerms)
	curveLists := listsOf(curves, readCurves)
	models := make([]model.Model, len(values))
	for i := range models {
		models[i] = model.Model{Intercept: values[i], Terms: termLists[i], Curves: curveLists[i], Link: link}
	}
	return models
}

func readTerms(a arrow.Array) []model.Term {
	s := a.(*array.Struct)
	coefs := floatsOf(s.Field(0))
	factors := listsOf(s.Field(1), readFactors)
	terms := make([]model.Term, len(coefs))
	for i := range terms {
		terms[i] = model.Term{Coef: coefs[i], Factors: factors[i]}
	}
	return terms
}

type factorColumns struct {
	variable, kind, sign     []int32
	knot, lower, upper, mean []float64
	levels                   ragged[int32]
}

func newFactorColumns(room int) *factorColumns {
	ints := func() []int32 { return make([]int32, 0, room) }
	floats := func() []float64 { return make([]float64, 0, room) }
	return &factorColumns{ints(), ints(), ints(), floats(), floats(), floats(), floats(), ragged[int32]{ends: ints()}}
}

func (c *factorColumns) add(f *model.Factor) {
	c.variable = append(c.variable, int32(f.Variable))
	c.kind = append(c.kind, int32(f.Kind))
	c.sign = append(c.sign, int32(f.Sign))
	c.knot = append(c.knot, f.Knot)
	c.lower = append(c.lower, f.Lower)
	c.upper = append(c.upper, f.Upper)
	c.mean = append(c.mean, f.Mean)
	c.levels.add(f.Levels)
}

func (c *factorColumns) wrap() arrow.ArrayData {
	return wrapStruct(
		namedArray{
			"variable",
			wrapInts(c.variable),
		},
		namedArray{"kind", wrapInts(c.kind)},
		namedArray{"sign", wrapInts(c.sign)},
		namedArray{
			"knot",
			wrapFloats(c.knot),
		},
		namedArray{"lower_knot", wrapFloats(c.lower)},
		namedArray{"upper_knot", wrapFloats(c.upper)},
		namedArray{"levels", wrapList(c.levels.ends, wrapInts(c.levels.items))},
		namedArray{"mean", wrapFloats(c.mean)},
	)
}

func readFactors(a arrow.Array) []model.Factor {
	s := a.(*array.Struct)
	variable := intsOf(s.Field(0))
	kind := intsOf(s.Field(1))
	sign := intsOf(s.Field(2))
	knot := floatsOf(s.Field(3))
	lower := floatsOf(s.Field(4))
	upper := floatsOf(s.Field(5))
	levels := listsOf(s.Field(6), intsOf)
	mean := floatsOf(s.Field(7))
	factors := make([]model.Factor, len(variable))
	for i := range factors {
		factors[i] = model.Factor{
			Variable: int(variable[i]), Kind: model.FactorKind(kind[i]), Sign: int8(sign[i]),
			Knot: knot[i], Lower: lower[i], Upper: upper[i], Levels: levels[i], Mean: mean[i],
		}
	}
	return factors
}

func wrapCurves(curves []model.Curve) arrow.ArrayData {
	var (
		variable    []int32
		mean        []float64
		x, y, slope ragged[float64]
	)
	nodes := 0
	for _, c := range curves {
		nodes += len(c.X)
	}
	x.items = make([]float64, 0, nodes)
	y.items = make([]float64, 0, nodes)
	for _, c := range curves {
		variable = append(variable, int32(c.Variable))
		mean = append(mean, c.Mean)
		x.add(c.X)
		y.add(c.Y)
		slope.add(c.Slope)
	}
	return wrapStruct(
		namedArray{"variable", wrapInts(variable)}, namedArray{"x", wrapVectors(x)}, namedArray{"y", wrapVectors(y)},
		namedArray{"slope", wrapVectors(slope)}, namedArray{"mean", wrapFloats(mean)},
	)
}

func wrapVectors(r ragged[float64]) arrow.ArrayData { return wrapList(r.ends, wrapFloats(r.items)) }

func readVectors(a arrow.Array) [][]float64 { return listsOf(a, floatsOf) }

func readCurves(a arrow.Array) []model.Curve {
	s := a.(*array.Struct)
	variable := intsOf(s.Field(0))
	mean := floatsOf(s.Field(4))
	x := readVectors(s.Field(1))
	y := readVectors(s.Field(2))
	slope := readVectors(s.Field(3))
	curves := make([]model.Curve, len(variable))
	for i := range curves {
		curves[i] = model.Curve{Variable: int(variable[i]), X: x[i], Y: y[i], Slope: slope[i], Mean: mean[i]}
	}
	return curves
}
