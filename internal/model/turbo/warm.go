package turbo

import (
	"slices"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// chunkInterior is the bins of a chunk but the last, as a track of their own.
type chunkInterior struct {
	column, chunk int
	track         kernel.Track
}

// excerpt is a copy of the rows of some interiors, one after another.
type excerpt struct {
	rows    []uint32       // their numbers in the data
	inOrder []uint32       // 0, 1, 2 and so on, as a track numbers its rows
	tracks  []kernel.Track // the interiors' tracks, over the copy
	weights kernel.Weights
	y       []float64
	parts   []kernel.Piecewise // for each used column
	v       []kernel.Vec
}

// warm gives the interior knots of the wanted chunks their scores.
func (s *search) warm() {
	sc := &s.screen
	for k := range sc.wanted {
		s.open(&sc.wanted[k])
	}
	// They are replayed a stripe's worth of rows at a time.
	for left := sc.wanted; len(left) > 0; {
		n := 1
		rows := len(left[0].track.Rows)
		for n < len(left) && rows+len(left[n].track.Rows) <= min(stripeRows, s.padded) {
			rows += len(left[n].track.Rows)
			n++
		}
		s.replay(left[:n])
		left = left[n:]
	}
	for _, in := range sc.wanted {
		sc.warmed[in.column] = append(sc.warmed[in.column], in)
	}
	sc.wanted = sc.wanted[:0]
}

// open builds an interior's track, and finds room for its scores.
func (s *search) open(in *chunkInterior) {
	c := &s.columns[in.column]
	first, end := c.chunkBins(in.chunk)
	bins := slices.Clone(c.track.Bins[first : end-1])
	from := c.rowsBefore(first)
	rows := c.trackRows(from, c.rowsBefore(end-1))
	rise := make([]float64, len(rows))
	at := 0
	for b := range bins {
		bins[b].End -= uint64(from)
		knot := c.standardise(c.knots[first+b])
		for ; at < int(bins[b].End); at++ {
			rise[at] = c.z[rows[at]/kernel.Lanes] - knot
		}
	}
	in.track = kernel.Track{Rows: rows, Rise: rise, Bins: bins, Chunks: []uint32{uint32(len(bins))}}
	s.slots[c.firstChunk+in.chunk].interior = len(s.scores)
	s.scores = lengthen(s.scores, len(bins), s.bins)
	s.floors = lengthen(s.floors, len(bins), s.bins)
}

// warmShare: scores are given room for every candidate once over one in warmShare is warm.
// Growing a longer slice would need both its old and its new memory.
const warmShare = 8

// lengthen adds n entries with arbitrary contents to a slice that will never have more than most.
func lengthen[T any](s []T, n, most int) []T {
	length := len(s) + n
	if length > cap(s) {
		room := 2 * length
		if room > most/warmShare {
			room = most
		}
		s = append(scratch.Make[T](room)[:0], s...)
	}
	return s[:length]
}

// replay repeats every pass so far on the rows of the interiors alone. Each gives the bits
// that it gave on all the rows, so no score depends on when its chunk was warmed.
func (s *search) replay(interiors []chunkInterior) {
	e := s.copyRows(interiors)
	kernel.Fill(s.u.Base[:], 1)
	e.combine(nil, &s.u.Base)
	for k := range interiors {
		s.startInterior(&interiors[k], &e.tracks[k], e.v)
	}

	best := make([]kernel.Vec, len(interiors))
	sweep := func(rec *record) {
		for k := range interiors {
			best[k] = s.sweepInterior(&interiors[k], &e.tracks[k], e.v, rec)
		}
	}
	for i := range s.lanes {
		s.u.Base[i] = -s.lanes[i].mean
	}
	e.combine([]kernel.Piecewise{s.responsePart(e.y)}, &s.u.Base)
	for k, row := range e.rows {
		s.addOwnResponses(&e.v[k], int(row))
	}
	sweep(&s.first)
	for k := 1; k < len(s.history); k++ {
		s.compose(s.history[k].coef, true)
		for p := range e.parts {
			e.parts[p].Lines = s.u.Parts[p].Lines
		}
		e.combine(e.parts, &s.u.Base)
		sweep(&s.history[k])
	}
	for k := range interiors {
		s.admit(&interiors[k], best[k])
	}
}

func (e *excerpt) combine(parts []kernel.Piecewise, base *kernel.Vec) {
	kernel.Combine(&kernel.Function{Base: *base, Parts: parts}, &e.weights, 0, len(e.v), e.v, &kernel.Moments{})
}

// copyRows fills the excerpt with the rows of the interiors.
func (s *search) copyRows(interiors []chunkInterior) *excerpt {
	e := &s.screen.excerpt
	e.rows = e.rows[:0]
	for _, in := range interiors {
		for _, row := range in.track.Rows {
			e.rows = append(e.rows, row/kernel.Lanes)
		}
	}
	for len(e.rows)%kernel.Lanes != 0 {
		e.rows = append(e.rows, 0) // padding, which no track reads
	}
	for len(e.inOrder) < len(e.rows)+kernel.Lookahead {
		e.inOrder = append(e.inOrder, uint32(len(e.inOrder)*kernel.Lanes))
	}
	e.tracks = scratch.Resize(e.tracks, len(interiors))
	rest := e.inOrder
	for k := range interiors {
		t := interiors[k].track
		t.Rows = rest[:len(t.Rows)]
		rest = rest[len(t.Rows):]
		e.tracks[k] = t
	}
	e.weights.Counts = scratch.Gather(e.weights.Counts, s.rows.Counts, e.rows)
	e.weights.Case = scratch.Gather(e.weights.Case, s.weights, e.rows)
	e.y = scratch.Gather(e.y, s.response.z, e.rows)
	e.v = scratch.Resize(e.v, len(e.rows))
	e.parts = e.parts[:0]
	for p, j := range s.used {
		e.parts = scratch.Grow(e.parts)
		part := &e.parts[p]
		part.X = scratch.Gather(part.X, s.columns[j].z, e.rows)
		part.Segment = scratch.Gather(part.Segment, s.pieces[j].segment, e.rows)
	}
	return e
}

// addOwnResponses puts, in one row of v, the response of each lane that has its own
// in place of the data's.
func (s *search) addOwnResponses(v *kernel.Vec, row int) {
	for i := range s.lanes {
		if sample := s.lanes[i].sample; sample != nil && sample.Y != nil {
			w := float64(sample.Counts[row]) * s.weights[row]
			v[i] += float64(w * (sample.Y[row] - s.data.Y[row]) * s.response.scale)
		}
	}
}

// startInterior starts an interior's scores, from the weights w that t runs over.
func (s *search) startInterior(in *chunkInterior, t *kernel.Track, w []kernel.Vec) {
	var (
		square kernel.Vec
		mark   [1]kernel.Mark
	)
	c := &s.columns[in.column]
	if in.chunk > 0 {
		square = s.screen.ends[c.firstChunk+in.chunk-1].square
	}
	slot := s.slots[c.firstChunk+in.chunk].interior
	above := c.markAt(s.history[0].marks, in.chunk-1)
	kernel.Norms(t, w, above, &square, &s.floor, s.scores[slot:], s.floors[slot:], mark[:])
	first, _ := c.chunkBins(in.chunk)
	s.applySpans(in.column, first, s.scores[slot:][:len(t.Bins)])
}

// sweepInterior applies rec's step to an interior's scores, and returns their largest Num²/Den.
func (s *search) sweepInterior(in *chunkInterior, t *kernel.Track, v []kernel.Vec, rec *record) (top kernel.Vec) {
	var (
		mark [1]kernel.Mark
		best [1]kernel.Vec
	)
	c := &s.columns[in.column]
	above := c.markAt(rec.marks, in.chunk-1)
	slot := s.slots[c.firstChunk+in.chunk].interior
	kernel.Sweep(t, v, above, &rec.step, s.scores[slot:], mark[:], best[:], &top)
	return top
}

// admit counts an interior's best gains among those of its chunk and column.
func (s *search) admit(in *chunkInterior, best kernel.Vec) {
	raise(&s.best[s.columns[in.column].firstChunk+in.chunk], &best)
	raise(&s.top[in.column], &best)
}
