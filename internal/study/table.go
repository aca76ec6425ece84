package study

import (
	"slices"

	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/model/smooth"
	"turboband/internal/numeric/kernel"
)

// Fineness is how many times the smooth fit's nodes the estimate has, so that it can follow corners.
const Fineness = 3

// table returns the estimate's effects, and each column's share of the weight. The nodes
// of a curve are the smooth fit's, those of a finer one, and the knots of the fit.
func (s *Study) table(fit *model.Model) (t estimate.Table, mass []float64) {
	d := s.rows.all
	nodes := make([][]float64, len(d.X))
	knots := make([][]float64, len(d.X))
	for _, term := range fit.Terms {
		if f := term.Hinge(); f != nil {
			knots[f.Variable] = append(knots[f.Variable], f.Knot)
		}
	}
	for j := range nodes {
		var inner []float64
		if !d.Categorical(j) && len(d.Order[j]) > 0 {
			lo, hi := d.Range(j)
			inner = slices.DeleteFunc(knots[j], func(x float64) bool { return x < lo || x > hi })
			inner = slices.Concat(inner, s.rows.basis.NodesOf(j), smooth.PlaceNodes(d, j, Fineness*s.pilot.Layout.Nodes[j]).X)
			slices.Sort(inner)
			inner = evenly(slices.Compact(inner), estimate.MostNodes-2*estimate.OuterNodes)
		}
		nodes[j] = estimate.NodesAround(&d.Fields[j], inner)
	}
	t = estimate.NewTable(d.Fields, nodes, s.Family.Link)
	mass = make([]float64, t.Columns)
	usual := s.rows.usual
	eachBlock(&t, usual, func(rows *estimate.Rows, lo, _ int) { rows.AddMass(mass, usual.W[lo:]) })
	for k := range mass {
		mass[k] /= usual.Weight
	}
	return t, mass
}

// evenly returns at most limit of some values, both ends among them.
func evenly(values []float64, limit int) []float64 {
	if len(values) <= limit {
		return values
	}
	kept := make([]float64, limit)
	for k := range kept {
		kept[k] = values[k*(len(values)-1)/(limit-1)]
	}
	return kept
}

// eachBlock places the rows of d on a table, a few at a time.
func eachBlock(t *estimate.Table, d *model.Data, visit func(rows *estimate.Rows, lo, hi int)) {
	var rows estimate.Rows
	x := make([][]float64, len(d.X))
	for lo := 0; lo < d.N; lo += kernel.BlockRows {
		hi := min(lo+kernel.BlockRows, d.N)
		for j := range x {
			x[j] = d.X[j][lo:hi]
		}
		rows.Place(t, x)
		visit(&rows, lo, hi)
	}
}

// onRows returns a draw's value on each row of d, without its offset.
func onRows(t *estimate.Table, draw *estimate.Draw, d *model.Data) []float64 {
	values := make([]float64, d.N)
	eachBlock(t, d, func(rows *estimate.Rows, lo, hi int) { rows.Predict(values[lo:hi], draw) })
	return values
}
