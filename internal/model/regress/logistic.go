package regress

import (
	"context"
	"math"

	"turboband/internal/model/kernel"
	"turboband/internal/model/lsq"
	"turboband/internal/scratch"
)

// rounds is how often a logistic fit sets its smoothing parameters afresh.
const rounds = 3

// logistic maximises the penalised likelihood. Between maximisations it sets
// the smoothing parameters on the weighted regression that approximates the
// deviance there (Hastie 1996, §7).
func (f *Fitter) logistic(ctx context.Context, p *lsq.Problem) {
	t, s, tuner := f.table, &f.system, &f.tuner
	weight := s.at(0, 0)
	share := p.Centre + s.moment[0]/weight
	f.criterion.noise, f.criterion.exact = weight/f.criterion.rows, 0
	f.penalise(max(share*(1-share), 1/reach) * weight)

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
	f.design.omitted, f.separated = omitted, false

	tuner.apply(s.ridge)
	for round := 0; ctx.Err() == nil; round++ {
		p.Ridge = s.ridge[1:]
		deviance, separated := f.solver.Logistic(p)
		f.separated = f.separated || separated
		kernel.AddScaled(tuner.fixed[1:][:len(f.solver.Steadying)], 1, f.solver.Steadying)
		f.coef = append(f.coef[:0], f.solver.Coef...)
		f.linearise(deviance)
		if round == rounds || len(tuner.groups) == 0 {
			tuner.apply(s.ridge)
			s.solve()
			return
		}
		f.tune(ctx)
		p.Start = s.coef
	}
}

// linearise makes f.system the regression whose residual sum of squares is the
// second-order expansion of the deviance about f.coef.
func (f *Fitter) linearise(deviance float64) {
	s := &f.system
	s.load(&f.solver, f.table.size)
	s.total = deviance
	for i, coef := range f.coef {
		score := s.moment[i]
		for j, other := range f.coef {
			s.moment[i] += float64(s.at(i, j) * other)
		}
		s.total += float64(coef * (score + s.moment[i]))
	}
}
