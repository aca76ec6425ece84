package model

import (
	"math"
	"slices"
	"sort"
)

// The most points along one predictor, for its curve and for a surface.
const (
	CurvePoints   = 512
	SurfacePoints = 24
)

// MaxAxisPoints bounds any axis, that of a category with the most levels too.
const MaxAxisPoints = evalRows

// Axis is the points at which a function of one predictor is reported: every
// distinct value, or evenly spaced quantiles where there are too many. A last
// point of NaN stands for the missing cells.
type Axis struct {
	Variable int
	X        []float64
	// Rows and Share are the number of observations, and the share of the weight, that
	// lie nearest to each point.
	Rows, Share []float64
}

// NewAxis returns the axis of predictor j, with at most limit points unless they are levels.
func NewAxis(d *Data, j, limit int) Axis {
	order := d.Order[j]
	a := Axis{Variable: j}
	if d.Categorical(j) {
		limit = len(d.Fields[j].Levels)
	}
	past := func(x float64) int { return sort.Search(len(order), func(i int) bool { return d.Sorted(j, i) > x }) }
	for i := 0; i < len(order) && len(a.X) <= limit; i = past(a.X[len(a.X)-1]) {
		a.X = append(a.X, d.Sorted(j, i))
	}
	if len(a.X) > limit {
		a.X = a.X[:limit]
		for k := range a.X {
			a.X[k] = d.OrderStatistic(j, (2*k*(d.Known(j)-1)+limit-1)/(2*(limit-1)))
		}
		a.X = slices.Compact(a.X)
	}
	first := 0
	present := 0.0
	for k, x := range a.X {
		end := len(order)
		if k+1 < len(a.X) {
			end = past(min(x+float64((a.X[k+1]-x)/2), math.Nextafter(a.X[k+1], x)))
		}
		weight := d.weightOf(order[first:end])
		a.Rows = append(a.Rows, float64(d.Before(j, end)-d.Before(j, first)))
		a.Share = append(a.Share, weight/d.Weight)
		first = end
		present += weight
	}
	if d.HasMissing(j) {
		a.X = append(a.X, math.NaN())
		a.Rows = append(a.Rows, float64(d.Total()-d.Known(j)))
		a.Share = append(a.Share, max(1-present/d.Weight, 0))
	}
	return a
}

func (d *Data) weightOf(rows []uint32) (sum float64) {
	if d.Weight == float64(d.N) { // every weight is 1
		return float64(len(rows))
	}
	for _, row := range rows {
		sum += d.W[row]
	}
	return sum
}

// Panel is the points of one effect: a curve on one axis, or a surface on two,
// along the second of which its points run fastest.
type Panel struct {
	Axes   []Axis
	Offset int // of its first point among the grid's
}

// Size returns the number of points.
func (p *Panel) Size() int {
	size := 1
	for _, a := range p.Axes {
		size *= len(a.X)
	}
	return size
}

// Of returns the panel's part of a vector that has a value for each point of the grid.
func (p *Panel) Of(values []float64) []float64 { return values[p.Offset:][:p.Size():p.Size()] }

// Shares returns each point's share of the weight, taking two axes as independent.
func (p *Panel) Shares() []float64 {
	if len(p.Axes) == 1 {
		return p.Axes[0].Share
	}
	shares := make([]float64, 0, p.Size())
	for _, a := range p.Axes[0].Share {
		for _, b := range p.Axes[1].Share {
			shares = append(shares, a*b)
		}
	}
	return shares
}

// Grid is every point at which effects are reported.
type Grid struct {
	// Panels holds a curve for each predictor, in order, and then the surfaces.
	Panels []Panel
	Size   int
}

// Add appends a panel.
func (g *Grid) Add(axes ...Axis) {
	p := Panel{Axes: axes, Offset: g.Size}
	g.Panels = append(g.Panels, p)
	g.Size += p.Size()
}

// MaxSurfacePoints bounds the size of a partial result. It is room for about
// 200 surfaces of numeric predictors.
const MaxSurfacePoints = 1 << 17

// NewGrid returns a curve for each predictor of d, and a surface for each pair
// that shares a term of m, in the order of the terms. It also counts the
// surfaces for which there was no room.
func NewGrid(d *Data, m *Model) (g *Grid, skipped int) {
	g = &Grid{}
	room := MaxSurfacePoints
	for j := range d.X {
		g.Add(NewAxis(d, j, CurvePoints))
	}
	var pairs [][2]int
	for _, t := range m.Terms {
		for a := range t.Factors {
			for b := range a {
				j := t.Factors[a].Variable
				k := t.Factors[b].Variable
				pair := [2]int{min(j, k), max(j, k)}
				if slices.Contains(pairs, pair) {
					continue
				}
				pairs = append(pairs, pair)
				down := NewAxis(d, pair[0], SurfacePoints)
				across := NewAxis(d, pair[1], SurfacePoints)
				if size := len(down.X) * len(across.X); size <= room {
					g.Add(down, across)
					room -= size
				} else {
					skipped++
				}
			}
		}
	}
	return g, skipped
}

// Shares returns the Shares of each panel.
func (g *Grid) Shares() [][]float64 {
	shares := make([][]float64, len(g.Panels))
	for k := range shares {
		shares[k] = g.Panels[k].Shares()
	}
	return shares
}
