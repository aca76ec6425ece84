package smooth

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/matrix"
	"turboband/internal/numeric/scratch"
)

// tileRows is how many rows are taken at a time, to stay in cache.
const tileRows = 1024

// products is the weighted sums, over the rows, of the products of a block's hat functions: those that are 1 at
// one point of an effect and 0 at its others. The intercept comes last.
type products struct {
	*block
	gram matrix.Square // in its upper triangle

	// The rows of the current tile that have a weight.
	rows   []uint32
	weight []float64
	left   [][]uint16
	share  [][]float32
	// uncommon has, for each effect, the places of those that are not wholly at its common point.
	uncommon [][]uint16
	sums     [][3]float64 // for each point of one effect: Σ w, Σ w·share and Σ w·share²
}

// gather adds up the products of a block's hat functions.
//
// An effect's hat functions add up to 1 on every row. So the products of one of them follow from those
// of the rest, and a pair of effects need not visit the rows that the sparser has at its common point.
func (s *products) gather(of *block, weights []float64) {
	s.block = of
	s.gram.Reset(s.points)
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
func (s *products) sparser(a, b int) (sparse, other int) {
	if s.effects[a].uncommon <= s.effects[b].uncommon {
		return a, b
	}
	return b, a
}

// deduceCommon sets the products of one effect's common point with the points of another.
func (s *products) deduceCommon(sparse, other int) {
	entry := func(i, j int) *float64 { return &s.gram.Row(min(i, j))[max(i, j)] }
	common := s.firstPoint[sparse] + s.effects[sparse].common
	for j := s.firstPoint[other]; j < s.firstPoint[other+1]; j++ {
		rest := *entry(j, s.points-1)
		for i := s.firstPoint[sparse]; i < s.firstPoint[sparse+1]; i++ {
			if i != common {
				rest -= *entry(i, j)
			}
		}
		*entry(common, j) = rest
	}
}

func (s *products) takeTile(lo int, weights []float64) {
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
	s.gram.Row(s.points - 1)[s.points-1] += sum(s.weight)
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
func (s *products) addOwn(a int) {
	s.sums = scratch.Resize(s.sums, s.effects[a].points-1)
	clear(s.sums)
	for i, w := range s.weight {
		t := float64(s.share[a][i])
		sums := &s.sums[s.left[a][i]]
		sums[0] += w
		sums[1] += float64(w * t)
		sums[2] += float64(w * t * t)
	}
	for k, sums := range s.sums {
		c := s.firstPoint[a] + k
		left, right := s.gram.Row(c), s.gram.Row(c+1)
		between := sums[1] - sums[2]
		left[c] += sums[0] - sums[1] - between
		left[c+1] += between
		right[c+1] += sums[2]
		left[s.points-1] += sums[0] - sums[1]
		right[s.points-1] += sums[1]
	}
}

// addPair adds the products of effect a with the later effect b, on some places of the tile.
func (s *products) addPair(a, b int, places []uint16) {
	n := len(s.weight)
	stride := s.gram.Stride
	gram := s.gram.Entries[s.firstPoint[a]*stride+s.firstPoint[b]:]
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
