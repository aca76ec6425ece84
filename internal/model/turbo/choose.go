package turbo

import (
	"math"
	"slices"

	"turboband/internal/model"
)

// contender is a candidate whose gain may be the best or tie with it.
type contender struct {
	column int // or noColumn, if there is no candidate
	bin    int // or noBin, for the column's best indicator
	slot   int
	gain   float64
}

const noColumn = -1

// propose picks lane i's next candidate and finds its products with the model, or ends
// the lane's pass if there is none.
func (s *search) propose(i int) {
	l := &s.lanes[i]
	if !l.active {
		return
	}
	w := s.winner(i)
	l.active = w.column != noColumn
	if !l.active {
		return
	}
	l.reorthogonalised = false
	l.verified = false
	for k := range s.coef {
		s.coef[k][i] = 0
	}
	if w.bin == noBin {
		s.pickIndicator(i, w.column)
		return
	}
	c := &s.columns[w.column]
	score := &s.scores[w.slot]
	l.floor = s.floors[w.slot][i]
	l.num = score.Num[i]
	l.den = score.Den[i] + l.floor
	l.pick = function{
		column: w.column,
		bin:    w.bin,
		slot:   w.slot,
		knot:   c.standardise(c.knots[w.bin]),
		size:   math.Sqrt(l.floor / model.SpannedShare),
		cut:    s.piecesOf(w.column).cut(c, w.bin),
	}
	s.measureHinge(i)
}

// winner returns the candidate that lowers lane i's residual sum of squares
// most. A tie goes to the earlier column, then the lower knot.
func (s *search) winner(i int) contender {
	for {
		w := s.leader(i)
		if !s.screened || !s.suspect(i, w.gain) {
			return w
		}
		s.warm()
	}
}

// leader returns the winner among the candidates that have scores.
//
// The sweeps' gains divide by a norm less its floor, so they are upper bounds.
// Only the chunks whose bound reaches the best true gain so far need a look.
func (s *search) leader(i int) contender {
	s.contenders = s.contenders[:0]
	likeliest := 0
	bound := 0.0
	for j := range s.top {
		if s.top[j][i] > bound {
			likeliest = j
			bound = s.top[j][i]
		}
	}
	enough := math.SmallestNonzeroFloat64 // the least gain that ties with the best so far
	if bound > 0 {
		// A first look at the likeliest chunk raises enough, so that most others are passed over.
		// Its contenders are noted again below, in the order that settles ties.
		enough = s.contendHinges(i, likeliest, bound, enough)
		s.contenders = s.contenders[:0]
	}
	for j := range s.columns {
		if s.top[j][i] >= enough {
			enough = s.contendHinges(i, j, enough, enough)
		}
		if len(s.columns[j].members) > 1 && !slices.Contains(s.lanes[i].bannedSets, j) {
			gain := s.bestIndicator(i, j).gain
			enough = s.contend(contender{column: j, bin: noBin, gain: gain}, enough)
		}
	}
	for _, c := range s.contenders {
		if c.gain >= enough {
			return c
		}
	}
	return contender{column: noColumn}
}

// contend notes c if its gain is enough, and returns the gain that is now needed to tie.
func (s *search) contend(c contender, enough float64) float64 {
	if c.gain < enough {
		return enough
	}
	s.contenders = append(s.contenders, c)
	return max(enough, c.gain*(1-model.TieShare))
}

// contendHinges offers, from the lowest knot up, the hinges of column j that
// lie in chunks whose bound is at least reach.
func (s *search) contendHinges(i, j int, reach, enough float64) float64 {
	c := &s.columns[j]
	best := s.best[c.firstChunk:][:len(c.track.Chunks)]
	for chunk := len(best) - 1; chunk >= 0; chunk-- {
		if best[chunk][i] < reach {
			continue
		}
		first, end := c.chunkBins(chunk)
		at := s.slots[c.firstChunk+chunk]
		if at.interior == cold {
			first = end - 1
		}
		for bin := end - 1; bin >= first; bin-- {
			slot := at.of(bin, first, end)
			score := &s.scores[slot]
			num := score.Num[i]
			den := score.Den[i]
			if square := num * num; den > 0 && square/den >= enough {
				gain := square / (den + s.floors[slot][i])
				enough = s.contend(contender{column: j, bin: bin, slot: slot, gain: gain}, enough)
			}
		}
	}
	return enough
}

// correct replaces the swept square norm of lane i's hinge by the true one.
func (s *search) correct(i int, norm float64) {
	l := &s.lanes[i]
	c := &s.columns[l.pick.column]
	den := norm - l.floor
	s.scores[l.pick.slot].Den[i] = den
	if den > 0 {
		best := &s.best[c.firstChunk+c.chunkOf(l.pick.bin)][i]
		top := &s.top[l.pick.column][i]
		*best = max(*best, l.num*l.num/den)
		*top = max(*top, *best)
	}
}

// chunkOf returns the chunk that holds a bin.
func (c *column) chunkOf(bin int) int {
	chunk, _ := slices.BinarySearch(c.track.Chunks, uint32(bin+1))
	return chunk
}
