package turbo

import (
	"slices"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// pieces divides a column's rows into segments on which every lane's u is
// linear: its groups, cut at each knot that any lane has picked. Evaluating u
// then costs one look-up per predictor, however many knots there are.
type pieces struct {
	segment []uint16 // of each row; the column's groups come first
	lines   []kernel.Line
	cuts    []cut    // from the highest knot down
	above   []uint16 // by a cut's id, the segment just above it
}

// cut is a knot that some lane has picked.
type cut struct {
	end int // the rows above it, on the column's track
	id  int // how many cuts were made before it
}

// piecesOf returns column j's pieces, starting them on the first use in a batch.
func (s *search) piecesOf(j int) *pieces {
	p := &s.pieces[j]
	c := &s.columns[j]
	if at, found := slices.BinarySearch(s.used, j); !found {
		s.used = slices.Insert(s.used, at, j)
		if p.segment == nil {
			p.segment = scratch.Staggered[uint16](s.padded, j)
		}
		copy(p.segment, c.group)
		p.lines = scratch.Resize(p.lines, max(len(c.members), 1))
		p.cuts = p.cuts[:0]
		p.above = p.above[:0]
	}
	return p
}

// cut splits a segment at a bin's knot, and returns the cut's id.
func (p *pieces) cut(c *column, bin int) int {
	end := int(c.track.Bins[bin].End)
	at, found := slices.BinarySearchFunc(p.cuts, end, func(c cut, end int) int { return c.end - end })
	if found {
		return p.cuts[at].id
	}
	id := len(p.above)
	fresh := uint16(len(p.lines))
	p.lines = scratch.Grow(p.lines)
	p.above = append(p.above, fresh)

	// The smaller side gets the new label, which keeps all the relabelling
	// within n log K. The lowest segment runs off the track and so keeps its own.
	first := 0
	last := end
	if at > 0 {
		first = p.cuts[at-1].end
	}
	if at < len(p.cuts) && p.cuts[at].end-end < end-first {
		next := p.cuts[at]
		first = end
		last = next.end
		p.above[id] = p.above[next.id]
		p.above[next.id] = fresh
	}
	for _, row := range c.rows(first, last) {
		p.segment[row] = fresh
	}
	p.cuts = slices.Insert(p.cuts, at, cut{end: end, id: id})
	return id
}

// evaluate leaves w·u in v for each active lane's pick, and returns u's moments.
func (s *search) evaluate() kernel.Moments {
	s.compose(s.coef, true)
	return s.combine()
}

// compose sets s.u, so that combine evaluates −Σ coef[k]·function k. With next
// it adds the function that follows those: a later term, or else the pick. A lane whose pass
// ended before that function gets 0.
func (s *search) compose(coef []kernel.Vec, next bool) {
	for _, j := range s.used {
		clear(s.pieces[j].lines)
	}
	s.u.Base = kernel.Vec{}
	terms := len(coef) - 1
	for i := range s.lanes {
		l := &s.lanes[i]
		if l.sample == nil || !l.active && len(l.terms) <= terms {
			continue
		}
		s.u.Base[i] = -coef[0][i]
		for k := range terms {
			s.addToLines(i, &l.terms[k], -coef[k+1][i])
		}
		if next && terms < len(l.terms) {
			s.addToLines(i, &l.terms[terms], 1)
		} else if next {
			s.addToLines(i, &l.pick, 1)
		}
	}
	s.u.Parts = s.u.Parts[:0]
	s.u.Sparse = s.u.Sparse[:0]
	for _, j := range s.used {
		// So far a segment has only the hinges at its lower end. Accumulate adds those further down.
		p := &s.pieces[j]
		s.chain = s.chain[:0]
		for _, c := range slices.Backward(p.cuts) {
			s.chain = append(s.chain, p.above[c.id])
		}
		kernel.Accumulate(p.lines, s.chain)
		c := &s.columns[j]
		part := kernel.Piecewise{X: c.z, Segment: p.segment, Lines: p.lines}
		if c.support == nil {
			s.u.Parts = append(s.u.Parts, part)
			continue
		}
		part.X = c.supportZ
		s.u.Sparse = append(s.u.Sparse, kernel.Sparse{Piecewise: part, Rows: c.support})
	}
}

// addToLines adds coef times a function to lane i of its column's lines: a hinge to the
// segment just above its knot alone, and an indicator to each of its groups.
func (s *search) addToLines(i int, b *function, coef float64) {
	p := &s.pieces[b.column]
	if b.hinge() {
		line := &p.lines[p.above[b.cut]]
		line.A[i] = -coef * b.knot
		line.B[i] = coef
		return
	}
	for _, g := range b.groups {
		p.lines[g].A[i] += coef
	}
}
