package mars

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/parallel"
)

// layout is what the search needs of the predictors. Every resample and every
// thread shares it.
type layout struct {
	// x holds the predictors, each times its scale. Knots are placed, and
	// models refitted, in these units.
	x       [][]float64
	columns []column
	shape   model.Shape
}

// column is one predictor. Its indicators are unions of its groups: a
// category's levels, or present and missing.
type column struct {
	scale    float64   // a power of two
	sorted   []float64 // nil where there can be no hinge
	distinct int
	groups   int
	baseline int // the group that no candidate holds
}

// The groups of a numeric predictor.
const (
	present = iota
	absent
)

// safeExponent: a predictor whose range is outside 2^±safeExponent is rescaled,
// so that the squares of products of hinges stay within a float64.
const safeExponent = 24

func sharedLayout(d *model.Data, threads int) *layout {
	return model.Derive(d, "mars", func() *layout {
		lay := &layout{x: make([][]float64, len(d.X)), columns: make([]column, len(d.X))}
		parallel.For(threads, len(d.X), func(_, j int) { lay.describe(d, j) })
		lay.shape = model.Shape{Rows: d.N, Predictors: len(d.X)}
		if d.Frequency != nil {
			lay.shape.Observations = d.Total()
		}
		for j, x := range d.X {
			lay.shape.Add(&d.Fields[j], x)
		}
		return lay
	})
}

func (lay *layout) describe(d *model.Data, j int) {
	c := &lay.columns[j]
	lay.x[j] = d.X[j]
	c.scale = 1
	if d.Categorical(j) {
		c.groups = len(d.Fields[j].Levels)
		c.baseline = d.Baseline(j)
		return
	}
	if d.HasMissing(j) {
		c.groups = absent + 1
		c.baseline = present
	}
	lo, hi := d.Range(j)
	if lo == hi {
		return
	}
	if _, exponent := math.Frexp(hi - lo); max(exponent, -exponent) > safeExponent {
		lay.x[j] = make([]float64, d.N)
		c.scale = math.Ldexp(1, -exponent)
		for i, v := range d.X[j] {
			lay.x[j][i] = v * c.scale
		}
	}
	c.sorted = make([]float64, len(d.Order[j]))
	for i, row := range d.Order[j] {
		c.sorted[i] = lay.x[j][row]
		if i == 0 || c.sorted[i] != c.sorted[i-1] {
			c.distinct++
		}
	}
}

// view returns d with the layout's predictors.
func (lay *layout) view(d *model.Data) *model.Data {
	view := d.WithPredictors(lay.x)
	view.Fields = slices.Clone(d.Fields)
	for j := range view.Fields {
		view.Fields[j].Shape.From *= lay.columns[j].scale
		view.Fields[j].Shape.To *= lay.columns[j].scale
	}
	return view
}

// restore takes a model of the view to the user's units.
func (lay *layout) restore(m *model.Model) {
	for t := range m.Terms {
		term := &m.Terms[t]
		for k := range term.Factors {
			f := &term.Factors[k]
			scale := lay.columns[f.Variable].scale
			f.Knot /= scale
			f.Lower /= scale
			f.Upper /= scale
			term.Coef *= scale
		}
	}
}
