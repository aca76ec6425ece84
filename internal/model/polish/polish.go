// Package polish optimises all the knots of a selected model jointly, which
// Friedman (1991, rejoinder) calls model polish.
//
// It is Gauss–Newton with the coefficients projected out. The residual sum of
// squares has a corner wherever a knot crosses a row, so each knot has its own
// trust radius: one that is caught in a corner does not hold up the others.
package polish

import (
	"context"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
)

const (
	// maxSteps bounds the trials of one descent.
	maxSteps = 50
	// settled: a descent ends when its next step promises less than this share
	// of the residual variance of one observation, far below what the data can resolve.
	settled = 1e-2
	// shrink is what is left of a knot's radius after a move that went too far.
	shrink = 0.25
	// rebound is the share of its last move by which a knot may go back. At a half, its moves can add up to 0
	// and put it on the row where it began. The slope jumps there, so rounding would decide its way on.
	rebound = 0.45
)

// Polisher is the scratch memory for polishing models of one data set.
type Polisher struct {
	data         *model.Data
	endSpan      int
	sample       *model.Sample
	observations float64 // that the sample holds
	pureError    float64 // its share of the data's
	exact        float64 // the sample's model.ExactRSS

	knots  []knot
	refit  lsq.Terms
	newton newton
}

// knot is one free parameter. Hinges that share a predictor and a knot, such as
// a mirrored pair and their products, move together.
type knot struct {
	variable int
	uses     []use
	at       float64
	lo, hi   float64 // what the end span allows
	radius   float64 // the longest move that is trusted
	move     float64 // in the step being tried
}

// use is the place of a hinge in the model.
type use struct{ term, factor int }

// New returns a polisher that keeps knots endSpan observations from the ends.
func New(d *model.Data, endSpan int) *Polisher {
	return &Polisher{data: d, endSpan: d.Span(max(endSpan, 1))}
}

// Polish moves the knots of m, whose hinges are sharp, and refits it to the
// sample by least squares. The residual sum of squares never rises, except
// under exact, where it is rounding error. A fit that is nearly exact also loses
// the terms that it can then do without. A term's factors must be in the order
// they entered.
func (p *Polisher) Polish(ctx context.Context, m *model.Model, s *model.Sample, exact float64) error {
	p.sample = s
	p.exact = exact
	p.observations, p.pureError = p.data.Drawn(s.Counts)
	rss, err := p.descend(ctx, m)
	if err != nil {
		return err
	}
	return p.simplify(ctx, m, rss)
}

// descend takes m to a local minimum, and returns its residual sum of squares.
func (p *Polisher) descend(ctx context.Context, m *model.Model) (float64, error) {
	rss := p.refit.LeastSquares(m, p.data, p.sample)
	p.findKnots(m)
	if len(p.knots) == 0 {
		return rss, nil
	}
	trial := m.Clone()
	p.limit(m)
	p.newton.linearise(m, p)
	for range maxSteps {
		if err := ctx.Err(); err != nil {
			return rss, err
		}
		// At an exact fit one more step squares what error is left in the knots.
		last := rss <= p.exact
		promised := p.newton.step(p.knots)
		if !last && !(promised > settled*(rss+p.pureError)/p.observations) {
			break
		}
		p.place(&trial)
		fitted := math.Inf(1)
		allowed := p.enforceEndSpan(&trial)
		if allowed {
			fitted = p.refit.LeastSquares(&trial, p.data, p.sample)
			if !(fitted < max(rss, p.exact)) {
				p.retreat(&trial)
			}
		}
		if fitted < max(rss, p.exact) {
			*m, trial = trial, *m
			rss = fitted
			p.advance(m)
		}
		if last {
			break
		}
	}
	return rss, nil
}

// findKnots lists the knots of m. One at its predictor's minimum is a linear term, and stays.
func (p *Polisher) findKnots(m *model.Model) {
	p.knots = p.knots[:0]
	for t, term := range m.Terms {
		for k, f := range term.Factors {
			lo, hi := p.data.Range(f.Variable)
			if f.Kind != model.Hinge || f.Knot == lo {
				continue
			}
			i := slices.IndexFunc(p.knots, func(k knot) bool { return k.variable == f.Variable && k.at == f.Knot })
			if i < 0 {
				i = len(p.knots)
				p.knots = append(p.knots, knot{variable: f.Variable, at: f.Knot, radius: hi - lo})
			}
			p.knots[i].uses = append(p.knots[i].uses, use{t, k})
		}
	}
}

// place puts the knots of trial where their moves take them.
func (p *Polisher) place(trial *model.Model) {
	for _, k := range p.knots {
		for _, u := range k.uses {
			trial.Terms[u.term].Factors[u.factor].Knot = min(max(k.at+k.move, k.lo), k.hi)
		}
	}
}

// advance takes the knots to where m has them. One that has passed its best
// place goes back by under half as far.
func (p *Polisher) advance(m *model.Model) {
	p.newton.linearise(m, p)
	for i := range p.knots {
		k := &p.knots[i]
		k.at = m.Terms[k.uses[0].term].Factors[k.uses[0].factor].Knot
		if k.move*p.newton.downhill[i] < 0 {
			k.radius = rebound * math.Abs(k.move)
		} else {
			k.radius = max(k.radius, 2*math.Abs(k.move))
		}
	}
	p.limit(m)
}

// retreat shrinks the radii of the knots that a failed trial took too far, or
// all of them if its slopes blame none.
func (p *Polisher) retreat(trial *model.Model) {
	slopes := p.newton.probe(trial, p)
	blamed := false
	for i, k := range p.knots {
		blamed = blamed || k.move*slopes[i] < 0
	}
	for i := range p.knots {
		if k := &p.knots[i]; !blamed || k.move*slopes[i] < 0 {
			k.shorten()
		}
	}
}

func (k *knot) shorten() { k.radius = shrink * math.Abs(k.move) }
