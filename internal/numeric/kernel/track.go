package kernel

import "math"

// Track is some of one predictor's rows in descending order, cut into bins at its
// candidate knots. The kernels trust it: every bin and chunk is non-empty, and
// every row is within the values that they are given.
type Track struct {
	// Rows holds row numbers times Lanes, and has capacity for Lookahead more.
	Rows []uint32
	// Rise is each row's height above the knot of its bin.
	Rise []float64
	// Bins has one entry per candidate, from the highest knot down.
	Bins []Bin
	// Chunks holds, for each run of bins, the index just past its last bin.
	Chunks []uint32
}

// Lookahead is how many rows ahead the kernels prefetch.
const Lookahead = 64

// Bin is the rows above one candidate knot and at or below the previous one.
type Bin struct {
	Gap float64 // the previous knot less this one; 0 if there is none
	End uint64  // index in Track.Rows just past the bin
}

// Mark holds the running sums of a pass down a track, at one knot.
type Mark struct {
	Sum Vec // Σ v over the rows above the knot
	Dot Vec // Σ v·(x − knot) over the same rows
}

// Descend moves the mark down by gap, past some rows whose own sums are given.
func (m *Mark) Descend(gap float64, rows *Mark) {
	for l := range Lanes {
		m.Dot[l] += math.FMA(gap, m.Sum[l], rows.Dot[l])
		m.Sum[l] += rows.Sum[l]
	}
}

// sumRows returns Σ v and Σ v·rise over some rows, which are numbered as a track's are.
func sumRows(v []Vec, rows []uint32, rises []float64) (m Mark) {
	for i, at := range rows {
		row := &v[at/Lanes]
		rise := rises[i]
		m.Sum.Add(row)
		d := &m.Dot
		d[0] = math.FMA(row[0], rise, d[0])
		d[1] = math.FMA(row[1], rise, d[1])
		d[2] = math.FMA(row[2], rise, d[2])
		d[3] = math.FMA(row[3], rise, d[3])
		d[4] = math.FMA(row[4], rise, d[4])
		d[5] = math.FMA(row[5], rise, d[5])
		d[6] = math.FMA(row[6], rise, d[6])
		d[7] = math.FMA(row[7], rise, d[7])
	}
	return m
}

// pass moves the mark down through a bin that starts at the given row, and returns its end.
func (m *Mark) pass(t *Track, v []Vec, row int, bin Bin) int {
	part := sumRows(v, t.Rows[row:bin.End], t.Rise[row:])
	m.Descend(bin.Gap, &part)
	return int(bin.End)
}
