package turbo

import (
	"math"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// screenedRows is about where v outgrows the caches, so that a sweep would wait on
// memory at every row.
const screenedRows = 450_000

// cold, as a chunk's interior slot, says that only its last bin has a score.
const cold = -1

// screen finds the same winners as the sweeps do, without scoring most candidates.
//
// The row tiles give each chunk's marks from rows that stay in cache, and so the score of its
// last knot. The scores at a chunk's two ends bound the gains in its interior: see search.bound.
// A chunk whose bound reaches the best gain in any lane is warmed: its interior knots get the
// scores that they would have had, and are swept from then on. Most chunks stay cold.
type screen struct {
	ends   []end             // per chunk
	bounds []kernel.Vec      // per chunk: at least the gain of any knot that has no score
	warmed [][]chunkInterior // per column
	wanted []chunkInterior   // to be warmed
	// measured is how many columns the model had when the spreads were taken, or 0.
	measured int

	// Scratch.
	sums    []kernel.Mark
	squares [][]float64 // per thread
	excerpt excerpt
}

// end describes the hinge b at the last knot of a chunk.
type end struct {
	square kernel.Vec // Σ w·b²
	// den is |u|², and cross is u's product with the u at the previous chunk's end. Both have
	// b's floor taken off. Unlike a score's Den, den is kept up when b is ineligible.
	den, cross kernel.Vec
	// tent and spread are as search.bound defines them.
	tent, spread kernel.Vec
}

// startScreen takes the marks of the weights, which are in v, and their sums with rise².
func (s *search) startScreen(rec *record) {
	sc := &s.screen
	sc.ends = scratch.Resize(sc.ends, s.chunks)
	sc.bounds = scratch.Resize(sc.bounds, s.chunks)
	sc.sums = scratch.Resize(sc.sums, s.chunks)
	sc.warmed = scratch.Resize(sc.warmed, len(s.columns))
	sc.squares = scratch.Resize(sc.squares, max(s.threads, 1))
	sc.wanted = sc.wanted[:0]
	sc.measured = 0
	s.markChunks(rec.marks, s.all)
	s.sumChunks(sc.sums, s.all, func(thread int, sums []kernel.Mark, rowTile *kernel.RowTile) {
		squares := scratch.Resize(sc.squares[thread], len(rowTile.Rise))
		kernel.Mul(squares, rowTile.Rise, rowTile.Rise)
		kernel.AddRowTile(sums, &kernel.RowTile{Rows: rowTile.Rows, Rise: squares, Groups: rowTile.Groups}, s.v)
		sc.squares[thread] = squares
	})
}

// startEnds does what kernel.Norms does, for the last knot of each of column j's chunks.
func (s *search) startEnds(j int, rec *record) {
	sc := &s.screen
	c := &s.columns[j]
	sc.warmed[j] = sc.warmed[j][:0]
	var square, centred kernel.Vec // of the previous chunk's hinge
	for chunk, past := range c.track.Chunks {
		at := c.firstChunk + chunk
		height := c.height(chunk)
		e := &sc.ends[at]
		own := &sc.sums[at]
		upper := c.markAt(rec.marks, chunk-1)
		lower := &rec.marks[at]
		for i := range square {
			// Σw(h + height)² = Σwh² + height·(Σwh + Σw(h + height)), over the rows above the chunk
			moved := math.FMA(height, upper.Sum[i], upper.Dot[i])
			square[i] = math.FMA(height, upper.Dot[i]+moved, square[i]) + own.Dot[i]
			e.tent[i] = c.tentPeak(chunk) * math.Sqrt(own.Sum[i])
		}
		s.floor.Start(&s.scores[at], &s.floors[at], &lower.Dot, &square)
		e.square = square
		e.den = s.scores[at].Den
		e.spread = kernel.Vec{}
		s.slots[at] = slots{interior: cold, last: at}
		for i, least := range &s.floors[at] {
			// Where the upper hinge is positive, the lower one exceeds it by the height.
			excess := math.FMA(upper.Dot[i]-lower.Dot[i], s.floor.InvWeight[i], height)
			e.cross[i] = math.FMA(upper.Dot[i], excess, centred[i]) - least
			centred[i] = e.den[i] + least
		}
		s.applySpans(j, int(past)-1, s.scores[at:at+1])
	}
}

// sweepScreened applies rec's step, whose marks it has, to the scores of column j.
func (s *search) sweepScreened(j int, rec *record) {
	sc := &s.screen
	c := &s.columns[j]
	var upper kernel.Vec
	s.top[j] = kernel.Vec{}
	for at := c.firstChunk; at < c.firstChunk+len(c.track.Chunks); at++ {
		e := &sc.ends[at]
		dot := &rec.marks[at].Dot
		s.best[at] = kernel.Vec{}
		rec.step.Apply(&s.scores[at], dot, &s.best[at])
		raise(&s.top[j], &s.best[at])
		for i, scale := range &rec.step.Den {
			lower := float64(scale * dot[i])
			e.den[i] = math.FMA(-lower, lower, e.den[i])
			e.cross[i] = math.FMA(-lower, upper[i], e.cross[i])
			upper[i] = lower
		}
	}
	for k := range sc.warmed[j] {
		in := &sc.warmed[j][k]
		s.admit(in, s.sweepInterior(in, &in.track, s.v, rec))
	}
}

// raise lifts each lane of most to at least that of v.
func raise(most, v *kernel.Vec) {
	for i, gain := range v {
		if gain > most[i] {
			most[i] = gain
		}
	}
}
