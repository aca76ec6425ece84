package regress

import (
	"context"
	"math"
	"slices"

	"turboband/internal/model/lsq"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

const (
	// The smoothing parameters are held for the first Newton steps, whose weights
	// are still far off. They are then set afresh at each step, until the
	// deviance moves by under steadyDeviance, or maxTuned steps have been taken.
	heldSteps, maxTuned = 2, 9
	steadyDeviance      = 0.5
)

// maximise maximises the penalised likelihood.
func (f *Fitter) maximise(ctx context.Context, p *lsq.Problem) {
	t := f.table
	s := &f.system
	tuner := &f.tuner
	weight := s.at(0, 0)
	mean := p.Centre + s.moment[0]/weight
	f.criterion.noise = p.Family.Parameters.Dispersion * weight / f.independent
	f.criterion.exact = 0
	start, finite := p.Family.Start(min(max(mean, 0), slices.Max(p.Y))*weight, weight, f.independent)
	f.penalise(max(p.Family.Likelihood.Information(start), 1/reach) * weight)

	omitted := scratch.Resize(f.design.omitted, t.size)
	for c, floor := range s.floor {
		omitted[c] = math.IsInf(floor, 1)
	}
	if !f.crowded {
		t.screen(s)
		for c, penalty := range t.penalty {
			omitted[c] = omitted[c] || penalty == 0 && s.pivot[c] == 0
		}
	}
	f.design.omitted = omitted

	maximise := f.solver.Maximise
	if len(tuner.groups) > 0 && finite {
		f.score(ctx, p, start-p.OffsetCentre)
		maximise = f.solver.Resume
	}
	tuner.apply(s.ridge)
	p.Ridge = s.ridge[1:]
	deviance, separated := maximise(p)
	f.coef = append(f.coef[:0], f.solver.Coef...)
	f.separated = separated
	f.linearise(deviance)
	tuner.apply(s.ridge)
	kernel.AddScaled(s.ridge[1:][:len(f.solver.Steadying)], 1, f.solver.Steadying)
	s.solve()
}

// damp solves again, under the same penalty, if a least squares fit to working data has overshot.
func (f *Fitter) damp(p *lsq.Problem) {
	damped := f.damper.Damp(f.data, new(f.model()))
	if damped == nil {
		return
	}
	s := &f.system
	p.Y = scratch.Gather(p.Y, damped.Y, f.design.rows)
	p.W = scratch.Gather(p.W, damped.W, f.design.rows)
	f.solver.Gather(p)
	floor := slices.Clone(s.floor)
	s.load(&f.solver, f.table.size)
	copy(s.floor, floor)
	f.tuner.apply(s.ridge)
	s.solve()
	copy(f.coef, s.coef)
	f.coef[0] += p.Centre
}

// score sets the smoothing parameters on the weighted regressions that Newton's method solves
// on its way from the given intercept (Hastie 1996, §7). It leaves f.solver linearised where it got to.
func (f *Fitter) score(ctx context.Context, p *lsq.Problem, intercept float64) {
	s := &f.system
	scratch.Zeros(&f.solver.Coef, s.size)[0] = intercept
	deviance := f.solver.Linearise(p)
	var previous float64
	for step := 0; step < heldSteps+maxTuned && ctx.Err() == nil; step++ {
		f.linearise(deviance)
		if step < heldSteps {
			f.tuner.apply(s.ridge)
			s.solve()
		} else {
			f.tune(ctx)
		}
		steady := step > heldSteps && math.Abs(deviance-previous) < steadyDeviance*f.criterion.noise
		previous = deviance
		p.Ridge = s.ridge[1:]
		deviance = f.solver.Advance(p, s.coef)
		if steady {
			return
		}
	}
}

// linearise makes f.system the regression whose residual sum of squares is the
// second-order expansion of the deviance about the solver's coefficients.
func (f *Fitter) linearise(deviance float64) {
	s := &f.system
	s.load(&f.solver, f.table.size)
	s.total = deviance
	for i, coef := range f.solver.Coef {
		score := s.moment[i]
		for j, other := range f.solver.Coef {
			s.moment[i] += float64(s.at(i, j) * other)
		}
		s.total += float64(coef * (score + s.moment[i]))
	}
}
