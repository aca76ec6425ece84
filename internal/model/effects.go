package model

import (
	"cmp"
	"math"
	"slices"

	"turboband/internal/numeric/kernel"
)

// Effects stores in dst the centred effects of m at the points of g. Centre
// must have set m's means.
//
// A product term is split by writing each factor h as its mean plus (h − mean).
// The part with one such difference goes to that predictor's curve, and the
// part with two to their surface. So the split does not depend on which way
// the hinges happen to face, and is the same in every replicate.
func (e *Evaluator) Effects(dst []float64, m *Model, g *Grid) {
	e.reserve()
	clear(dst[:g.Size])
	for k := range m.Curves {
		c := &m.Curves[k]
		p := &g.Panels[c.Variable]
		values := e.term[:p.Size()]
		c.Values(values, p.Axes[0].X)
		e.addCentred(p.Of(dst), 1, values, c.Mean)
	}
	for _, t := range m.Terms {
		for a := range t.Factors {
			f := &t.Factors[a]
			p := &g.Panels[f.Variable]
			if curve := p.Of(dst); f.Kind == Hinge {
				ramp := f.Ramp()
				kernel.AddHinge(curve, t.partial(a, a), p.Axes[0].X, &ramp, f.Mean)
			} else {
				values := e.term[:len(curve)]
				f.Values(values, p.Axes[0].X)
				e.addCentred(curve, t.partial(a, a), values, f.Mean)
			}
			for b := range t.Factors {
				if f.Variable < t.Factors[b].Variable {
					e.addSurface(dst, t.partial(a, b), f, &t.Factors[b], g)
				}
			}
		}
	}
}

// partial returns the coefficient times the means of all the factors but a and b.
func (t *Term) partial(a, b int) float64 {
	product := t.Coef
	for k := range t.Factors {
		if k != a && k != b {
			product *= t.Factors[k].Mean
		}
	}
	return product
}

func (e *Evaluator) addCentred(dst []float64, coef float64, values []float64, mean float64) {
	centred := e.factor[:len(values)]
	kernel.Fill(centred, -mean)
	kernel.AddScaled(centred, 1, values)
	kernel.AddScaled(dst, coef, centred)
}

func (e *Evaluator) addSurface(dst []float64, coef float64, first, second *Factor, g *Grid) {
	for k := len(g.Panels) - 1; len(g.Panels[k].Axes) == 2; k-- {
		p := &g.Panels[k]
		if p.Axes[0].Variable != first.Variable || p.Axes[1].Variable != second.Variable {
			continue
		}
		down := e.term[:len(p.Axes[0].X)]
		across := e.factor[:len(p.Axes[1].X)]
		first.Values(down, p.Axes[0].X)
		second.Values(across, p.Axes[1].X)
		for i := range across {
			across[i] -= second.Mean
		}
		for i, h := range down {
			kernel.AddScaled(p.Of(dst)[i*len(across):][:len(across)], coef*(h-first.Mean), across)
		}
	}
}

// Importance stores in dst, for each predictor, the standard deviation over
// the rows of the effects that it takes part in. shares is g.Shares().
func (e *Evaluator) Importance(dst, effects []float64, g *Grid, shares [][]float64) {
	e.reserve()
	clear(dst)
	for k := range g.Panels {
		p := &g.Panels[k]
		variance := 0.0
		for values, w := p.Of(effects), shares[k]; len(values) > 0; {
			n := min(len(values), evalRows)
			kernel.Mul(e.term[:n], values, w)
			variance += kernel.Dot(e.term[:n], values)
			values = values[n:]
			w = w[n:]
		}
		for _, a := range p.Axes {
			dst[a.Variable] += variance
		}
	}
	for j, variance := range dst {
		dst[j] = math.Sqrt(variance)
	}
}

// Centre returns the constant that m's centred effects add to.
func (m *Model) Centre() float64 {
	sum := m.Intercept
	for _, t := range m.Terms {
		sum += float64(t.partial(-1, -1))
	}
	for _, c := range m.Curves {
		sum += c.Mean
	}
	return sum
}

// Ranked returns the predictors, the most important first.
func Ranked(importance []float64) []int {
	order := make([]int, len(importance))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(importance[b], importance[a]) })
	return order
}
