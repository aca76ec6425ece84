package kernel

import "math"

// Floor says how Norms sets the least square norm that a candidate must keep.
type Floor struct {
	InvWeight Vec // 1 / Σ w
	Centred   Vec // the share of the centred square norm
	Raw       Vec // the share of the uncentred one, which covers the rounding in centring
}

// Norms starts the scores of t's candidates for the row weights w: Num is 0
// and Den is the hinge's centred square norm less its floor. It stores the
// floors, and the marks that a Sweep of w would.
func Norms(t *Track, w []Vec, buffer *Buffer, floor *Floor, scores []Score, floors []Vec, marks []Mark) {
	var (
		run    Mark
		square Vec
	)
	for k := range t.slabs {
		s, values := &t.slabs[k], t.slabs[k].values(w, buffer)
		bin, row := t.start(s)
		_, _, _ = scores[len(t.Bins)-1], floors[len(t.Bins)-1], marks[s.end-1]
		switch active {
		case avx512:
			normsAVX512(&t.places[0], &t.Rise[0], &t.Bins[0], &t.Chunks[s.first], s.end-s.first, bin, row, &values[0], &run,
				&square, floor, &scores[bin], &marks[s.first], &floors[bin])
		case avx2:
			normsAVX2(&t.places[0], &t.Rise[0], &t.Bins[0], &t.Chunks[s.first], s.end-s.first, bin, row, &values[0], &run,
				&square, floor, &scores[bin], &marks[s.first], &floors[bin])
		default:
			normsPortable(t, s, values, run, &square, floor, scores, floors, marks)
		}
		run = marks[s.end-1]
	}
}

func normsPortable(t *Track, s *slab, w []Vec, run Mark, square *Vec, floor *Floor, scores []Score, floors []Vec, marks []Mark) {
	b, row := t.start(s)
	for c := s.first; c < s.end; c++ {
		for ; b < int(t.Chunks[c]); b++ {
			bin := t.Bins[b]
			for l := range Lanes {
				// Σw(h + gap)² = Σwh² + gap·(Σwh + Σw(h + gap))
				moved := math.FMA(bin.Gap, run.Sum[l], run.Dot[l])
				square[l] = math.FMA(bin.Gap, run.Dot[l]+moved, square[l])
				run.Dot[l] = moved
			}
			for ; row < int(bin.End); row++ {
				weights, rise := &w[t.places[row]/Lanes], t.Rise[row]
				run.Sum.Add(weights)
				for l := range Lanes {
					h := float64(weights[l] * rise)
					run.Dot[l] += h
					square[l] = math.FMA(h, rise, square[l])
				}
			}
			for l := range Lanes {
				centred := math.FMA(-run.Dot[l], run.Dot[l]*floor.InvWeight[l], square[l])
				least := math.FMA(centred, floor.Centred[l], square[l]*floor.Raw[l])
				floors[b][l] = least
				scores[b].Num[l], scores[b].Den[l] = 0, centred-least
			}
		}
		marks[c] = run
	}
}
