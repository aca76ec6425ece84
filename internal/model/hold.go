package model

import (
	"math"
	"slices"
)

// trustedValues: a sample's model is followed past the sample's last row by as far
// as its last so many distinct values reach. A slope that was measured on a short
// stretch then adds no more error outside it than inside.
const trustedValues = 8

// Outermost returns a sample's outermost value of predictor j at one side, 1 for
// the top or −1 for the bottom. It is NaN if the sample has no value.
func (d *Data) Outermost(j, side int, counts []uint8) float64 {
	for k := range d.Order[j] {
		if row := d.inward(j, side, k); counts[row] > 0 {
			return d.X[j][row]
		}
	}
	return math.NaN()
}

// Fence returns the place beyond that value past which the sample's model is not trusted.
func (d *Data) Fence(j, side int, counts []uint8) float64 {
	last := d.Outermost(j, side, counts)
	inner := last
	values := 1
	for k := 0; k < len(d.Order[j]) && values < trustedValues; k++ {
		row := d.inward(j, side, k)
		if x := d.X[j][row]; counts[row] > 0 && x != inner {
			inner = x
			values++
		}
	}
	return last + (last - inner)
}

// Hold makes a sample's model level past its fences, wherever d has rows out there.
// A resample that misses the end of a long tail would otherwise run wild at those rows.
func (m *Model) Hold(d *Data, counts []uint8) {
	used := make([]bool, len(d.X))
	m.Uses(used)
	for j := range used {
		shape := d.Fields[j].Shape
		if !used[j] || d.Categorical(j) || shape.Rigid() {
			continue
		}
		for _, side := range []int{-1, 1} {
			end := d.X[j][d.inward(j, side, 0)]
			if d.Outermost(j, side, counts) == end {
				continue
			}
			if fence := d.Fence(j, side, counts); float64(side)*(end-fence) > 0 {
				m.holdTerms(j, int8(side), fence)
				if shape.Direction() == 0 { // The short piece turns back a little.
					m.holdCurves(j, side, fence)
				}
			}
		}
	}
}

// holdTerms adds the hinges that cancel the terms' slope in predictor j past a fence.
// No corner is rounded out there.
func (m *Model) holdTerms(j int, side int8, fence float64) {
	for _, t := range slices.Clone(m.Terms) {
		at := slices.IndexFunc(t.Factors, func(f Factor) bool { return f.Variable == j && f.Kind == Hinge })
		if at < 0 {
			continue
		}
		add := func(coef, knot float64) {
			factors := slices.Clone(t.Factors)
			factors[at] = Factor{Variable: j, Sign: side, Knot: knot}
			m.addTerm(coef, factors)
		}
		hinge := t.Factors[at]
		switch beyond := float64(side)*(hinge.Knot-fence) > 0; {
		case hinge.Sign == side && !beyond:
			add(-t.Coef, fence)
		case hinge.Sign != side && beyond: // a line, whose knot is the end of the data
			add(t.Coef, fence)
			add(-t.Coef, hinge.Knot)
		}
	}
}

// addTerm adds a term to m, or its coefficient to the same term if m has one.
func (m *Model) addTerm(coef float64, factors []Factor) {
	for k := range m.Terms {
		if SameFactors(m.Terms[k].Factors, factors) {
			m.Terms[k].Coef += coef
			return
		}
	}
	m.Terms = append(slices.Clip(m.Terms), Term{Coef: coef, Factors: factors})
}

// holdCurves cuts predictor j's cubic curves at a fence, and ends them with a
// short piece that turns level. Curves without slopes are level already.
func (m *Model) holdCurves(j, side int, fence float64) {
	const shortShare = 1e-6
	for k := range m.Curves {
		c := &m.Curves[k]
		if c.Variable != j || len(c.Slope) == 0 {
			continue
		}
		short := max(shortShare*(c.X[len(c.X)-1]-c.X[0]), math.Abs(fence)*0x1p-50)
		before, after := fence-short, fence+short
		value := c.At(fence)
		slope := (c.At(after) - c.At(before)) / (after - before)
		held := Curve{Variable: j}
		add := func(x, y, slope float64) {
			held.X = append(held.X, x)
			held.Y = append(held.Y, y)
			held.Slope = append(held.Slope, slope)
		}
		if side < 0 {
			add(before, value, 0)
			add(fence, value, slope)
		}
		for i, x := range c.X {
			if float64(side)*(x-fence) < 0 {
				add(x, c.Y[i], c.Slope[i])
			}
		}
		if side > 0 {
			add(fence, value, slope)
			add(after, value, 0)
		}
		*c = held
	}
}
