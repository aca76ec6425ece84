package partner

import (
	"iter"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/numeric/parallel"
)

// Shape is what fixes a Basis, beside the data.
type Shape struct {
	// Nodes holds the most nodes that each numeric predictor may have.
	Nodes []int
	// Blocks lists the predictors that are solved for together. One that is
	// constant is in no block.
	Blocks [][]int
}

// Basis is the columns of every predictor. It is read-only, and so safe to share.
type Basis struct {
	Shape
	effects []effect // one per predictor
}

// effect is one predictor's columns: one for each level, or else a tent for each
// node and then the indicator of a missing cell. A row is in two adjacent
// columns: 1 − share in left, and share in the next.
type effect struct {
	size  int // under 2 for a constant
	left  []uint16
	share []float32

	nodes    []float64 // nil for a category
	form     dataset.Shape
	missing  bool
	baseline int // of a category
	// common is the column that has the most rows wholly to itself, and uncommon counts the other rows.
	common, uncommon int
	// means holds each column's weighted mean over the rows.
	means []float64
	// line holds the standardised x at each column, and perUnit its rise for a unit of x.
	line    []float64
	perUnit float64
	// kernels holds the covariance of each part of a curve's prior, row by row.
	kernels [parts][]float64
}

// NewBasis lays out the columns of d, on the given number of threads.
func NewBasis(d *model.Data, s Shape, threads int) *Basis { return new(Basis).reshaped(d, s, threads) }

// reshaped returns a basis of another shape, which shares the effects that stay the same.
func (b *Basis) reshaped(d *model.Data, s Shape, threads int) *Basis {
	next := &Basis{Shape: s, effects: make([]effect, len(d.X))}
	parallel.For(threads, len(d.X), func(_, j int) {
		e := &next.effects[j]
		if b.Nodes != nil && b.Nodes[j] == s.Nodes[j] {
			*e = b.effects[j]
			return
		}
		e.left = make([]uint16, d.N)
		e.share = make([]float32, d.N)
		if d.Categorical(j) {
			e.placeLevels(d, j)
		} else if len(d.Order[j]) > 0 {
			e.placeNumbers(d, j, s.Nodes[j])
		}
		e.findCommon()
	})
	return next
}

// put gives a row wholly to one column.
func (e *effect) put(row, column int) {
	if column > 0 && column == e.size-1 {
		e.left[row] = uint16(column - 1)
		e.share[row] = 1
		return
	}
	e.left[row] = uint16(column)
	e.share[row] = 0
}

func (e *effect) findCommon() {
	whole := make([]int, e.size+1)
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
}

func (e *effect) placeLevels(d *model.Data, j int) {
	e.size = len(d.Fields[j].Levels)
	e.baseline = d.Baseline(j)
	e.means = make([]float64, e.size)
	for row, level := range d.X[j] {
		e.put(row, int(level))
		e.means[int(level)] += d.W[row] / d.Weight
	}
}

func (e *effect) placeNumbers(d *model.Data, j, most int) {
	var ranks []float64
	var median float64
	e.form = d.Fields[j].Shape
	if e.form.Form == dataset.Linear {
		most = 2
	}
	e.nodes, ranks, median = chooseNodes(d, j, most)
	e.missing = d.HasMissing(j)
	e.size = len(e.nodes)
	if e.missing {
		e.size++
	}
	e.means = make([]float64, e.size+1)
	for row, x := range d.X[j] {
		if math.IsNaN(x) {
			e.put(row, e.size-1)
			e.means[e.size-1] += d.W[row] / d.Weight
		}
	}
	mass := make([]float64, len(e.nodes)+1) // the share of the rows at each node
	k := 0
	for _, row := range d.Order[j] {
		x := d.X[j][row]
		for k+2 < len(e.nodes) && x >= e.nodes[k+1] {
			k++
		}
		share := 0.0
		if len(e.nodes) > 1 {
			share = (x - e.nodes[k]) / (e.nodes[k+1] - e.nodes[k])
		}
		e.left[row] = uint16(k)
		e.share[row] = float32(share)
		e.means[k] += (1 - share) * d.W[row] / d.Weight
		e.means[k+1] += share * d.W[row] / d.Weight
		mass[k] += (1 - share) / float64(len(d.Order[j]))
		mass[k+1] += share / float64(len(d.Order[j]))
	}
	e.setKernels(ranks, mass[:len(e.nodes)], median)
}

// step is the way from one of a predictor's distinct values to the next.
type step struct {
	to float64
	// root is the square root of its length, and rows the mean of the rows at its ends.
	root, rows float64
}

// steps visits those of predictor j, upwards.
func steps(d *model.Data, j int) iter.Seq[step] {
	return func(yield func(step) bool) {
		n := len(d.Order[j])
		var from float64
		for first, before := 0, 0; first < n; {
			x := d.Sorted(j, first)
			ties := 1
			for first+ties < n && d.Sorted(j, first+ties) == x {
				ties++
			}
			if before > 0 && !yield(step{to: x, root: math.Sqrt(x - from), rows: float64(before+ties) / 2}) {
				return
			}
			from, before = x, ties
			first += ties
		}
	}
}

// chooseNodes picks up to most of predictor j's values, both ends among them, and
// gives the share of the rows below each. Half the nodes are spaced by rank and
// half by the square root of the gaps, which follows a long tail without spending
// every node on it. It also finds the median of the distinct values.
func chooseNodes(d *model.Data, j, most int) (nodes, ranks []float64, median float64) {
	// offset keeps evenly spaced values off the boundaries, where rounding would decide.
	const offset = 0.381966
	var length, rows float64
	count := 0
	for s := range steps(d, j) {
		length += s.root
		rows += s.rows
		count++
	}
	nodes = []float64{d.Sorted(j, 0)}
	ranks = []float64{0}
	var walked, passed float64
	var taken, lastPlace int
	for s := range steps(d, j) {
		walked += s.root
		passed += s.rows
		taken++
		if taken == (count+1)/2 {
			median = s.to
		}
		place := int(float64(float64(most-1)*(walked/length+passed/rows)/2) + offset)
		if count < most || taken == count || place > lastPlace && place < most-1 {
			nodes = append(nodes, s.to)
			ranks = append(ranks, passed/rows)
			lastPlace = place
		}
	}
	return nodes, ranks, median
}

// addValues adds scale times the effect with these coefficients to each row of dst.
func (e *effect) addValues(dst []float64, scale float64, coef []float64) {
	share := e.share[:len(dst)]
	for row, k := range e.left[:len(dst)] {
		value := coef[k] + float64(float64(share[row])*(coef[k+1]-coef[k]))
		dst[row] += float64(scale * value)
	}
}

// export adds the effect with these coefficients to m, as predictor j, with its
// means. A curve carries on past its ends with the given slope, for as far again as the data reach.
func (e *effect) export(m *model.Model, j int, coef []float64, slope float64) {
	base := coef[e.baseline]
	m.Intercept += base
	curve := model.Curve{Variable: j}
	add := func(x, y float64) {
		curve.X = append(curve.X, x)
		curve.Y = append(curve.Y, y-base)
	}
	for k, y := range coef {
		if !e.missing || k < len(e.nodes) {
			curve.Mean += float64(e.means[k] * (y - base))
		}
	}
	if e.nodes == nil {
		add(dataset.UnseenLevel, base)
		for level, y := range coef {
			add(float64(level), y)
		}
		m.Curves = append(m.Curves, curve)
		return
	}
	if e.missing {
		missing := model.Factor{Variable: j, Kind: model.Missing, Mean: e.means[e.size-1]}
		m.Terms = append(m.Terms, model.Term{Coef: coef[e.size-1] - base, Factors: []model.Factor{missing}})
	}
	last := len(e.nodes) - 1
	if last == 0 {
		return
	}
	if e.form.Rigid() {
		for k, x := range e.nodes {
			add(x, coef[k])
		}
		m.Curves = append(m.Curves, continued(curve, e.form))
		return
	}
	reach := e.nodes[last] - e.nodes[0]
	curve.X = slices.Grow(curve.X, last+3)
	curve.Y = slices.Grow(curve.Y, last+3)
	add(e.nodes[0]-reach, coef[0]-float64(slope*reach))
	for k, x := range e.nodes {
		add(x, coef[k])
	}
	add(e.nodes[last]+reach, coef[last]+float64(slope*reach))
	m.Curves = append(m.Curves, curve)
}
