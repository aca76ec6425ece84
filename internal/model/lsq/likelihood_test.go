package lsq

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
	"turboband/internal/testkit"
)

// counted is a design that counts the blocks that are asked of it.
type counted struct {
	stored
	fills int
}

func (c *counted) Fill(columns []kernel.Column, spare *kernel.Column, lo, n int) {
	c.fills++
	c.stored.Fill(columns, spare, lo, n)
}

// rareLevel returns a block of counts around a mean, of which the first three are ratio times as large,
// and an indicator of those. Under a log link, every likelihood fits the two groups' means.
func rareLevel(mean, ratio float64) (p *Problem, design *counted, gap float64) {
	const n, rare = kernel.BlockRows, 3
	rng := rand.New(rand.NewPCG(1, 5))
	design = &counted{stored: stored{make([]float64, n)}}
	p = &Problem{Design: design, Counts: slices.Repeat([]uint8{1}, n), W: slices.Repeat([]float64{1}, n)}
	var rareMean, usualMean float64
	for i := range n {
		y := mean + math.Sqrt(mean)*(2*rng.Float64()-1)
		if i < rare {
			y *= ratio
			design.stored[0][i] = 1
			rareMean += y / rare
		} else {
			usualMean += y / (n - rare)
		}
		p.Y = append(p.Y, y)
	}
	return p, design, math.Log(rareMean / usualMean)
}

func TestALevelFarFromTheRestIsReached(t *testing.T) {
	const mostPasses = 30
	for _, f := range []family.Family{family.Gamma, family.NegativeBinomial, family.Tweedie, family.Poisson} {
		for _, c := range []struct{ mean, ratio float64 }{{2, 150}, {2, 1e6}, {1e4, 1e-4}, {1e10, 3}} {
			t.Run(fmt.Sprint(f.Name, c), func(t *testing.T) {
				p, design, gap := rareLevel(c.mean, c.ratio)
				p.Family = f.With(family.Parameters{Dispersion: 1, Shape: 5, Power: 1.8})
				var s Solver
				_, separated := s.Maximise(p)
				if separated || design.fills > mostPasses {
					t.Errorf("separated = %t, after %d passes", separated, design.fills)
				}
				testkit.Near(t, "the gap", s.Coef[1], gap, 1e-7)
			})
		}
	}
}

func TestALevelOfZerosIsSeparated(t *testing.T) {
	for _, f := range []family.Family{family.NegativeBinomial, family.Tweedie, family.Poisson} {
		p, _, _ := rareLevel(2, 0)
		p.Family = f.With(family.Parameters{Dispersion: 1, Shape: 5, Power: 1.5})
		var s Solver
		_, separated := s.Maximise(p)
		if !separated || !(s.Coef[1] < -3 && s.Coef[1] > -30) {
			t.Errorf("%s: separated = %t, with the gap %g", f.Name, separated, s.Coef[1])
		}
	}
}

func TestAdvanceStopsShortOfAFarTarget(t *testing.T) {
	p, _, gap := rareLevel(2, 150)
	p.Family = family.Gamma.With(family.Parameters{Dispersion: 1})
	s := Solver{Coef: []float64{math.Log(2), 0}}
	before := s.Linearise(p)
	after := s.Advance(p, []float64{math.Log(2), 149})
	if !(after < before && s.Coef[1] < 4*gap) || after != s.Linearise(p) {
		t.Errorf("the deviance went from %g to %g, at the gap %g", before, after, s.Coef[1])
	}
}

func TestFrequenciesSteadyAsRowsWrittenOutDo(t *testing.T) {
	x := []float64{1, 2, 3, 4}
	frequency := []float64{30, 2, 7, 11}
	for _, y := range [][]float64{{0, 0, 1, 1}, {0, 0, 0, 0}} {
		table := &Problem{Design: stored{x}, Y: y, Counts: []uint8{1, 2, 1, 3}, W: frequency, Frequency: frequency}
		written := &Problem{}
		var column []float64
		for i, f := range frequency {
			for range int(f) {
				column = append(column, x[i])
				written.Y = append(written.Y, y[i])
				written.W = append(written.W, 1)
				written.Counts = append(written.Counts, table.Counts[i])
			}
		}
		written.Design = stored{column}
		var got, want Solver
		_, separated := got.Maximise(binomial(table))
		want.Maximise(binomial(written))
		if !separated {
			t.Errorf("%v is not separated", y)
		}
		for k := range want.Coef {
			testkit.Near(t, "a coefficient", got.Coef[k], want.Coef[k], 1e-7)
		}
	}
}
