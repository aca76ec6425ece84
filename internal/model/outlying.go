package model

import (
	"math"
	"slices"
)

// Outlying is a row or two at one end of a predictor that lie far from all the others, as a mistyped
// value does. No other rows can vouch for them, or be predicted from them.
type Outlying struct {
	Variable int
	// Rows has the farthest first, and Value is its value.
	Rows  []uint32
	Value float64
	// Edge is the nearest value among the other rows.
	Edge float64
}

const (
	// More than mostOutlying observations are a cluster, and vouch for each other.
	mostOutlying = 2
	// An outlying row is past a gap that is wider than all the other values' range, and
	// farGap times as wide as the stretch that holds the nearest tailValues of them.
	// The second test passes a long tail, whose gaps grow step by step.
	farGap, tailValues = 10, 10
	// fewestNear distinct values are needed to tell what is usual.
	fewestNear = 4
)

// OutlyingRows returns those of each numeric predictor.
func (d *Data) OutlyingRows() (found []Outlying) {
	for j := range d.X {
		if d.Categorical(j) {
			continue
		}
		for _, side := range []int{-1, 1} {
			if outlying := d.outlyingAt(j, side); outlying.Rows != nil {
				found = append(found, outlying)
			}
		}
	}
	return found
}

// inward returns the k-th row of predictor j from one end: the top if side is 1, and the bottom if it is −1.
func (d *Data) inward(j, side, k int) uint32 {
	if side > 0 {
		k = len(d.Order[j]) - 1 - k
	}
	return d.Order[j][k]
}

func (d *Data) outlyingAt(j, side int) Outlying {
	n := len(d.Order[j])
	value := func(k int) float64 { return d.X[j][d.inward(j, side, k)] }
	most := mostOutlying
	if n < 2*most+fewestNear {
		return Outlying{}
	}
	opposite := value(n - 1 - most) // short of any outlying rows at the other end
	for count := most; count > 0; count-- {
		edge := value(count)
		gap := math.Abs(value(count-1) - edge)
		if gap <= math.Abs(edge-opposite) {
			continue
		}
		inner, values := edge, 1
		for k := count; k < n-most && values <= tailValues; k++ {
			if value(k) != inner {
				inner = value(k)
				values++
			}
		}
		if values >= fewestNear && gap > farGap*math.Abs(edge-inner) {
			outlying := Outlying{Variable: j, Value: value(0), Edge: edge}
			observations := 0
			for k := range count {
				outlying.Rows = append(outlying.Rows, d.inward(j, side, k))
				observations += d.Count(int(outlying.Rows[k]))
			}
			if observations <= mostOutlying {
				return outlying
			}
		}
	}
	return Outlying{}
}

// Without returns the data with the outlying rows set aside. They keep their places,
// but have no weight, and their outlying values are moved to the edge.
func (d *Data) Without(outlying []Outlying) *Data {
	if len(outlying) == 0 {
		return d
	}
	near := d.withRows(d.Y, slices.Clone(d.W))
	near.X = slices.Clone(d.X)
	for _, f := range outlying {
		near.X[f.Variable] = slices.Clone(near.X[f.Variable])
		for _, row := range f.Rows {
			near.X[f.Variable][row] = f.Edge
			near.W[row] = 0
		}
	}
	near.summarise()
	if near.Weight == 0 { // every row is outlying in one way or another
		return d
	}
	return near
}
