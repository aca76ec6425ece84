package turbo

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
)

// staleShare: once the residual has moved this many times the best gain, in the square,
// since the spreads were taken, the bounds warm more chunks than taking them again costs.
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

// moved returns the square norm of the change in a lane's residual since the spreads were
// taken. Until they are, the earlier residual is 0.
func (sc *screen) moved(l *lane) float64 {
	if sc.measured == 0 {
		return l.rss[len(l.terms)] + l.exact
	}
	since := l.qty[sc.measured:]
	return kernel.DotShort(since, since)
}

// measureSpreads sums |w·r| over each chunk.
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
	s.project()
	s.lay(s.coef, false)
	clear(s.coef)
	s.parts = append(s.parts, s.responsePart(s.response.z))
	for i := range s.lanes {
		s.base[i] -= s.lanes[i].mean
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
			peak := c.height(chunk) / 4
			for i, sum := range &sc.sums[c.firstChunk+chunk].Sum {
				e.spread[i] = peak * sum
			}
		}
	}
	sc.measured = len(s.history)
}

// boundMargin covers the rounding in a bound.
const boundMargin = 1 + 1e-6

// lengths returns two numbers whose mixtures are at most the lengths, outside the model's
// span, of the hinges in a chunk, given those of the hinges at its upper and lower ends. A
// mixture of two vectors is at least as long as that of their lengths, times the cosine of
// half the angle between them.
func (e *end) lengths(i int, upper, lower float64) (a, b float64) {
	cosine := math.Sqrt(math.FMA(e.cross[i]/float64(upper*lower), 0.5, 0.5))
	if cosine > 1 {
		cosine = 1
	}
	return math.FMA(upper, cosine, -e.tent[i]), math.FMA(lower, cosine, -e.tent[i])
}

// bound sets the bounds of column j's chunks. The root of a gain is under a ratio of two
// linear functions of the mixture, which is greatest at one end.
func (s *search) bound(j int) {
	sc := &s.screen
	c := &s.columns[j]
	var moved, upper kernel.Vec
	for i := range s.lanes {
		if l := &s.lanes[i]; l.active {
			moved[i] = math.Sqrt(sc.moved(l))
		}
	}
	for chunk := range c.track.Chunks {
		at := c.firstChunk + chunk
		e := &sc.ends[at]
		bounds := &sc.bounds[at]
		first, past := c.chunkBins(chunk)
		scored := past-first == 1 || s.slots[at].inner != cold
		for i := range bounds {
			a := upper[i]
			b := math.Sqrt(e.den[i]) // NaN where the model spans the hinge
			upper[i] = b
			bounds[i] = 0
			if scored {
				continue
			}
			a, b = e.lengths(i, a, b)
			bounds[i] = math.Inf(1)
			if a > 0 && b > 0 {
				slack := math.FMA(moved[i], e.tent[i], e.spread[i])
				root := max((math.Abs(s.scores[at-1].Num[i])+slack)/a, (math.Abs(s.scores[at].Num[i])+slack)/b)
				bounds[i] = root * root * boundMargin
			}
		}
	}
}

// suspect asks for each chunk to be warmed whose inner knots may tie with a gain in lane i,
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
