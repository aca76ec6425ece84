package turbo

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/scratch"
)

// subset is a candidate indicator.
type subset struct {
	levels                []stepwise.Level // valid until the next call of bestIndicator
	gain, num, den, floor float64
}

// bestIndicator returns the best split of column j's groups, in the order of
// their mean residuals in lane i.
func (s *search) bestIndicator(i, j int) (best subset) {
	c := &s.columns[j]
	l := &s.lanes[i]
	baseline := stepwise.Level{Index: c.baseline, Weight: l.weight}
	s.levels = s.levels[:0]
	for g := range c.members {
		if weight := s.history[0].groups[c.firstGroup+g][i]; weight > 0 {
			residual := s.residual[c.firstGroup+g][i]
			s.levels = append(s.levels, stepwise.Level{Index: g, Residual: residual, Weight: weight})
			baseline.Residual -= residual
			baseline.Weight -= weight
		}
	}
	if baseline.Weight <= stepwise.CentringNoise*l.weight {
		baseline.Weight = 0 // the sample holds no row of it
	}
	s.levels = append(s.levels, baseline)
	noise := model.TieShare * math.Sqrt(l.rss[0]/l.weight)
	below, above := stepwise.Splits(s.levels, c.baseline, noise)
	s.trySubsets(i, c, below, &best)
	s.trySubsets(i, c, above, &best)
	return best
}

// trySubsets replaces best by any prefix of levels that gains more.
func (s *search) trySubsets(i int, c *column, levels []stepwise.Level, best *subset) {
	l := &s.lanes[i]
	known := scratch.Zeros(&s.products.sums, len(l.qty))
	var num, weight float64
	for k, lv := range levels {
		num += lv.Residual
		weight += lv.Weight
		s.addGroup(known, i, c, lv.Index)
		centred := math.FMA(-known[0], known[0], weight)
		den := centred
		for _, product := range known[1:] {
			den -= float64(product * product)
		}
		floor := stepwise.Floor(centred, weight)
		if gain := num * num / den; den > floor && gain*(1-model.TieShare) > best.gain {
			*best = subset{levels: levels[:k+1], gain: gain, num: num, den: den, floor: floor}
		}
	}
}

// addGroup adds the inner product of a group's indicator with each q_k to known.
func (s *search) addGroup(known []float64, i int, c *column, group int) {
	for k := range known {
		rec := &s.history[k]
		known[k] += float64(rec.groups[c.firstGroup+group][i] * rec.step.Den[i])
	}
}

// pickIndicator makes column j's best indicator the pick of lane i, and finds its products with the model.
func (s *search) pickIndicator(i, j int) {
	l := &s.lanes[i]
	best := s.bestIndicator(i, j)
	known := scratch.Zeros(&s.products.sums, len(l.qty))
	first := len(l.groupStore)
	weight := 0.0
	for _, lv := range best.levels {
		l.groupStore = append(l.groupStore, uint16(lv.Index))
		weight += lv.Weight
		s.addGroup(known, i, &s.columns[j], lv.Index)
	}
	l.pick = function{column: j, bin: noBin, groups: l.groupStore[first:], size: math.Sqrt(weight)}
	slices.Sort(l.pick.groups)
	l.num = best.num
	l.den = best.den
	l.floor = best.floor
	s.piecesOf(j) // so that u can depend on the column
	for k, product := range known {
		s.products.known[k][i] = product
	}
}
