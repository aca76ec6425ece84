package partner

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// tileRows is how many rows a system takes at a time, to stay in cache.
const tileRows = 1024

// layout is the columns of one block: those of its effects, in order, and then the intercept.
type layout struct {
	effects []*effect
	priors  []*prior
	first   []int // each effect's first column, and then the intercept's
	size    int
}

// system is the normal equations of a block, for a change to its coefficients.
type system struct {
	layout
	gram   square    // XᵀWX, in its upper triangle
	moment []float64 // XᵀW·residual
	total  float64   // Σ w·residual²
	scores []float64 // w·residual

	// The rows of the current tile that have a weight.
	rows   []uint32
	weight []float64
	left   [][]uint16
	share  [][]float32
	// uncommon has, for each effect, the places of those that are not wholly in its common column.
	uncommon [][]uint16
	sums     [][3]float64 // for each column of one effect: Σ w, Σ w·share and Σ w·share²
}

// gather adds up the products of a block's columns.
//
// An effect's columns add up to 1 on every row. So the products of one of them follow from those
// of the rest, and a pair of effects need not visit the rows that the sparser has in its common column.
func (s *system) gather(block layout, weights []float64) {
	s.layout = block
	s.gram.reset(s.size)
	s.left = scratch.Resize(s.left, len(s.effects))
	s.share = scratch.Resize(s.share, len(s.effects))
	s.uncommon = scratch.Resize(s.uncommon, len(s.effects))
	for lo := 0; lo < len(weights); lo += tileRows {
		s.takeTile(lo, weights[lo:min(lo+tileRows, len(weights))])
		for a := range s.effects {
			s.addOwn(a)
			for b := a + 1; b < len(s.effects); b++ {
				sparse, _ := s.sparser(a, b)
				s.addPair(a, b, s.uncommon[sparse])
			}
		}
	}
	for a := range s.effects {
		for b := a + 1; b < len(s.effects); b++ {
			s.deduceCommon(s.sparser(a, b))
		}
	}
}

// sparser returns first the effect that has fewer uncommon rows.
func (s *system) sparser(a, b int) (sparse, other int) {
	if s.effects[a].uncommon <= s.effects[b].uncommon {
		return a, b
	}
	return b, a
}

// deduceCommon sets the products of one effect's common column with the columns of another.
func (s *system) deduceCommon(sparse, other int) {
	entry := func(i, j int) *float64 { return &s.gram.row(min(i, j))[max(i, j)] }
	common := s.first[sparse] + s.effects[sparse].common
	for j := s.first[other]; j < s.first[other+1]; j++ {
		rest := *entry(j, s.size-1)
		for i := s.first[sparse]; i < s.first[sparse+1]; i++ {
			if i != common {
				rest -= *entry(i, j)
			}
		}
		*entry(common, j) = rest
	}
}

// gatherMoment adds up their products with the residuals.
func (s *system) gatherMoment(weights, residuals []float64) {
	s.scores = scratch.Resize(s.scores, len(weights))
	kernel.Mul(s.scores, weights, residuals)
	s.total = kernel.Dot(s.scores, residuals)
	s.moment = scratch.Resize(s.moment, s.size)
	s.project(s.moment, s.scores)
}

func (s *system) takeTile(lo int, weights []float64) {
	s.rows = scratch.Resize(s.rows, tileRows)
	s.weight = scratch.Resize(s.weight, tileRows)
	held := 0
	for i, w := range weights {
		s.rows[held] = uint32(lo + i)
		s.weight[held] = w
		held += model.Weighs(w)
	}
	s.rows = s.rows[:held]
	s.weight = s.weight[:held]
	s.gram.row(s.size - 1)[s.size-1] += sum(s.weight)
	for a, e := range s.effects {
		s.left[a] = scratch.Gather(s.left[a], e.left, s.rows)
		s.share[a] = scratch.Gather(s.share[a], e.share, s.rows)
		places := scratch.Resize(s.uncommon[a], held)
		found := 0
		for i, k := range s.left[a] {
			places[found] = uint16(i)
			found += model.Weighs(math.Abs(float64(int(k)-e.common) + float64(s.share[a][i])))
		}
		s.uncommon[a] = places[:found]
	}
}

// addOwn adds the tile's products of effect a with itself and with the intercept.
func (s *system) addOwn(a int) {
	s.sums = scratch.Resize(s.sums, s.effects[a].size-1)
	clear(s.sums)
	for i, w := range s.weight {
		t := float64(s.share[a][i])
		sums := &s.sums[s.left[a][i]]
		sums[0] += w
		sums[1] += float64(w * t)
		sums[2] += float64(w * t * t)
	}
	for k, sums := range s.sums {
		c := s.first[a] + k
		left, right := s.gram.row(c), s.gram.row(c+1)
		between := sums[1] - sums[2]
		left[c] += sums[0] - sums[1] - between
		left[c+1] += between
		right[c+1] += sums[2]
		left[s.size-1] += sums[0] - sums[1]
		right[s.size-1] += sums[1]
	}
}

// addPair adds the products of effect a with the later effect b, on some places of the tile.
func (s *system) addPair(a, b int, places []uint16) {
	n := len(s.weight)
	stride := s.gram.stride
	gram := s.gram.entries[s.first[a]*stride+s.first[b]:]
	leftA, shareA := s.left[a][:n], s.share[a][:n]
	leftB, shareB := s.left[b][:n], s.share[b][:n]
	weight := s.weight
	for _, i := range places {
		w := weight[i]
		right := float64(w * float64(shareA[i]))
		left := w - right
		t := float64(shareB[i])
		at := int(leftA[i])*stride + int(leftB[i])
		upper := (*[2]float64)(gram[at:])
		lower := (*[2]float64)(gram[at+stride:])
		leftNext := float64(left * t)
		rightNext := float64(right * t)
		upper[0] += left - leftNext
		upper[1] += leftNext
		lower[0] += right - rightNext
		lower[1] += rightNext
	}
}

// factorise stores in f the factor of XᵀWX plus the priors' precisions.
func (s *system) factorise(f *factor) {
	f.square = square{s.size, s.gram.stride, append(f.entries[:0], s.gram.entries...)}
	for a, p := range s.priors {
		p.addTo(f, s.first[a])
	}
	f.factorise()
}

// spread returns the weighted sum of squares, about its mean, of the curve that has
// the given values at effect a's columns.
func (s *system) spread(a int, values []float64) float64 {
	var square, total float64
	for k, v := range values {
		c := s.first[a] + k
		row := s.gram.row(c)
		square += float64(v * math.FMA(2, kernel.DotShort(values[k+1:], row[c+1:]), v*row[c]))
		total += float64(v * row[s.size-1])
	}
	return square - total*total/s.gram.row(s.size - 1)[s.size-1]
}

// of returns effect a's part of a vector that has an entry for each column.
func (l *layout) of(a int, v []float64) []float64 { return v[l.first[a]:l.first[a+1]] }

// project stores Xᵀ·scores in dst.
func (l *layout) project(dst, scores []float64) {
	clear(dst)
	for a, e := range l.effects {
		sums := l.of(a, dst)
		share := e.share[:len(scores)]
		for row, k := range e.left[:len(scores)] {
			pair := (*[2]float64)(sums[k:])
			right := float64(scores[row] * float64(share[row]))
			pair[0] += scores[row] - right
			pair[1] += right
		}
	}
	dst[l.size-1] = sum(scores)
}

// pulls stores C⁻¹β in dst, which has an entry for each column, as coef has.
func (l *layout) pulls(dst, coef []float64) {
	dst[l.size-1] = 0
	for a, p := range l.priors {
		p.pull(l.of(a, dst), l.of(a, coef))
	}
}

// addStep adds scale times the values of a step to each row of dst.
func (l *layout) addStep(dst []float64, scale float64, step []float64) {
	for a, e := range l.effects {
		e.addValues(dst, scale, l.of(a, step))
	}
	shift := float64(scale * step[l.size-1])
	for row := range dst {
		dst[row] += shift
	}
}
