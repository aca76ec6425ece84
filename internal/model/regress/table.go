package regress

import (
	"bytes"
	"math"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
)

// MaxWidth is the most columns that a regression may have. Its memory grows
// with the square of their number, and its time with the cube.
const MaxWidth = 4096

// maxStored is the most cells of a design that are kept, and not computed on each pass.
const maxStored = 1 << 24

// block is one predictor's columns: its curves, then its indicators.
type block struct {
	Basis
	// marks holds the value of the predictor at which each indicator is 1: a
	// level, or NaN for a missing cell.
	marks []float64
	// The block's columns run from lo up to hi. Column 0 is the intercept.
	lo, hi int
}

// table is all that depends on the predictors and the case weights alone.
type table struct {
	blocks []block
	size   int // the columns, with the intercept
	free   int // how many of them have no penalty and are not spanned

	// These have one entry per column.
	penalty        []float64
	mean, variance []float64 // over the original rows
	// unique is the variance of an unpenalised column outside the span of the
	// earlier ones, or +Inf if there is next to none.
	unique []float64
	// stored holds each column's values, or is nil.
	stored [][]float64
	// constraints are those of the predictors' shapes.
	constraints []lsq.Constraint
}

func newTable(d *model.Data, threads int, basis func(j int) Basis) (*table, error) {
	t := &table{blocks: make([]block, len(d.X)), size: 1}
	parallel.For(threads, len(d.X), func(_, j int) {
		b := &t.blocks[j]
		if d.Categorical(j) {
			baseline := d.Baseline(j)
			for level := range d.Fields[j].Levels {
				if level != baseline {
					b.marks = append(b.marks, float64(level))
				}
			}
			return
		}
		switch lo, hi := d.Range(j); {
		case lo == hi:
		case d.Fields[j].Shape.Form == dataset.Linear:
			b.Basis = lineBasis(d, j)
		default:
			b.Basis = basis(j)
		}
		if d.HasMissing(j) {
			b.marks = []float64{math.NaN()}
		}
	})
	for j := range t.blocks {
		b := &t.blocks[j]
		b.lo = t.size
		b.hi = t.size + len(b.Curves) + len(b.marks)
		t.size = b.hi
		t.constraints = append(t.constraints, b.constraints(d.Fields[j].Shape)...)
	}
	if t.size > MaxWidth {
		return nil, model.TooWide{Columns: t.size, Most: MaxWidth}
	}
	t.penalty = make([]float64, t.size)
	for _, b := range t.blocks {
		copy(t.penalty[b.lo:], b.Penalty)
	}
	if t.size*d.N <= maxStored {
		t.store(d)
	}
	return t, nil
}

func (t *table) store(d *model.Data) {
	stored := make([][]float64, t.size)
	cells := make([]float64, (t.size-1)*d.N)
	for c := 1; c < t.size; c++ {
		stored[c] = cells[(c-1)*d.N:][:d.N]
	}
	all := design{table: t, data: d}
	all.hold(&model.Sample{Counts: bytes.Repeat([]byte{1}, d.N)})
	all.eachBlock(func(columns []kernel.Column, lo, n int) {
		for c := range columns {
			copy(stored[1+c][lo:], columns[c].Rows[:n])
		}
	})
	t.stored = stored
}

// measure finds the columns' moments and which of them earlier ones span.
// solver and whole are scratch.
func (t *table) measure(d *model.Data, solver *lsq.Solver, whole *system) {
	all := design{table: t, data: d}
	solver.Gather(all.hold(&model.Sample{Counts: bytes.Repeat([]byte{1}, d.N)}))
	whole.load(solver, t.size)
	t.mean = make([]float64, t.size)
	t.variance = make([]float64, t.size)
	t.unique = make([]float64, t.size)
	for c := 1; c < t.size; c++ {
		t.mean[c] = whole.at(c, 0) / d.Weight
		t.variance[c] = max(whole.at(c, c)/d.Weight-float64(t.mean[c]*t.mean[c]), 0)
		whole.floor[c] = collinearShare * t.variance[c] * d.Weight
	}
	t.screen(whole)
	for c, pivot := range whole.pivot {
		switch {
		case t.penalty[c] > 0:
		case pivot > 0:
			t.unique[c] = pivot / d.Weight
			t.free++
		default:
			t.unique[c] = math.Inf(1)
		}
	}
}

// screen solves s on the unpenalised columns alone, so that s.pivot shows
// which of them pass their floors.
func (t *table) screen(s *system) {
	for c, penalty := range t.penalty {
		if penalty > 0 {
			s.floor[c] = math.Inf(1)
		}
	}
	s.solve()
}
