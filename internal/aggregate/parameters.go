package aggregate

import (
	"context"
	"math"
	"slices"

	"turboband/internal/model/family"
	"turboband/internal/model/partner"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// piloting is a partner on its way to agreeing with the family's parameters.
type piloting struct {
	partner.Problem
	threads int
	basis   *partner.Basis
	fit     *partner.Fit
	smooth  []float64 // its value on each row
}

// run fits the partner. If the family has parameters, it takes turns with their estimate.
func (p *piloting) run(ctx context.Context) error {
	const mostTurns = 40
	p.smooth = make([]float64, p.Data.N)
	if p.Family.Clips {
		kernel.Fill(p.smooth, Quantiles(p.Data.Y, p.Data.W)(0.5))
		p.estimate()
	}
	err := p.choose(ctx)
	if !p.Family.Shaped() {
		return err
	}
	// The first basis was chosen under wrong parameters, so the turns are taken again on a second.
	for again := range 2 {
		if err == nil && again > 0 {
			err = p.choose(ctx)
		}
		for turn := 0; err == nil && turn < mostTurns; turn++ {
			moved := p.estimate()
			if !p.Family.Clips {
				p.fit = nil // Its variances are in the units of the last parameters.
			}
			p.fit, err = partner.Learn(ctx, p.basis, learnable(p.Problem, p.smooth), p.fit)
			if err == nil {
				p.basis.Predict(p.smooth, p.fit)
			}
			if !moved {
				break
			}
		}
	}
	return err
}

func (p *piloting) choose(ctx context.Context) (err error) {
	p.basis, p.fit, err = partner.Choose(ctx, learnable(p.Problem, p.smooth), p.threads)
	if err == nil {
		p.basis.Predict(p.smooth, p.fit)
	}
	return err
}

// learnable returns what the partner learns from. Clipped residuals say nothing of how
// far a fit has to go, so a family that clips learns by least squares, from its working data at smooth.
func learnable(p partner.Problem, smooth []float64) partner.Problem {
	if p.Family.Clips {
		p.Data = p.Data.Working(p.Family, smooth)
		p.Family = family.Gaussian
	}
	return p
}

// estimate sets the family's parameters from the present fit, and reports whether they moved.
func (p *piloting) estimate() (moved bool) {
	const mostRows, leastLeft = 50_000, 0.1
	d := p.Data
	rows := slices.DeleteFunc(thin(d.N, mostRows), func(row uint32) bool { return p.Counts[row] == 0 })
	df := 1.0
	if p.fit != nil {
		for _, v := range p.fit.DF {
			df += v
		}
	}
	found := p.Family.Estimate(&family.Rows{
		Y:    scratch.Gather(nil, d.Y, rows),
		Eta:  scratch.Gather(nil, d.WithOffset(p.smooth), rows),
		W:    scratch.Gather(nil, d.W, rows),
		Left: max(1-df/float64(d.N), leastLeft),
	})
	moved = !found.Near(p.Family.Parameters)
	p.Family = p.Family.With(found)
	return moved
}

// parameters returns the family's, with the dispersion that the partner found.
func (p *piloting) parameters() family.Parameters {
	if !p.Family.Dispersed {
		return family.Parameters{}
	}
	found := p.Family.Parameters
	found.Dispersion = max(p.fit.Noise*float64(p.Data.N)/p.Data.Weight, math.SmallestNonzeroFloat64)
	return found
}
