package estimate

import (
	"errors"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
)

// Effect is a function of one predictor that is linear between nodes. It has a column
// for each node, and then one for a missing cell.
type Effect struct {
	Variable int
	Field    dataset.Field
	// Nodes ascend. A category's are dataset.UnseenLevel and then the numbers of its levels.
	Nodes []float64
	first int // its first column
}

// Of returns the effect's part of a draw's values.
func (e *Effect) Of(values []float64) []float64 {
	return values[e.first:][: len(e.Nodes)+1 : len(e.Nodes)+1]
}

// Categorical reports whether the nodes are levels.
func (e *Effect) Categorical() bool { return e.Field.Kind == dataset.Category }

// endless reports whether the effect goes on straight past its nodes. Any other is level there.
func (e *Effect) endless() bool { return e.Field.Shape.Form == dataset.Linear && len(e.Nodes) > 1 }

// Open reports whether the effect is a free or monotone curve, and so has OuterNodes.
func (e *Effect) Open() bool { return !e.Categorical() && !e.Field.Shape.Rigid() && len(e.Nodes) > 1 }

// Table says what the columns of a draw stand for: the intercept, and then those of each effect in turn.
// The zero value is empty, and has not even an intercept.
type Table struct {
	Effects []Effect
	Columns int
	Link    family.Link
}

// NewTable returns the table with an effect for each field, on the given nodes.
func NewTable(fields []dataset.Field, nodes [][]float64, link family.Link) Table {
	t := Table{Columns: 1, Link: link}
	for j, field := range fields {
		t.Effects = append(t.Effects, Effect{Variable: j, Field: field, Nodes: nodes[j], first: t.Columns})
		t.Columns += len(nodes[j]) + 1
	}
	return t
}

// NodesAround returns the nodes of a field's effect, given ascending ones that span its data.
// An open curve gets two more at each side: as far again as the data reach, and a hundred times as far.
func NodesAround(field *dataset.Field, inner []float64) (nodes []float64) {
	last := len(inner) - 1
	switch {
	case field.Kind == dataset.Category:
		for level := dataset.UnseenLevel; level < len(field.Levels); level++ {
			nodes = append(nodes, float64(level))
		}
		return nodes
	case last < 0:
		return []float64{0}
	case last == 0:
		return inner
	case field.Shape.Form == dataset.Linear:
		return []float64{inner[0], inner[last]}
	case field.Shape.Form == dataset.Cyclic:
		return slices.Compact(slices.Concat([]float64{field.Shape.From}, inner, []float64{field.Shape.To}))
	}
	const farther = 100
	reach := inner[last] - inner[0]
	below := min(inner[0]-reach, math.Nextafter(inner[0], math.Inf(-1)))
	above := max(inner[last]+reach, math.Nextafter(inner[last], math.Inf(1)))
	farBelow := math.FMA(farther, below-inner[0], inner[0])
	farAbove := math.FMA(farther, above-inner[last], inner[last])
	return slices.Concat([]float64{farBelow, below}, inner, []float64{above, farAbove})
}

// OuterNodes is how many an open curve has beyond each end of its data.
const OuterNodes = 2

// Tabulator puts models on a table. It serves one goroutine.
type Tabulator struct {
	grid      model.Grid
	evaluator model.Evaluator
}

// Tabulator returns one for t.
func (t *Table) Tabulator() *Tabulator {
	b := &Tabulator{grid: model.Grid{Size: 1}}
	for _, e := range t.Effects {
		b.grid.Add(model.Axis{Variable: e.Variable, X: append(slices.Clip(e.Nodes), math.NaN())})
	}
	return b
}

// Draw returns the draw that agrees with m at the nodes. It shares m's products.
func (b *Tabulator) Draw(m *model.Model) Draw {
	d := Draw{Values: make([]float64, b.grid.Size)}
	additive := model.Model{Intercept: m.Intercept, Curves: m.Curves}
	for _, t := range m.Terms {
		if len(t.Factors) > 1 {
			d.Rest.Terms = append(d.Rest.Terms, t)
		} else {
			additive.Terms = append(additive.Terms, t)
		}
	}
	b.evaluator.Effects(d.Values, &additive, &b.grid)
	d.Values[0] = additive.Centre()
	return d
}

// Model returns a draw as a model that shares its memory. A category is a curve over the numbers of its levels.
func (t *Table) Model(d *Draw) model.Model {
	if t.Columns == 0 {
		return d.Rest
	}
	m := model.Model{Intercept: d.Values[0], Link: t.Link, Curves: make([]model.Curve, len(t.Effects))}
	missing := make([]model.Factor, len(t.Effects))
	for k := range t.Effects {
		missing[k] = model.Factor{Variable: t.Effects[k].Variable, Kind: model.Missing}
	}
	m.Terms = append(model.NewTerms(missing), d.Rest.Terms...)
	for k := range t.Effects {
		e := &t.Effects[k]
		values := e.Of(d.Values)
		m.Terms[k].Coef = values[len(e.Nodes)]
		m.Curves[k] = model.Curve{Variable: e.Variable, X: e.Nodes, Y: values[:len(e.Nodes)]}
		if e.endless() {
			m.Curves[k] = m.Curves[k].Chord()
		}
	}
	return m
}

var errNotOnNodes = errors.New("its models do not have one curve for each predictor, on the estimate's nodes")

// FromModels is the inverse of Model, for models that were stored. They are the mean and then the draws.
func FromModels(fields []dataset.Field, mean model.Model, draws []model.Model, c Calibration) (*Estimate, error) {
	if len(mean.Curves) != len(fields) {
		return nil, errNotOnNodes
	}
	nodes := make([][]float64, len(fields))
	for j, curve := range mean.Curves {
		nodes[j] = curve.X
		if !suits(&fields[j], curve.X) {
			return nil, errNotOnNodes
		}
	}
	e := &Estimate{Table: NewTable(fields, nodes, mean.Link), Calibration: c}
	for _, m := range append([]model.Model{mean}, draws...) {
		d, ok := e.drawOf(&m)
		if !ok {
			return nil, errNotOnNodes
		}
		e.Draws = append(e.Draws, d)
	}
	e.Mean = e.Draws[0]
	e.Draws = e.Draws[1:]
	return e, nil
}

// suits reports whether a field's effect can have these nodes.
func suits(field *dataset.Field, nodes []float64) bool {
	if field.Kind == dataset.Category {
		return slices.Equal(nodes, NodesAround(field, nil))
	}
	for k := 1; k < len(nodes); k++ {
		if !(nodes[k-1] < nodes[k]) {
			return false
		}
	}
	return len(nodes) > 0
}

// drawOf returns the draw of which m is the Model, if there is one.
func (t *Table) drawOf(m *model.Model) (d Draw, ok bool) {
	if len(m.Curves) != len(t.Effects) || len(m.Terms) < len(t.Effects) || m.Link != t.Link {
		return d, false
	}
	d.Values = append(make([]float64, 0, t.Columns), m.Intercept)
	d.Rest.Terms = m.Terms[len(t.Effects):]
	for k, e := range t.Effects {
		curve := &m.Curves[k]
		missing := model.SameFactors(m.Terms[k].Factors, []model.Factor{{Variable: e.Variable, Kind: model.Missing}})
		if !missing || curve.Variable != e.Variable || !slices.Equal(curve.X, e.Nodes) {
			return d, false
		}
		d.Values = append(d.Values, curve.Y...)
		d.Values = append(d.Values, m.Terms[k].Coef)
	}
	return d, true
}

// Plain returns the mean as a model that any program can read, with a term for each level.
func (e *Estimate) Plain() model.Model {
	if e.Columns == 0 {
		return e.Mean.Rest
	}
	all := e.Model(&e.Mean)
	m := model.Model{Intercept: all.Intercept, Link: e.Link}
	for k := range e.Effects {
		effect := &e.Effects[k]
		values := effect.Of(e.Mean.Values)
		if !effect.Categorical() {
			m.Curves = append(m.Curves, all.Curves[k])
			m.AddIndicator(effect.Variable, math.NaN(), values[len(effect.Nodes)])
			continue
		}
		unseen := values[0]
		m.Intercept += unseen
		for i, level := range effect.Nodes {
			m.AddIndicator(effect.Variable, level, values[i]-unseen)
		}
	}
	m.Terms = append(m.Terms, e.Mean.Rest.Terms...)
	return m
}

// MostNodes bounds an effect's nodes, so that a plotting grid can be added to them.
const MostNodes = model.MaxAxisPoints - model.CurvePoints - 8

// Fields returns the field of each effect.
func (t *Table) Fields() (fields []dataset.Field) {
	for _, e := range t.Effects {
		fields = append(fields, e.Field)
	}
	return fields
}
