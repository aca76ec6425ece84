package kernel

import "math"

// Floor says how Norms sets the least square norm that a candidate must keep.
type Floor struct {
	InvWeight Vec // 1 / Σ w
	Centred   Vec // the share of the centred square norm
	Raw       Vec // the share of the uncentred one, which covers the rounding in centring
}

// Start sets the score and the least norm of a hinge b, given Σ w·b and Σ w·b².
func (f *Floor) Start(score *Score, least, sum, square *Vec) {
	for l := range Lanes {
		centred := math.FMA(-sum[l], sum[l]*f.InvWeight[l], square[l])
		least[l] = math.FMA(centred, f.Centred[l], square[l]*f.Raw[l])
		score.Num[l] = 0
		score.Den[l] = centred - least[l]
	}
}

// Norms starts the scores of t's candidates for the row weights w: Num is 0
// and Den is the hinge's centred square norm less its floor. It stores the
// floors, and the marks that a Sweep of w would. from and square hold the sums,
// and Σ w·(x − knot)², over any rows above the track's.
func Norms(t *Track, w []Vec, from *Mark, square *Vec, floor *Floor, scores []Score, floors []Vec, marks []Mark) {
	chunks := len(t.Chunks)
	if chunks == 0 {
		return
	}
	_ = scores[len(t.Bins)-1]
	_ = floors[len(t.Bins)-1]
	_ = marks[chunks-1]
	if active == portable {
		normsPortable(t, w, *from, *square, floor, scores, floors, marks)
		return
	}
	normsAsm(&t.Rows[0], &t.Rise[0], &t.Bins[0], &t.Chunks[0], chunks, &w[0], from, square, floor, &scores[0],
		&marks[0], &floors[0])
}

func normsPortable(t *Track, w []Vec, run Mark, square Vec, floor *Floor, scores []Score, floors []Vec, marks []Mark) {
	row := 0
	b := 0
	for c, end := range t.Chunks {
		for ; b < int(end); b++ {
			bin := t.Bins[b]
			for l := range Lanes {
				// Σw(h + gap)² = Σwh² + gap·(Σwh + Σw(h + gap))
				moved := math.FMA(bin.Gap, run.Sum[l], run.Dot[l])
				square[l] = math.FMA(bin.Gap, run.Dot[l]+moved, square[l])
				run.Dot[l] = moved
			}
			for ; row < int(bin.End); row++ {
				weights := &w[t.Rows[row]/Lanes]
				rise := t.Rise[row]
				run.Sum.Add(weights)
				for l := range Lanes {
					h := float64(weights[l] * rise)
					run.Dot[l] += h
					square[l] = math.FMA(h, rise, square[l])
				}
			}
			floor.Start(&scores[b], &floors[b], &run.Dot, &square)
		}
		marks[c] = run
	}
}
