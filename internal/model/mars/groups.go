package mars

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// groups is what a candidate set knows of each group's indicator times the parent b.
type groups struct {
	held     []uint32  // how many observations it has
	weight   []float64 // Σ b²
	residual []float64 // Σ b·r
	products []float64 // b·q_k: every group's for k = 0, then for k = 1, and so on
}

func (g *groups) reserve(into *store, n, columns int) {
	g.held = into.takeIndices(n)
	g.weight = into.takeFloats(n)
	g.residual = into.takeFloats(n)
	g.products = into.takeFloats(n * (columns + 1))
}

// sumGroups stores each group's sums of the two columns of s.v. It also counts
// their observations, if held is not nil.
func (s *search) sumGroups(p *parent, j int, first, second []float64, held []uint32) {
	clear(first)
	clear(second)
	clear(held)
	x := s.data.X[j]
	categorical := s.data.Categorical(j)
	for k, i := range p.rows {
		g := present
		value := x[s.fit.rows[i]]
		if categorical {
			g = int(value)
		} else if math.IsNaN(value) {
			g = absent
		}
		first[g] += s.v[firstSlot+k][0]
		second[g] += s.v[firstSlot+k][1]
		if held != nil {
			held[g] = uint32(min(int(held[g])+s.data.Count(int(s.fit.rows[i])), math.MaxUint32))
		}
	}
}

func (s *search) startGroups(p *parent, t *candidateSet) {
	if g := &t.groups; len(g.held) > 0 {
		s.sumGroups(p, t.predictor, g.weight, g.residual, g.held)
	}
}

func (s *search) sweepGroups(p *parent, t *candidateSet, qty kernel.Pair) {
	g := &t.groups
	n := len(t.groups.held)
	if n == 0 {
		return
	}
	first := g.products[p.swept*n:][:n]
	second := g.products[(p.swept+1)*n:][:n]
	s.sumGroups(p, t.predictor, first, second, nil)
	kernel.AddScaled(g.residual, -qty[0], first)
	kernel.AddScaled(g.residual, -qty[1], second)
}

// offerSubset puts up the best split of t's groups, in the order of their mean residuals.
func (s *search) offerSubset(p *parent, t *candidateSet, c candidate) {
	g := &t.groups
	baseline := s.columns[t.predictor].baseline
	if len(g.held) == 0 {
		return
	}
	s.levels = s.levels[:0]
	total := 0.0
	allHeld := 0
	for i, held := range g.held {
		allHeld += int(held)
		if held > 0 || i == baseline {
			s.levels = append(s.levels, stepwise.Level{Index: i, Residual: g.residual[i], Weight: g.weight[i]})
			total += g.weight[i]
		}
	}
	fewest := 1
	if len(p.factors) > 0 {
		fewest = p.endSpan
	}
	var best []stepwise.Level
	noise := model.TieShare * math.Sqrt(s.fit.tss/total)
	below, above := stepwise.Splits(s.levels, baseline, noise)
	for _, levels := range [...][]stepwise.Level{below, above} {
		products := scratch.Zeros(&s.products, p.swept)
		num := 0.0
		weight := 0.0
		held := 0
		for k, l := range levels {
			num += l.Residual
			weight += l.Weight
			held += int(g.held[l.Index])
			for column := range products {
				products[column] += g.products[column*len(g.held)+l.Index]
			}
			den := weight - kernel.Dot(products, products)
			eligible := min(held, allHeld-held) >= fewest && den > floor(weight, products[0])
			if gain := num * num / den; eligible && gain*(1-model.TieShare) > c.gain {
				best = levels[:k+1]
				c.gain = gain
			}
		}
	}
	if c.gain < s.contest.enough {
		return
	}
	c.kind = missing
	if s.data.Categorical(t.predictor) {
		c.kind = subset
		for _, l := range best {
			c.levels = append(c.levels, int32(l.Index))
		}
		slices.Sort(c.levels)
	}
	s.contest.enter(&c)
}
