package smooth

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
)

// Layout is what fixes a Basis, beside the data.
type Layout struct {
	// Nodes holds the most nodes that each numeric predictor may have.
	Nodes []int
	// Blocks lists the predictors that are solved for together. One that is
	// constant is in no block.
	Blocks [][]int
}

// Basis is the columns of every predictor. It is read-only, and so safe to share.
type Basis struct {
	Layout
	effects []effect // one per predictor
}

// effect is one predictor's part of the model. Its values are given at points: each level, or else
// each node and then a missing cell. A row lies between two adjacent points.
type effect struct {
	points int // under 2 for a constant
	// A row has 1 − share of the value at its left point, and share of that at the next.
	left  []uint16
	share []float32
	// common is the point that has the most rows wholly to itself, and uncommon counts the other rows.
	common, uncommon int
	// sparse lists those, unless they are over half of all. It is then nil.
	sparse []uint32
	// mass holds each point's share of the rows' weight.
	mass []float64

	nodes   []float64 // nil for a category
	form    dataset.Shape
	missing bool

	prior
}

// NewBasis lays out the columns of d, on the given number of threads.
func NewBasis(d *model.Data, l Layout, threads int) *Basis { return new(Basis).with(d, l, threads) }

// with returns a basis of another layout, which shares the curves that stay the same.
func (b *Basis) with(d *model.Data, l Layout, threads int) *Basis {
	next := &Basis{Layout: l, effects: make([]effect, len(d.X))}
	// A category's prior draws on the curves, so those come first.
	for _, categories := range []bool{false, true} {
		parallel.For(threads, len(d.X), func(_, j int) {
			switch e := &next.effects[j]; {
			case d.Categorical(j) != categories:
			case categories:
				e.placeLevels(d, j)
				e.setLevelPrior(d, next.effects)
			case b.Nodes != nil && b.Nodes[j] == l.Nodes[j]:
				*e = b.effects[j]
			case len(d.Order[j]) > 0:
				e.placeNumbers(d, j, l.Nodes[j])
			}
		})
	}
	return next
}

// NodesOf returns the nodes of predictor j, or nil if it has none.
func (b *Basis) NodesOf(j int) []float64 { return b.effects[j].nodes }

// reserve makes room for the rows, among the given number of points.
func (e *effect) reserve(rows, points int) {
	e.points = points
	e.left = make([]uint16, rows)
	e.share = make([]float32, rows)
}

// put gives a row wholly to one point.
func (e *effect) put(row, point int) {
	if point > 0 && point == e.points-1 {
		e.left[row] = uint16(point - 1)
		e.share[row] = 1
		return
	}
	e.left[row] = uint16(point)
}

// tally sets what follows from the places of the rows.
func (e *effect) tally(d *model.Data) {
	whole := make([]int, e.points+1)
	e.mass = make([]float64, e.points+1)
	e.addSums(e.mass, d.W)
	e.mass = e.mass[:e.points]
	for k := range e.mass {
		e.mass[k] /= d.Weight
	}
	for row, k := range e.left {
		switch e.share[row] {
		case 0:
			whole[k]++
		case 1:
			whole[k+1]++
		}
	}
	e.common = slices.Index(whole, slices.Max(whole))
	e.uncommon = len(e.left) - whole[e.common]
	if 2*e.uncommon > d.N {
		return
	}
	e.sparse = make([]uint32, 0, e.uncommon)
	for row, k := range e.left {
		if share := e.share[row]; !(share == 0 && int(k) == e.common || share == 1 && int(k)+1 == e.common) {
			e.sparse = append(e.sparse, uint32(row))
		}
	}
}

func (e *effect) placeLevels(d *model.Data, j int) {
	e.reserve(d.N, len(d.Fields[j].Levels))
	for row, level := range d.X[j] {
		e.put(row, int(level))
	}
	e.tally(d)
}

func (e *effect) placeNumbers(d *model.Data, j, most int) {
	e.form = d.Fields[j].Shape
	if e.form.Form == dataset.Linear {
		most = 2
	}
	placed := PlaceNodes(d, j, most)
	e.nodes = placed.X
	e.missing = d.HasMissing(j)
	points := len(e.nodes)
	if e.missing {
		points++
	}
	e.reserve(d.N, points)
	for row, x := range d.X[j] {
		if math.IsNaN(x) {
			e.put(row, points-1)
		}
	}
	k := 0
	for _, row := range d.Order[j] {
		x := d.X[j][row]
		for k+2 < len(e.nodes) && x >= e.nodes[k+1] {
			k++
		}
		e.left[row] = uint16(k)
		if len(e.nodes) > 1 {
			e.share[row] = float32((x - e.nodes[k]) / (e.nodes[k+1] - e.nodes[k]))
		}
	}
	e.tally(d)
	e.setCurvePrior(&placed)
}

// addValues adds to each row of dst the function that has the given values at the points.
func (e *effect) addValues(dst, values []float64) {
	share := e.share[:len(dst)]
	for row, k := range e.left[:len(dst)] {
		pair := (*[2]float64)(values[k:])
		dst[row] += pair[0] + float64(float64(share[row])*(pair[1]-pair[0]))
	}
}

// addSums is the transpose of addValues. It shares each row's amount out between its two points.
func (e *effect) addSums(sums, amounts []float64) {
	share := e.share[:len(amounts)]
	for row, k := range e.left[:len(amounts)] {
		pair := (*[2]float64)(sums[k:])
		right := float64(amounts[row] * float64(share[row]))
		pair[0] += amounts[row] - right
		pair[1] += right
	}
}

// addSparseSums is addSums for amounts of a known total. It is quicker where most rows are at one point.
func (e *effect) addSparseSums(sums, amounts []float64, total float64) {
	if e.sparse == nil {
		e.addSums(sums, amounts)
		return
	}
	for _, row := range e.sparse {
		pair := (*[2]float64)(sums[e.left[row]:])
		right := float64(amounts[row] * float64(e.share[row]))
		pair[0] += amounts[row] - right
		pair[1] += right
		total -= amounts[row]
	}
	sums[e.common] += total
}

// export adds to m, as predictor j, the function that has the given values at the points.
func (e *effect) export(m *model.Model, j int, values []float64) {
	curve := model.Curve{Variable: j, X: e.nodes, Y: values[:len(e.nodes)]}
	switch {
	case e.nodes == nil:
		curve.Y = values
		for level := range values {
			curve.X = append(curve.X, float64(level))
		}
	case e.form.Form == dataset.Cyclic && len(e.nodes) > 1:
		curve = closed(curve, e.form)
	}
	curve.Mean = kernel.Dot(e.mass, values)
	if e.missing {
		last := e.points - 1
		missing := model.Factor{Variable: j, Kind: model.Missing, Mean: e.mass[last]}
		m.Terms = append(m.Terms, model.Term{Coef: values[last], Factors: []model.Factor{missing}})
		curve.Mean -= float64(e.mass[last] * values[last])
	}
	m.Curves = append(m.Curves, curve)
}

// closed carries a cycle's curve on, straight from its last node round to its first.
func closed(c model.Curve, cycle dataset.Shape) model.Curve {
	last := len(c.X) - 1
	after := cycle.To - c.X[last]
	before := c.X[0] - cycle.From
	seam := c.Y[0] + float64(before/(before+after)*(c.Y[last]-c.Y[0]))
	c.X = append(slices.Clip(c.X), cycle.To)
	c.Y = append(slices.Clip(c.Y), seam)
	if before > 0 {
		c.X = slices.Insert(c.X, 0, cycle.From)
		c.Y = slices.Insert(c.Y, 0, seam)
	}
	return c
}
