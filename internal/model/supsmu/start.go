package supsmu

import (
	"context"
	"math"

	"turboband/internal/model/lsq"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

const (
	// The linear start needs this many rows per predictor, and costs more than it
	// saves beyond this many predictors.
	rowsPerSlope = 4
	maxSlopes    = 500
	// startRidge, as a share of a predictor's sum of squares, lets copies of a
	// column share its slope and keeps near copies from cancelling.
	startRidge = 1e-7
)

// linearStart fits all the straight lines at once. Backfitting would take many
// sweeps to share out a trend between correlated predictors, and would leave
// most of it with the first.
type linearStart struct {
	held    []uint32
	lines   []straight
	solver  lsq.Solver
	problem lsq.Problem
}

// straight is one term's predictor, standardised.
type straight struct {
	term          *term
	x             []float64
	centre, scale float64
}

func (s *straight) at(row uint32) float64 {
	if x := s.x[row]; !math.IsNaN(x) {
		return float64((x - s.centre) * s.scale)
	}
	return 0
}

// Width implements lsq.Design.
func (s *linearStart) Width() int { return len(s.lines) }

// Fill implements lsq.Design.
func (s *linearStart) Fill(columns []kernel.Column, _ *kernel.Column, lo, n int) {
	for k := range columns {
		line := s.lines[k]
		dst := columns[k].Rows[:n]
		for i, row := range s.held[lo:][:n] {
			dst[i] = line.at(row)
		}
	}
}

// fit moves the least squares lines from b's residuals to its curves.
func (s *linearStart) fit(ctx context.Context, b *backfit) {
	p := &s.problem
	s.held = b.held
	s.lines = s.lines[:0]
	p.Ridge = p.Ridge[:0]
	for k := range b.terms {
		t := &b.terms[k]
		if len(t.rows) == 0 {
			continue
		}
		line := straight{term: t, x: b.data.X[t.variable]}
		sorted := func(rank int) float64 { return line.x[b.held[t.rows[rank]]] }
		line.centre = sorted(len(t.rows) / 2)
		line.scale = 1 / (sorted(len(t.rows)-1) - sorted(0))
		squares := 0.0
		for i, row := range b.held {
			x := line.at(row)
			squares += float64(b.w[i] * x * x)
		}
		s.lines = append(s.lines, line)
		p.Ridge = append(p.Ridge, startRidge*squares)
	}
	if len(s.lines) > min(len(b.held)/rowsPerSlope, maxSlopes) {
		return
	}
	p.Design = s
	p.Y = b.residual
	p.W = b.w
	p.Done = ctx.Done()
	p.Counts = scratch.Resize(p.Counts, len(b.held))
	for i := range p.Counts {
		p.Counts[i] = 1
	}
	s.solver.LeastSquares(p)
	for k, line := range s.lines {
		for i, row := range line.term.rows {
			value := float64(s.solver.Coef[1+k] * line.at(b.held[row]))
			line.term.curve[i] = value
			b.residual[row] -= value
		}
	}
	b.intercept += b.centre()
}
