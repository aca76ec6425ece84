package turbo

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
)

// staleShare says when the spreads are measured again: once |r − r₀|² is this many times the
// best gain. The bounds are then so loose that warming chunks costs more than measuring does.
const staleShare = 300

// rescreen bounds the cold chunks, and warms those that may hold some lane's winner.
func (s *search) rescreen() {
	var gains kernel.Vec
	stale := false
	for i := range s.lanes {
		if l := &s.lanes[i]; l.active {
			gains[i] = s.leader(i).gain
			stale = stale || s.screen.moved(l) > staleShare*gains[i]
		}
	}
	if stale {
		s.measureSpreads()
	}
	parallel.For(s.threads, len(s.columns), func(_, j int) { s.bound(j) })
	for i := range s.lanes {
		if s.lanes[i].active {
			s.suspect(i, gains[i])
		}
	}
	s.warm()
}

// moved returns |r − r₀|² in a lane, where r₀ is the residual from which the spreads were
// measured. Until they are, r₀ is 0.
func (sc *screen) moved(l *lane) float64 {
	if sc.measured == 0 {
		return l.rss[len(l.terms)] + l.stopper.Exact
	}
	since := l.qty[sc.measured:]
	return kernel.DotShort(since, since)
}

// measureSpreads makes the present residual r₀, and sets each chunk's spread from Σ |w·r₀| over its rows.
func (s *search) measureSpreads() {
	sc := &s.screen
	p := &s.products
	for i := range s.lanes {
		if l := &s.lanes[i]; l.active {
			for k, qty := range l.qty {
				p.known[k][i] = qty
			}
		}
	}
	s.rInverse.AddTransposed(s.coef, p.known) // coef is now the fit's coefficients
	clear(p.known)
	s.compose(s.coef, false)
	clear(s.coef)
	s.u.Parts = append(s.u.Parts, s.responsePart(s.response.z))
	for i := range s.lanes {
		s.u.Base[i] -= s.lanes[i].mean
	}
	s.combine()
	for row := range s.data.N {
		v := &s.v[row]
		s.addOwnResponses(v, row)
		for i := range v {
			v[i] = math.Abs(v[i])
		}
	}
	s.sumChunks(sc.sums, s.all, s.addRowTile)
	for j := range s.columns {
		c := &s.columns[j]
		for chunk := range c.track.Chunks {
			e := &sc.ends[c.firstChunk+chunk]
			peak := c.tentPeak(chunk)
			for i, sum := range &sc.sums[c.firstChunk+chunk].Sum {
				e.spread[i] = peak * sum
			}
		}
	}
	sc.measured = len(s.history)
}

// boundMargin covers the rounding in a bound.
const boundMargin = 1 + 1e-6

// tentPeak returns the most that any tent of a chunk can be: a quarter of the chunk's height.
func (c *column) tentPeak(chunk int) float64 { return c.height(chunk) / 4 }

// lengths returns L₀ and L₁ of the derivation at bound, for lane i of the chunk that e
// ends, given |u₀| and |u₁|.
func (e *end) lengths(i int, upper, lower float64) (a, b float64) {
	cosine := math.Sqrt(math.FMA(e.cross[i]/float64(upper*lower), 0.5, 0.5))
	if cosine > 1 {
		cosine = 1
	}
	return math.FMA(upper, cosine, -e.tent[i]), math.FMA(lower, cosine, -e.tent[i])
}

// bound sets, for each of column j's chunks, a bound on the gain of its knots that have no score.
//
// Let the previous chunk end at the knot t₀ and this one at t₁ = t₀ − h, with hinges b₀ and b₁.
// The hinge at a knot t = t₁ + λ·h between them is
//
//	b = λ·b₀ + (1 − λ)·b₁ − τ,
//
// where the tent τ is 0 outside the chunk, and rises to λ(1 − λ)·h ≤ h/4 at t. With sums over
// the chunk's rows, and any earlier residual r₀,
//
//	|τ|    ≤ (h/4)·√(Σ w)      = tent,
//	|r₀·τ| ≤ (h/4)·Σ w·|r₀|    = spread,
//	|r·τ|  ≤ spread + |r − r₀|·tent = slack, by Cauchy–Schwarz.
//
// The gain of b is (r·b)²/|u|², where u is its part outside the model's span. For the numerator,
//
//	|r·b| ≤ λ·N₀ + (1 − λ)·N₁,  with Nₖ = |r·bₖ| + slack.
//
// For the denominator, let θ be the angle between u₀ and u₁, the like parts of b₀ and b₁. Each has
// the component |uₖ|·cos(θ/2) along their bisector, where cos²(θ/2) = (1 + u₀·u₁/(|u₀|·|u₁|))/2.
// No vector is shorter than a component, and taking the span out of τ cannot lengthen it, so
//
//	|u| ≥ λ·L₀ + (1 − λ)·L₁,  with Lₖ = |uₖ|·cos(θ/2) − tent.
//
// If L₀ and L₁ are positive, the ratio of these two linear functions is monotone in λ, and so
//
//	gain ≤ max(N₀/L₀, N₁/L₁)².
//
// Otherwise the bound is infinite, as it is for a column's first chunk, where b₀ is 0. The stored
// |u₀|², |u₁|² and u₀·u₁ each have a floor taken off to cover their rounding. That can only lower
// |λ·u₀ + (1 − λ)·u₁|², so the bound still holds.
func (s *search) bound(j int) {
	sc := &s.screen
	c := &s.columns[j]
	var moved kernel.Vec // |r − r₀|
	for i := range s.lanes {
		if l := &s.lanes[i]; l.active {
			moved[i] = math.Sqrt(sc.moved(l))
		}
	}
	var previous kernel.Vec // the last chunk's |u₁|, which is this one's |u₀|
	for chunk := range c.track.Chunks {
		at := c.firstChunk + chunk
		e := &sc.ends[at]
		bounds := &sc.bounds[at]
		first, past := c.chunkBins(chunk)
		scored := past-first == 1 || s.slots[at].interior != cold
		for i := range bounds {
			upper := previous[i]
			lower := math.Sqrt(e.den[i]) // NaN where the model spans the hinge
			previous[i] = lower
			bounds[i] = 0
			if scored {
				continue
			}
			l0, l1 := e.lengths(i, upper, lower)
			bounds[i] = math.Inf(1)
			if l0 > 0 && l1 > 0 {
				slack := math.FMA(moved[i], e.tent[i], e.spread[i])
				n0 := math.Abs(s.scores[at-1].Num[i]) + slack
				n1 := math.Abs(s.scores[at].Num[i]) + slack
				root := max(n0/l0, n1/l1)
				bounds[i] = root * root * boundMargin
			}
		}
	}
}

// suspect asks for each chunk to be warmed whose interior knots may tie with a gain in lane i,
// or beat it. It reports whether there is any.
func (s *search) suspect(i int, gain float64) bool {
	sc := &s.screen
	enough := max(gain*(1-model.TieShare), math.SmallestNonzeroFloat64)
	for j := range s.columns {
		c := &s.columns[j]
		for chunk := range c.track.Chunks {
			if bounds := &sc.bounds[c.firstChunk+chunk]; bounds[i] >= enough {
				sc.wanted = append(sc.wanted, chunkInterior{column: j, chunk: chunk})
				*bounds = kernel.Vec{}
			}
		}
	}
	return len(sc.wanted) > 0
}
