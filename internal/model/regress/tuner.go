package regress

import (
	"context"
	"math"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
	"turboband/internal/numeric/scratch"
)

const (
	// reach bounds a smoothing parameter: from where its largest penalty is this
	// many times lighter than the data, to where its least is as much heavier.
	reach = 1e5
	// maxSteps bounds the search, which takes about a dozen.
	maxSteps = 60
	// enough is the fall in the score, on which a degree of freedom costs about
	// 2, under which the search stops. It is for every ten groups.
	enough = 0.01
	// longestStep is the most that log λ moves at once.
	longestStep = 2.5
	// A group's steps are multiplied by a gain that starts and ends at these.
	firstGain, mostGain = 3, 64
	// dfTolerance is how near a fixed number of degrees of freedom is met.
	dfTolerance = 1e-7
)

// group is a run of columns that share a smoothing parameter λ.
type group struct {
	lo, hi int
	// rho is log λ. It stays between least and most.
	rho, least, most float64
	// base is added to the ridge of each column that has a penalty.
	base float64
	// The search's state: the move that the last accepted point asks for, what
	// it is multiplied by, and that point.
	pull, gain, from float64
}

// criterion is what a choice of smoothing parameters minimises.
type criterion struct {
	rows float64 // the n of the GCV
	// pureError is added to the residual sum of squares in the GCV.
	pureError float64
	// noise is the error variance, if it is known. The score is then Mallows's
	// Cp, the form that GCV takes at a known scale.
	noise float64
	// exact is the residual sum of squares under which all fits are alike.
	exact float64
}

// score returns rows·log GCV (equation 17 of Hastie 1996), or else Cp, and the
// error variance that it implies.
func (c *criterion) score(rss, df float64) (score, noise float64) {
	if c.noise > 0 {
		return rss/c.noise + float64(2*df), c.noise
	}
	left := c.rows - df
	if left <= 0 {
		return math.Inf(1), math.Inf(1)
	}
	rss = max(rss, c.exact) + c.pureError
	return float64(c.rows * portable.Log(rss/left/left)), rss / left
}

// tuner sets the ridge of a system to λ·penalty + base, with one λ per group.
type tuner struct {
	groups  []group
	penalty []float64

	alone  system // one group's columns
	shrunk []float64
}

func (t *tuner) reset(size int) {
	t.groups = t.groups[:0]
	scratch.Zeros(&t.penalty, size)
}

// add makes a group of the columns from lo up to hi, if any has a penalty. A
// penalty of 1 at λ = weight halves a coefficient, and that is where λ starts.
func (t *tuner) add(lo, hi int, weight, base float64) {
	lightest := math.Inf(1)
	heaviest := 0.0
	for _, p := range t.penalty[lo:hi] {
		if p > 0 {
			lightest = min(lightest, p)
			heaviest = max(heaviest, p)
		}
	}
	if heaviest > 0 {
		g := group{
			lo:    lo,
			hi:    hi,
			base:  base,
			least: portable.Log(weight / reach / heaviest),
			most:  portable.Log(weight * reach / lightest),
		}
		g.move(portable.Log(weight))
		t.groups = append(t.groups, g)
	}
}

func (g *group) move(rho float64) { g.rho = min(max(rho, g.least), g.most) }

// apply stores the ridge of the present smoothing parameters in dst.
func (t *tuner) apply(dst []float64) {
	clear(dst)
	for k := range t.groups {
		t.ridge(dst[t.groups[k].lo:], &t.groups[k])
	}
}

// ridge stores the ridge of one group's columns at the start of dst.
func (t *tuner) ridge(dst []float64, g *group) {
	lambda := portable.Exp(g.rho)
	for i, p := range t.penalty[g.lo:g.hi] {
		if p > 0 {
			dst[i] = float64(lambda*p) + g.base
		}
	}
}

// movable returns the share of a column's ridge that λ scales.
func (g *group) movable(ridge float64) float64 {
	if ridge == 0 {
		return 0
	}
	return 1 - g.base/ridge
}

// calibrate sets g's parameter so that its columns, fitted alone with an
// intercept, have df degrees of freedom beside it, or as near as they can.
func (t *tuner) calibrate(s *system, g *group, df float64) {
	alone := &t.alone
	alone.extract(s, g.lo, g.hi)
	// Newton's method, kept inside a bracket.
	below := math.Inf(-1)
	above := math.Inf(1)
	for range maxSteps {
		t.ridge(alone.ridge, g)
		alone.solve()
		excess := alone.df(0, alone.size) - df
		slope := 0.0
		if math.Abs(excess) < dfTolerance || excess > 0 && g.rho == g.most || excess < 0 && g.rho == g.least {
			return
		}
		for i := range alone.size {
			slope += float64(g.movable(alone.ridge[i]) * alone.shrinkage(i))
		}
		if excess > 0 {
			below = g.rho
		} else {
			above = g.rho
		}
		next := g.rho + limit(excess/max(slope, dfTolerance))
		if next <= below || next >= above {
			next = (below + above) / 2
		}
		g.move(next)
	}
}

func limit(step float64) float64 { return min(max(step, -longestStep), longestStep) }

// choose minimises the criterion over all the groups' parameters, and leaves s solved there.
//
// At a minimum, the rise in the residual sum of squares with each log λ
// balances 2σ² times the fall in degrees of freedom. The logarithm of the ratio
// of the two is the exact step for a light penalty and too short for a heavy
// one, so each group's step is lengthened for as long as it keeps its direction.
func (t *tuner) choose(ctx context.Context, s *system, c *criterion) {
	best := math.Inf(1)
	idle := 0
	for k := range t.groups {
		g := &t.groups[k]
		g.pull = 0
		g.gain = firstGain
		g.from = g.rho
	}
	for step := 1; ; step++ {
		t.apply(s.ridge)
		s.solve()
		if len(t.groups) == 0 || step > maxSteps || ctx.Err() != nil {
			return
		}
		rss := s.rss()
		score, noise := c.score(rss, s.df(0, s.size))
		if math.Abs(best-score) < enough*max(1, float64(len(t.groups))/10) {
			idle++
			if idle == 2 {
				return
			}
		} else {
			idle = 0
		}
		accepted := score <= best
		if accepted {
			best = score
			t.steer(s, noise, rss+c.pureError <= c.exact)
		}
		for k := range t.groups {
			g := &t.groups[k]
			if !accepted {
				g.gain = min(g.gain, longestStep/math.Abs(g.pull)) / 3
			}
			if step == maxSteps {
				g.gain = 0
			}
			g.move(g.from + limit(g.gain*g.pull))
		}
	}
}

// steer accepts the present point, and sets each group's pull and gain.
func (t *tuner) steer(s *system, noise float64, exact bool) {
	t.shrunk = scratch.Resize(t.shrunk, s.size)
	kernel.Mul(t.shrunk, s.ridge, s.coef)
	for k := range t.groups {
		g := &t.groups[k]
		var rise, fall float64
		for i := g.lo; i < g.hi; i++ {
			share := g.movable(s.ridge[i])
			rise += float64(share * t.shrunk[i] * kernel.Dot(s.row(i), t.shrunk))
			fall += float64(share * s.shrinkage(i))
		}
		pull := longestStep
		if rise > 0 && fall > 0 && !exact {
			pull = limit(portable.Log(noise * fall / rise))
		}
		if turn := pull * g.pull; turn > 0 {
			g.gain = min(2*g.gain, mostGain)
		} else if turn < 0 {
			// The secant between the two points crosses zero at about this gain.
			g.gain *= g.pull / (g.pull - pull)
		}
		g.pull = pull
		g.from = g.rho
	}
}
