package kernel

import (
	"math"
	"slices"
)

// Line is a + b·x in each lane.
type Line struct{ A, B Vec }

// Piecewise is a piecewise linear function of one predictor that differs from
// lane to lane. The assembly reads these fields by their offsets.
type Piecewise struct {
	X       []float64 // the predictor, never NaN
	Segment []uint16  // for each row, its index in Lines
	Lines   []Line
}

// Accumulate adds to each line of a chain the one before it, from the second on.
func Accumulate(lines []Line, chain []uint16) {
	switch {
	case len(chain) < 2:
	case active != portable:
		accumulateAsm(&lines[0], &chain[0], len(chain))
	default:
		for k, at := range chain[1:] {
			lines[at].A.Add(&lines[chain[k]].A)
			lines[at].B.Add(&lines[chain[k]].B)
		}
	}
}

// Weights are the weights of every row in every lane: a count times a case weight.
type Weights struct {
	Counts [][Lanes]uint8
	Case   []float64
}

// Moments are Σ w·u and Σ w·u² in each lane.
type Moments struct{ Sum, Square Vec }

// Sparse is a Piecewise that is 0 on most rows.
type Sparse struct {
	Piecewise          // whose X has a value for each of Rows alone
	Rows      []uint32 // the others, ascending
}

// addTo adds the function to the rows of u from lo up to hi.
func (s *Sparse) addTo(u []Vec, lo, hi int) {
	first, _ := slices.BinarySearch(s.Rows, uint32(lo))
	end, _ := slices.BinarySearch(s.Rows, uint32(hi))
	if first < end && active != portable {
		addSparseAsm(&u[0], &s.Rows[first], &s.X[first], &s.Segment[0], &s.Lines[0], end-first)
		return
	}
	for k := first; k < end; k++ {
		row := s.Rows[k]
		line := &s.Lines[s.Segment[row]]
		for l := range Lanes {
			u[row][l] += math.FMA(line.B[l], s.X[k], line.A[l])
		}
	}
}

// Function is Base + Σ Sparse + Σ Parts, in each lane.
type Function struct {
	Base   Vec
	Sparse []Sparse
	Parts  []Piecewise
}

// Combine evaluates the function u on the rows from lo up to hi, which are
// multiples of Lanes, stores w·u in v and returns u's moments in m.
func Combine(f *Function, w *Weights, lo, hi int, v []Vec, m *Moments) {
	if lo%Lanes != 0 || hi%Lanes != 0 || lo >= hi {
		panic("kernel: Combine needs whole groups of rows")
	}
	_ = w.Counts[hi-1]
	_ = w.Case[hi-1]
	_ = v[hi-1]
	// The parts are added to starts, which has a vector for each row if step is 1, and one for all if it is 0.
	var bases [Lanes]Vec
	starts, step := bases[:], 0
	if len(f.Sparse) > 0 {
		starts, step = v[lo:hi], 1
	}
	for i := range starts {
		starts[i] = f.Base
	}
	for k := range f.Sparse {
		f.Sparse[k].addTo(v, lo, hi)
	}
	if active == portable {
		combinePortable(f.Parts, starts, step, w, lo, hi, v, m)
		return
	}
	var first *Piecewise
	if len(f.Parts) > 0 {
		first = &f.Parts[0]
	}
	combineAsm(first, len(f.Parts), &starts[0], step, &w.Counts[0][0], &w.Case[0], lo, hi, &v[lo], m)
}

func combinePortable(parts []Piecewise, starts []Vec, step int, w *Weights, lo, hi int, v []Vec, m *Moments) {
	*m = Moments{}
	for i := lo; i < hi; i++ {
		u := starts[(i-lo)*step]
		for p := range parts {
			part := &parts[p]
			line := &part.Lines[part.Segment[i]]
			x := part.X[i]
			for l := range Lanes {
				u[l] += math.FMA(line.B[l], x, line.A[l])
			}
		}
		for l := range Lanes {
			weighted := float64(float64(w.Counts[i][l]) * w.Case[i] * u[l])
			v[i][l] = weighted
			m.Sum[l] += weighted
			m.Square[l] = math.FMA(weighted, u[l], m.Square[l])
		}
	}
}

// SumRows stores in sum the total of the given rows of v, which the kernels trust to be within it.
func SumRows(sum *Vec, v []Vec, rows []uint32) {
	*sum = Vec{}
	switch {
	case len(rows) == 0:
	case active != portable:
		sumRowsAsm(sum, &v[0], &rows[0], len(rows))
	default:
		for _, row := range rows {
			sum.Add(&v[row])
		}
	}
}
