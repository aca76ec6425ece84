package kernel

import "turboband/internal/scratch"

// Track is one predictor's rows in descending order, cut into bins at its
// candidate knots. The kernels trust it: every bin and chunk is non-empty, and
// every row is within the values that they are given.
type Track struct {
	// Rise is each row's height above the knot of its bin.
	Rise []float64
	// Bins has one entry per candidate, from the highest knot down.
	Bins []Bin
	// Chunks holds, for each run of bins, the index just past its last bin.
	Chunks []uint32

	// places holds where each row is among its slab's values, times Lanes.
	places []uint32
	slabs  []slab
}

// Bin is the rows above one candidate knot and at or below the previous one.
type Bin struct {
	Gap float64 // the previous knot less this one; 0 for the first
	End uint64  // index in Track.Rise just past the bin
}

// slab is a run of chunks.
//
// A sweep visits rows in a random order. Once they outgrow the caches, nearly every
// visit misses the TLB as well. So it first copies out a slab's rows in the order of
// their addresses, which takes less than half as long, and visits the copy.
type slab struct {
	first, end int
	rows       []uint32 // to copy, times Lanes and ascending; nil to visit them where they are
}

// lookahead is how many rows ahead the kernels prefetch. Every list of rows has
// that much room past its end.
const lookahead = 64

// Buffer is the scratch memory of one sweep. The zero value is ready.
type Buffer struct{ values []Vec }

// SlabRows returns the best size of a slab in data of n rows, or 0 for none. The
// copy must stay in cache, and yet have a few rows from each page.
func SlabRows(n int) int {
	const fewest, most, share, worthFrom = 1 << 16, 1 << 17, 24, 600_000
	if n < worthFrom {
		return 0
	}
	return min(max(n/share, fewest), most)
}

// Route tells a track that has its bins and chunks which of n rows it holds, in
// ascending order. The size of the slabs changes no result.
func (t *Track) Route(order []uint32, n, slabRows int) {
	t.places, t.slabs = make([]uint32, len(t.Rise), len(t.Rise)+lookahead), nil
	for i := range t.places {
		t.places[i] = order[len(order)-1-i] * Lanes
	}
	if slabRows == 0 {
		t.slabs = []slab{{end: len(t.Chunks)}}
		return
	}
	// A row's home is its index on the track, counted from 1, and its slab.
	type home struct{ index, slab uint32 }
	homes, store := make([]home, n), make([]uint32, len(t.places)+lookahead)
	for s := (slab{}); s.end < len(t.Chunks); t.slabs = append(t.slabs, s) {
		s = slab{first: s.end, end: s.end + 1}
		from := t.rowsBefore(s.first)
		for s.end < len(t.Chunks) && t.rowsBefore(s.end+1)-from <= slabRows {
			s.end++
		}
		// A larger chunk is mostly ties, whose rows are in order already.
		if to := t.rowsBefore(s.end); to-from <= slabRows {
			s.rows = store[from:from]
			for i := from; i < to; i++ {
				homes[t.places[i]/Lanes] = home{uint32(i + 1), uint32(len(t.slabs))}
			}
		}
	}
	for row, h := range homes {
		if h.index > 0 {
			s := &t.slabs[h.slab]
			t.places[h.index-1], s.rows = uint32(len(s.rows)*Lanes), append(s.rows, uint32(row*Lanes))
		}
	}
}

func (t *Track) rowsBefore(chunk int) int {
	_, row := t.start(&slab{first: chunk})
	return row
}

// start returns a slab's first bin and first row.
func (t *Track) start(s *slab) (bin, row int) {
	if s.first == 0 {
		return 0, 0
	}
	bin = int(t.Chunks[s.first-1])
	return bin, int(t.Bins[bin-1].End)
}

// values returns what the slab's places point into.
func (s *slab) values(v []Vec, b *Buffer) []Vec {
	if s.rows == nil {
		return v
	}
	b.values = scratch.Resize(b.values, len(s.rows))
	switch active {
	case avx512:
		stageAVX512(&b.values[0], &v[0], &s.rows[0], len(s.rows))
	case avx2:
		stageAVX2(&b.values[0], &v[0], &s.rows[0], len(s.rows))
	default:
		for i, row := range s.rows {
			b.values[i] = v[row/Lanes]
		}
	}
	return b.values
}
