package lsq

import (
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Predictors hands a design its predictors, a block of rows at a time.
type Predictors struct {
	// X holds the current block of each predictor that the design reads.
	X [][]float64

	source [][]float64
	used   []int
	packed []kernel.Column // one for each that is used
}

func (p *Predictors) take(rows *block) {
	for k, j := range p.used {
		p.X[j] = rows.of(&p.packed[k], p.source[j])
	}
}

// TermDesign is the Design whose columns are a model's terms.
type TermDesign struct {
	Predictors
	Terms []model.Term
	ramps []kernel.Ramp // of each term that is one hinge
}

// Pose returns the regression of a sample on the terms.
func (t *TermDesign) Pose(terms []model.Term, d *model.Data, s *model.Sample) Problem {
	t.Terms = terms
	t.ramps = scratch.Resize(t.ramps, len(terms))
	t.source = d.X
	t.used = t.used[:0]
	for k, term := range terms {
		if f := term.Hinge(); f != nil {
			t.ramps[k] = f.Ramp()
		}
		for i := range term.Factors {
			if j := term.Factors[i].Variable; !slices.Contains(t.used, j) {
				t.used = append(t.used, j)
			}
		}
	}
	t.X = scratch.Resize(t.X, len(d.X))
	t.packed = scratch.Resize(t.packed, len(t.used))
	return Problem{
		Design: t, Predictors: &t.Predictors, Y: s.Response(d), Centre: d.YCentre,
		Counts: s.Counts, W: d.W, Frequency: d.Frequency,
	}
}

// Width implements Design.
func (t *TermDesign) Width() int { return len(t.Terms) }

// Fill implements Design.
func (t *TermDesign) Fill(columns []kernel.Column, spare *kernel.Column, _, n int) {
	for k := range t.Terms {
		if f := t.Terms[k].Hinge(); f != nil {
			kernel.Hinge(columns[k].Rows[:n], t.X[f.Variable], &t.ramps[k])
		} else {
			t.Terms[k].Values(columns[k].Rows[:n], spare.Rows[:], t.X, 0)
		}
	}
}
