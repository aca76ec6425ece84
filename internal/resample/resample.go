// Package resample turns a seed into resamples. A resample is a vector of row
// counts over the one data set, and replicate b depends on (seed, b) alone.
package resample

import "math"

// Scheme says which rows are drawn together.
type Scheme string

// The schemes.
const (
	Rows   Scheme = "rows"   // independent rows
	Wild   Scheme = "wild"   // a fixed design: every row once, with its residual's sign redrawn
	Groups Scheme = "groups" // whole subjects
	Blocks Scheme = "blocks" // runs of consecutive rows, wrapping round at the end
)

// Design is a scheme applied to one data set.
type Design struct {
	Scheme Scheme
	Seed   uint64
	Rows   int
	// Group gives each row's subject, numbered from 0, under Groups.
	Group      []int32
	GroupCount int
	// BlockLength is the length of a run under Blocks.
	BlockLength int

	// Frequency is nil, or holds how many observations each row stands for, if those are drawn one by one.
	Frequency []float64

	strata *strata // or nil
}

// Units returns the number of independent pieces: rows, subjects or whole blocks.
func (d *Design) Units() int {
	switch d.Scheme {
	case Groups:
		return d.GroupCount
	case Blocks:
		return (d.Rows + d.BlockLength - 1) / d.BlockLength
	}
	return d.Rows
}

// Together reports whether a piece may hold several rows.
func (d *Design) Together() bool { return d.Scheme == Groups || d.Scheme == Blocks }

// Unit returns the piece that a row belongs to.
func (d *Design) Unit(row int) int {
	switch d.Scheme {
	case Groups:
		return int(d.Group[row])
	case Blocks:
		return row / d.BlockLength
	}
	return row
}

// Members returns the rows of each piece.
func (d *Design) Members() [][]uint32 {
	members := make([][]uint32, d.Units())
	for row := range d.Rows {
		u := d.Unit(row)
		members[u] = append(members[u], uint32(row))
	}
	return members
}

// Draw stores the counts of replicate b, one per row.
//
// Each replicate on its own is an ordinary bootstrap sample, but replicates 2k
// and 2k+1 are twins: they have half their draws in common. The covariance of
// twins tells how much of the replicates' spread would survive averaging.
func (d *Design) Draw(counts []uint8, b int) {
	clear(counts)
	switch d.Scheme {
	case Rows:
		d.drawUnits(counts, b)
	case Wild:
		for i := range counts {
			counts[i] = 1
		}
	case Groups:
		drawn := make([]uint8, d.GroupCount)
		d.drawUnits(drawn, b)
		for i, g := range d.Group {
			counts[i] = drawn[g]
		}
	case Blocks:
		shared, own := d.streams(b)
		half := d.Units() / 2
		for k := range d.Units() {
			r := &own
			if k < half {
				r = &shared
			}
			start := r.below(d.Rows)
			for i := range min(d.BlockLength, d.Rows-k*d.BlockLength) {
				counts[(start+i)%d.Rows]++
			}
		}
	}
}

// drawUnits stores how often replicate b draws each row or subject. counts must be all zeros.
func (d *Design) drawUnits(counts []uint8, b int) {
	shared, own := d.streams(b)
	if d.strata != nil {
		d.strata.draw(counts, &shared, &own, b/2)
		return
	}
	half := d.Units() / 2
	shared.multinomial(counts, half)
	own.multinomial(counts, d.Units()-half)
}

func (d *Design) streams(b int) (shared, own stream) {
	return newStream(d.Seed, forTwins, b/2), newStream(d.Seed, forReplicates, b)
}

// Signs stores the Rademacher signs of wild replicate b, one per row. Twins
// have a random half of them in common.
func (d *Design) Signs(signs []float64, b int) {
	shared, own := d.streams(b)
	var word uint64
	for i := range signs {
		if i%64 == 0 {
			common := shared.next()
			word = shared.next()&common | own.next()&^common
		}
		signs[i] = math.Float64frombits(math.Float64bits(1) | word<<63)
		word >>= 1
	}
}

// PriorSigns stores the k-th set of signs that are independent of the replicates, and of each other.
func (d *Design) PriorSigns(signs []float64, k int) {
	own := Design{Seed: uint64(newStream(d.Seed, forPriors, 0))}
	own.Signs(signs, 2*k)
}

// Multipliers stores the k-th set of values, one per row, that have the mean 0 and vary as a replicate's
// counts do: a sign for each unit, over the square root of the observations that it stands for.
func (d *Design) Multipliers(dst []float64, k int) {
	own := Design{Seed: uint64(newStream(d.Seed, forPriors, 1))}
	signs := make([]float64, d.Units())
	own.Signs(signs, 2*k)
	for row := range dst {
		dst[row] = signs[d.Unit(row)] / math.Sqrt(d.Copies(row))
	}
}
