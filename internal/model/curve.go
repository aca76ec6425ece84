package model

import "math"

// Curve is a function of one predictor, given at nodes. Without slopes it is
// linear between the nodes and level beyond them. With slopes it is the cubic
// Hermite interpolant, and linear beyond them. It is 0 where x is missing.
type Curve struct {
	Variable int
	X        []float64 // strictly ascending; at least one
	Y        []float64
	Slope    []float64 // one per node, or none
	// Mean is the curve's weighted mean over the original rows, once
	// Evaluator.Centre has run.
	Mean float64
}

// Values stores the curve's value at each x in dst.
func (c *Curve) Values(dst, x []float64) {
	var found [evalRows]int32
	for lo := 0; lo < len(dst); lo += evalRows {
		hi := min(lo+evalRows, len(dst))
		pieces := found[:hi-lo]
		Locate(pieces, c.X, x[lo:hi])
		c.interpolate(dst[lo:hi], x[lo:hi], pieces)
	}
}

// At returns the curve's value at x.
func (c *Curve) At(x float64) float64 {
	var (
		value [1]float64
		piece [1]int32
	)
	at := [1]float64{x}
	bisect(piece[:], c.X, at[:], len(c.X)-1)
	c.interpolate(value[:], at[:], piece[:])
	return value[0]
}

func (c *Curve) interpolate(dst, x []float64, pieces []int32) {
	nodes := c.X
	x = x[:len(dst)]
	pieces = pieces[:len(dst)]
	y := c.Y[:len(nodes)]
	slope := c.Slope
	first := nodes[0]
	last := nodes[len(nodes)-1]
	if len(nodes) == 1 {
		first = math.Inf(1)
	}
	for i, at := range x {
		if !(first <= at && at <= last) {
			dst[i] = c.beyond(at)
			continue
		}
		k := int(pieces[i])
		width := nodes[k+1] - nodes[k]
		rise := y[k+1] - y[k]
		t := (at - nodes[k]) / width
		if len(slope) != 0 {
			leaving := float64(slope[k]*width) - rise
			arriving := float64(slope[k+1]*width) - rise
			rise += float64((1 - t) * (leaving - float64(t*(leaving+arriving))))
		}
		dst[i] = y[k] + float64(t*rise)
	}
}

// beyond returns the value at an x that lies between no two nodes.
func (c *Curve) beyond(x float64) float64 {
	end := 0
	switch {
	case math.IsNaN(x):
		return 0
	case x > c.X[0]:
		end = len(c.X) - 1
	}
	if len(c.Slope) == 0 {
		return c.Y[end]
	}
	return c.Y[end] + float64(c.Slope[end]*(x-c.X[end]))
}

// Chord returns the endless straight line through the curve's outermost nodes, of which it needs two.
func (c *Curve) Chord() Curve {
	last := len(c.X) - 1
	slope := (c.Y[last] - c.Y[0]) / (c.X[last] - c.X[0])
	line := *c
	line.X = []float64{c.X[0], c.X[last]}
	line.Y = []float64{c.Y[0], c.Y[last]}
	line.Slope = []float64{slope, slope}
	return line
}

// maxBuckets bounds the table that Locate builds on each call.
const maxBuckets = 512

// Locate stores, for each x, the number of the piece between two ascending
// nodes that holds it, or else of the nearest piece. A NaN gets any piece.
//
// Rows come in no order, so a search that branches would mispredict at most
// steps. A table of equal buckets narrows the search to a few nodes, and the
// steps that remain are arithmetic.
func Locate(pieces []int32, nodes, x []float64) {
	count := len(nodes) - 1
	buckets := min(2*count, maxBuckets)
	lo := nodes[0]
	top := float64(buckets - 1)
	scale := top / (nodes[count] - lo)
	if count <= 2 || count > min(len(x), maxBuckets) || math.IsInf(scale, 0) {
		clear(pieces)
		bisect(pieces, nodes, x, count)
		return
	}
	var start [maxBuckets]int32
	for _, node := range nodes[1:count] {
		start[int((node-lo)*scale)%maxBuckets]++
	}
	var before, most int32
	for b, held := range start[:buckets] {
		start[b] = before
		before += held
		most = max(most, held)
	}
	latest := int32(count) - most - 1
	for b := buckets - 1; b >= 0 && start[b] > latest; b-- {
		start[b] = latest
	}
	for i, at := range x[:len(pieces)] {
		place := (at - lo) * scale
		if !(place >= 0) {
			place = 0
		} else if place > top {
			place = top
		}
		pieces[i] = start[uint(int(place))%maxBuckets]
	}
	bisect(pieces, nodes, x, int(most)+1)
}

// bisect moves each entry of pieces on to the right one among the count that start there.
func bisect(pieces []int32, nodes, x []float64, count int) {
	x = x[:len(pieces)]
	for count > 1 {
		half := int32(count / 2)
		for i, k := range pieces {
			passed := int32(int64(math.Float64bits(nodes[k+half]-x[i])) >> 63)
			pieces[i] = k + half&passed
		}
		count -= int(half)
	}
}
