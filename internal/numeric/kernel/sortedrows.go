package kernel

import "math"

// Pair holds one row's values in two columns.
type Pair [2]float64

// SortedRows is some of the rows in descending order of a predictor, for one
// sample alone. Its knots lie at irregular distances, so they are marked on the
// rows and a descent has no branch to mispredict. The kernels trust it: every
// row is within the values that they are given, and the last one is a knot.
type SortedRows struct {
	// Entries holds each row's number shifted by RowShift, plus AtKnot if there is a knot at its value.
	Entries []uint32
	// Drop is the previous row's value less this one's.
	Drop []float64
}

const (
	// AtKnot is the bit of an entry that marks a knot.
	AtKnot = 1
	// RowShift leaves room for that bit. The assembly shifts it out, and is left with twice
	// the row's number, which is where its Pair starts.
	RowShift = 2
)

// Descend stores in first and second, which have an entry for each knot, the
// inner products of the two columns of v with its hinge. It returns their sums.
func Descend(l *SortedRows, v []Pair, first, second []float64) (sum Pair) {
	drops := l.Drop[:len(l.Entries)]
	if active != portable {
		descendAsm(&l.Entries[0], &drops[0], len(drops), &v[0], &first[0], &second[0], &sum)
		return sum
	}
	var sum0, sum1, dot0, dot1 float64
	knot := 0
	for i, entry := range l.Entries {
		row := &v[entry>>RowShift]
		dot0 += float64(sum0 * drops[i])
		dot1 += float64(sum1 * drops[i])
		sum0 += row[0]
		sum1 += row[1]
		first[knot] = dot0
		second[knot] = dot1
		knot += int(entry & AtKnot)
	}
	return Pair{sum0, sum1}
}

// Mirrored is what a forward pass knows of candidate pairs of hinges. A pair
// spans the same as its rising hinge b and a line that all the pairs share. The
// products are of the parts outside the model's span.
type Mirrored struct {
	Num   []float64 // r·b
	Den   []float64 // b·b less the candidate's floor
	Cross []float64 // b·line
}

// Entering describes two orthonormal columns that enter the model, and the line
// once they have. The assembly reads these fields by their offsets.
type Entering struct {
	QTY  Pair // q·r
	Line Pair // q·line
	// Slope is r·line / line·line and Inverse is 1 / line·line. Both are 0 for
	// a line that the model spans.
	Slope, Inverse float64
}

// Rescore updates the candidates for two columns whose inner products with
// their hinges are first and second (Friedman 1991, rejoinder, equation 76). It
// returns the most that any hinge gains beyond the line, or 0.
func Rescore(m *Mirrored, first, second []float64, e *Entering) (top float64) {
	num := m.Num[:len(first)]
	den := m.Den[:len(first)]
	cross := m.Cross[:len(first)]
	second = second[:len(first)]
	n := vectored(len(first))
	var most Vec
	if n > 0 {
		rescoreAsm(&num[0], &den[0], &cross[0], &first[0], &second[0], e, &most, n)
	}
	for _, gain := range &most {
		top = above(gain, top)
	}
	for i := n; i < len(first); i++ {
		g := first[i]
		h := second[i]
		num[i] = math.FMA(-h, e.QTY[1], math.FMA(-g, e.QTY[0], num[i]))
		den[i] = math.FMA(-h, h, math.FMA(-g, g, den[i]))
		cross[i] = math.FMA(-h, e.Line[1], math.FMA(-g, e.Line[0], cross[i]))
		left := math.FMA(-cross[i], e.Slope, num[i])
		top = above(left*left/math.FMA(-cross[i], cross[i]*e.Inverse, den[i]), top)
	}
	return top
}
