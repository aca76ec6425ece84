package turbo

import (
	"cmp"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/scratch"
)

// level is one of a column's groups, as a lane sees it.
type level struct {
	group            int
	residual, weight float64 // Σ w·r and Σ w
	mean             float64 // their ratio
}

// subset is a candidate indicator.
type subset struct {
	levels                []level // valid until the next call of bestIndicator
	gain, num, den, floor float64
}

// bestIndicator orders column j's groups by their mean residual in lane i and
// tries each split of that order, as the MARS rejoinder (Friedman 1991) does.
// Either side of a split gives the same fit, so it takes the side without the baseline.
func (s *search) bestIndicator(i, j int) (best subset) {
	c, l := &s.columns[j], &s.lanes[i]
	baseline := level{group: c.baseline, weight: l.weight}
	s.levels = s.levels[:0]
	for g := range c.members {
		if weight := s.history[0].groups[c.firstGroup+g][i]; weight > 0 {
			residual := s.residual[c.firstGroup+g][i]
			s.levels = append(s.levels, level{group: g, residual: residual, weight: weight})
			baseline.residual -= residual
			baseline.weight -= weight
		}
	}
	s.levels = append(s.levels, baseline)
	// A level that the model fits exactly has the mean 0, and not a rounding error.
	noise := model.TieShare * math.Sqrt(l.rss[0]/l.weight)
	for k := range s.levels {
		switch lv := &s.levels[k]; {
		case lv.group == c.baseline && lv.weight <= centringNoise*l.weight:
			lv.mean = math.Inf(1) // not held: order it last
		case math.Abs(lv.residual) > noise*lv.weight:
			lv.mean = lv.residual / lv.weight
		}
	}
	slices.SortFunc(s.levels, func(a, b level) int { return cmp.Or(cmp.Compare(a.mean, b.mean), a.group-b.group) })
	at := slices.IndexFunc(s.levels, func(lv level) bool { return lv.group == c.baseline })
	slices.Reverse(s.levels[at+1:])
	s.trySubsets(i, c, s.levels[:at], &best)
	s.trySubsets(i, c, s.levels[at+1:], &best)
	return best
}

// trySubsets replaces best by any prefix of levels that gains more.
func (s *search) trySubsets(i int, c *column, levels []level, best *subset) {
	l := &s.lanes[i]
	known := scratch.Zeros(&s.products.known, len(l.along))
	var num, weight float64
	for k, lv := range levels {
		num, weight = num+lv.residual, weight+lv.weight
		s.addGroup(known, i, c, lv.group)
		centred := math.FMA(-known[0], known[0], weight)
		den := centred
		for _, product := range known[1:] {
			den -= float64(product * product)
		}
		floor := math.FMA(centred, model.SpannedShare, weight*centringNoise)
		if gain := num * num / den; den > floor && gain*(1-model.TieShare) > best.gain {
			*best = subset{levels[:k+1], gain, num, den, floor}
		}
	}
}

// addGroup adds the inner product of a group's indicator with each q_k to known.
func (s *search) addGroup(known []float64, i int, c *column, group int) {
	for k := range known {
		rec := &s.history[k]
		known[k] += float64(rec.groups[c.firstGroup+group][i] * rec.scale[i])
	}
}

func (s *search) pickIndicator(i, j int) {
	l, best := &s.lanes[i], s.bestIndicator(i, j)
	known := scratch.Zeros(&s.products.known, len(l.along))
	first, weight := len(l.groupStore), 0.0
	for _, lv := range best.levels {
		l.groupStore, weight = append(l.groupStore, uint16(lv.group)), weight+lv.weight
		s.addGroup(known, i, &s.columns[j], lv.group)
	}
	l.pick = basis{column: j, bin: -1, groups: l.groupStore[first:], size: math.Sqrt(weight)}
	slices.Sort(l.pick.groups)
	l.num, l.den, l.floor = best.num, best.den, best.floor
	s.piecesOf(j)
	scratch.Zeros(&l.coef, len(known))
	l.project(known, scratch.Zeros(&s.products.raw, len(known)))
}
