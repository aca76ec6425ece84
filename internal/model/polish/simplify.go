package polish

import (
	"context"
	"slices"

	"turboband/internal/model"
)

// Where there is next to no noise, selection makes up for a corner that is not a
// candidate with a crowd of knots round it, and those hold each other in place.
const (
	// nearlyExact is the share of the total sum of squares under which a fit may have crowds.
	nearlyExact = 1e-3
	// hopeless is the share at which deleting terms has begun to lose the true function, and stops.
	hopeless = 0.05
	// fewTerms is the most terms at which a thinned model is worth a descent.
	fewTerms = 20
)

// simplify replaces a nearly exact m by a smaller model that fits as well, if it finds one.
func (p *Polisher) simplify(ctx context.Context, m *model.Model, rss float64) error {
	tss := p.refit.LeastSquares(&model.Model{}, p.data, p.sample)
	if rss+p.pureError > nearlyExact*tss {
		return nil
	}
	// offer polishes a rival to m, and takes it if it is no worse.
	offer := func(rival *model.Model) bool {
		left, err := p.descend(ctx, rival)
		if err != nil || left > max(rss, p.exact) {
			return false
		}
		*m = rival.Clone()
		rss = left
		return true
	}
	for thin := m.Clone(); len(thin.Terms) > 1 && ctx.Err() == nil; {
		thinRSS := p.refit.LeastSquares(&thin, p.data, p.sample)
		if thinRSS > hopeless*tss {
			break
		}
		thin = without(&thin, p.refit.Weakest())
		if len(thin.Terms) <= fewTerms {
			offer(&thin)
		}
	}
	taken := true
	for taken && rss <= p.exact && len(m.Terms) <= fewTerms {
		taken = false
		rivals := p.simpler(m)
		for k := 0; k < len(rivals) && !taken; k++ {
			taken = offer(&rivals[k])
		}
	}
	return ctx.Err()
}

func without(m *model.Model, term int) model.Model {
	smaller := m.Clone()
	smaller.Terms = slices.Delete(smaller.Terms, term, term+1)
	return smaller
}

// simpler lists the models with one term fewer than m, one factor fewer, or one knot fewer: it
// is joined to the next lower knot, or to the minimum, which makes it a linear term.
func (p *Polisher) simpler(m *model.Model) (rivals []model.Model) {
	for term := range slices.Backward(m.Terms) {
		rivals = append(rivals, without(m, term))
	}
	// Three products can add up to their common factor, as (z − t)₊ − (t − z)₊ − z is a constant.
	for t, term := range m.Terms {
		if len(term.Factors) > 1 {
			parent := m.Clone()
			parent.Terms[t].Factors = parent.Terms[t].Factors[:len(term.Factors)-1]
			p.dropSpanned(&parent)
			rivals = append(rivals, parent)
		}
	}
	p.findKnots(m)
	for _, k := range p.knots {
		lower, _ := p.data.Range(k.variable)
		for _, other := range p.knots {
			if other.variable == k.variable && other.at < k.at {
				lower = max(lower, other.at)
			}
		}
		joined := m.Clone()
		for _, u := range k.uses {
			joined.Terms[u.term].Factors[u.factor].Knot = lower
		}
		p.dropSpanned(&joined)
		if !slices.ContainsFunc(joined.Terms, func(t model.Term) bool { return !p.supported(t.Factors) }) {
			rivals = append(rivals, joined)
		}
	}
	return rivals
}

// dropSpanned refits m, and drops the terms that others span.
func (p *Polisher) dropSpanned(m *model.Model) {
	p.refit.LeastSquares(m, p.data, p.sample)
	m.Terms = slices.DeleteFunc(m.Terms, func(t model.Term) bool { return t.Coef == 0 })
}
