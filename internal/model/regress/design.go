package regress

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// design is the lsq.Design of the rows that a sample holds. A bootstrap
// resample leaves out over a third of them, and they cost nothing.
type design struct {
	table *table
	data  *model.Data
	rows  []uint32
	// omitted marks the columns that read as zero, or is empty.
	omitted []bool
	problem lsq.Problem
	stencil stencil
}

// hold selects the sample's rows, and returns the regression on them.
func (g *design) hold(s *model.Sample) *lsq.Problem {
	p := &g.problem
	rows := scratch.Resize(g.rows, len(s.Counts))
	counts := scratch.Resize(p.Counts, len(s.Counts))
	held := 0
	for i, c := range s.Counts {
		rows[held] = uint32(i)
		counts[held] = c
		held += model.Holds(c)
	}
	g.rows = rows[:held]
	g.omitted = g.omitted[:0]
	offset := p.Offset
	frequency := p.Frequency
	*p = lsq.Problem{
		Design: g, Centre: g.data.YCentre, Counts: counts[:held],
		Y: scratch.Gather(p.Y, s.Response(g.data), g.rows), W: scratch.Gather(p.W, g.data.W, g.rows),
	}
	if g.data.Frequency != nil {
		p.Frequency = scratch.Gather(frequency, g.data.Frequency, g.rows)
	}
	if g.data.Offset != nil {
		p.Offset = scratch.Gather(offset, g.data.Offset, g.rows)
		p.OffsetCentre = g.data.OffsetCentre
	}
	return p
}

// Width implements lsq.Design.
func (g *design) Width() int { return g.table.size - 1 }

// Fill implements lsq.Design.
func (g *design) Fill(columns []kernel.Column, spare *kernel.Column, lo, n int) {
	t := g.table
	rows := g.rows[lo : lo+n]
	if t.stored != nil {
		for c := range columns {
			scratch.Gather(columns[c].Rows[:], t.stored[1+c], rows)
		}
	} else {
		for j := range t.blocks {
			b := &t.blocks[j]
			scratch.Gather(spare.Rows[:], g.data.X[j], rows)
			g.stencil.fill(columns[b.lo-1:b.hi-1], b, spare.Rows[:n])
		}
	}
	for c, omitted := range g.omitted {
		if omitted {
			clear(columns[c-1].Rows[:n])
		}
	}
}

// eachBlock visits the design's rows, n at a time from row lo.
func (g *design) eachBlock(visit func(columns []kernel.Column, lo, n int)) {
	columns := make([]kernel.Column, g.table.size)
	for lo := 0; lo < len(g.rows); lo += kernel.BlockRows {
		n := min(kernel.BlockRows, len(g.rows)-lo)
		g.Fill(columns[1:], &columns[0], lo, n)
		visit(columns[1:], lo, n)
	}
}

// stencil says, for each row, which piece of a predictor's curves holds it,
// and what the values and slopes at that piece's two ends count for. The curves
// share their nodes, so it serves them all.
type stencil struct {
	pieces  [kernel.BlockRows]int32
	weights [kernel.BlockRows]struct{ left, right, leaving, arriving float64 }
}

// fill stores the block's columns at each x.
func (s *stencil) fill(columns []kernel.Column, b *block, x []float64) {
	if len(b.Curves) > 0 {
		s.place(b.Curves[0].X, x)
	}
	for c := range b.Curves {
		dst := &columns[c].Rows
		y := b.Curves[c].Y
		slope := b.Curves[c].Slope
		for i, k := range s.pieces[:len(x)] {
			w := &s.weights[i]
			dst[i] = (float64(w.left*y[k]) + float64(w.right*y[k+1])) + (float64(w.leaving*slope[k]) + float64(w.arriving*slope[k+1]))
		}
	}
	for m, mark := range b.marks {
		dst := columns[len(b.Curves)+m].Rows[:len(x)]
		for i, at := range x {
			dst[i] = indicator(at, mark)
		}
	}
}

func (s *stencil) place(nodes, x []float64) {
	model.Locate(s.pieces[:len(x)], nodes, x)
	for i, at := range x {
		k := s.pieces[i]
		w := &s.weights[i]
		past := at - nodes[k]
		short := nodes[k+1] - at
		switch {
		case past >= 0 && short >= 0:
			t := past / (past + short)
			w.right = float64(t * t * (3 - float64(2*t)))
			w.left = 1 - w.right
			w.leaving = past * (1 - t) * (1 - t)
			w.arriving = -short * t * t
		case past < 0:
			w.left = 1
			w.right = 0
			w.leaving = past
			w.arriving = 0
		case short < 0:
			w.left = 0
			w.right = 1
			w.leaving = 0
			w.arriving = -short
		default:
			w.left = 0
			w.right = 0
			w.leaving = 0
			w.arriving = 0
		}
	}
}

func indicator(x, mark float64) float64 {
	if x == mark || math.IsNaN(x) && math.IsNaN(mark) {
		return 1
	}
	return 0
}
