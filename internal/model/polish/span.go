package polish

import (
	"math"

	"turboband/internal/model"
)

// limit sets how far each knot of m may go: to the first value past the end span.
// Any nearer, a hinge could be almost 0 on tied rows, and its coefficient huge.
// A knot that is nearer already may stay, or move inwards.
func (p *Polisher) limit(m *model.Model) {
	for i := range p.knots {
		k := &p.knots[i]
		k.lo = math.Inf(-1)
		k.hi = math.Inf(1)
		for _, u := range k.uses {
			parent := m.Terms[u.term].Factors[:u.factor]
			_, lo := p.end(parent, k.variable, upwards)
			_, hi := p.end(parent, k.variable, downwards)
			k.lo = max(k.lo, min(lo, k.at))
			k.hi = min(k.hi, max(hi, k.at))
		}
	}
}

// enforceEndSpan reports whether the products of trial keep the end span, now that
// their parents have moved too. It shortens the radii of those that do not.
func (p *Polisher) enforceEndSpan(trial *model.Model) bool {
	allowed := true
	for t, term := range trial.Terms {
		if p.supported(term.Factors) {
			continue
		}
		allowed = false
		for i := range p.knots {
			for _, u := range p.knots[i].uses {
				if u.term == t {
					p.knots[i].shorten()
				}
			}
		}
	}
	return allowed
}

// supported reports whether each factor after the first keeps the end span
// under those before it.
func (p *Polisher) supported(factors []model.Factor) bool {
	for k := 1; k < len(factors); k++ {
		f := &factors[k]
		parent := factors[:k]
		if least, _ := p.data.Range(f.Variable); f.Kind == model.Hinge && f.Knot > least {
			lo, _ := p.end(parent, f.Variable, upwards)
			hi, _ := p.end(parent, f.Variable, downwards)
			if f.Knot <= lo || f.Knot >= hi {
				return false
			}
			continue
		}
		need := p.endSpanUnder(k)
		for row := 0; row < p.data.N && need > 0; row++ {
			if p.holds(factors[:k+1], row) {
				need -= p.data.Count(row)
			}
		}
		if need > 0 {
			return false
		}
	}
	return true
}

// endSpanUnder returns the sample's end span under a parent with so many factors.
func (p *Polisher) endSpanUnder(factors int) int {
	return model.EndSpanUnder(factors, p.data.SampleEndSpan(p.endSpan, p.sample.Counts), p.data.Total())
}

// The steps by which end walks.
const (
	upwards   = 1
	downwards = -1
)

// end walks the rows held under the parent in the order of predictor j. It returns the value at which
// the end span is complete, and the next one. Either is infinite if the rows run out.
func (p *Polisher) end(parent []model.Factor, j, step int) (last, next float64) {
	order := p.data.Order[j]
	x := p.data.X[j]
	first := 0
	need := p.endSpanUnder(len(parent))
	if step == downwards {
		first = len(order) - 1
	}
	last = math.Inf(step)
	for i := range order {
		row := int(order[first+i*step])
		if need == 0 && x[row] == last || !p.holds(parent, row) {
			continue
		}
		if need == 0 {
			return last, x[row]
		}
		need = max(need-p.data.Count(row), 0)
		if need == 0 {
			last = x[row]
		}
	}
	return last, math.Inf(step)
}

// holds reports whether the sample holds a row, and no factor is 0 there.
func (p *Polisher) holds(factors []model.Factor, row int) bool {
	if p.sample.Counts[row] == 0 {
		return false
	}
	var value [1]float64
	for k := range factors {
		factors[k].Values(value[:], p.data.X[factors[k].Variable][row:])
		if value[0] == 0 {
			return false
		}
	}
	return true
}
