package kernel

import "math"

// Score is what the forward pass knows of a candidate hinge b.
type Score struct {
	Num Vec // r·b, for the current residual r
	Den Vec // |b|² − Σ(q·b)² less the candidate's floor: positive while it is eligible
}

// Step says how a sweep's inner products g = v·b change the scores.
type Step struct {
	Num Vec // Score.Num falls by Num·g
	Den Vec // Score.Den falls by (Den·g)²
}

// Apply updates a score, whose inner product is g, and raises most to its Num²/Den.
func (s *Step) Apply(score *Score, g, most *Vec) {
	for l, g := range g {
		num := math.FMA(-s.Num[l], g, score.Num[l])
		unit := s.Den[l] * g
		den := math.FMA(-unit, unit, score.Den[l])
		score.Num[l] = num
		score.Den[l] = den
		most[l] = above(num*num/den, most[l])
	}
}

// Sweep takes the inner product of v with every candidate hinge of t in one
// descending pass (Friedman and Silverman 1989, §2.4) and updates the scores
// (Friedman 1991, rejoinder, equation 76). For each chunk it stores a mark, and
// in best the largest Num²/Den, or 0. The largest of those goes to top. from holds
// the sums over any rows above the track's.
func Sweep(t *Track, v []Vec, from *Mark, step *Step, scores []Score, marks []Mark, best []Vec, top *Vec) {
	*top = Vec{}
	chunks := len(t.Chunks)
	if chunks == 0 {
		return
	}
	_ = scores[len(t.Bins)-1]
	_ = marks[chunks-1]
	_ = best[chunks-1]
	if active == portable {
		sweepPortable(t, v, *from, step, scores, marks, best, top)
		return
	}
	sweepAsm(&t.Rows[0], &t.Rise[0], &t.Bins[0], &t.Chunks[0], chunks, &v[0], from, step, &scores[0], &marks[0],
		&best[0], top)
}

func sweepPortable(t *Track, v []Vec, run Mark, step *Step, scores []Score, marks []Mark, best []Vec, top *Vec) {
	row := 0
	b := 0
	for c, end := range t.Chunks {
		var most Vec
		for ; b < int(end); b++ {
			row = run.pass(t, v, row, t.Bins[b])
			step.Apply(&scores[b], &run.Dot, &most)
		}
		marks[c] = run
		best[c] = most
		for l := range Lanes {
			top[l] = above(most[l], top[l])
		}
	}
}

// Dots stores the inner product of v with each candidate hinge of t, as Sweep finds them.
func Dots(t *Track, v, dots []Vec) {
	var run Mark
	dots = dots[:len(t.Bins)]
	switch {
	case len(dots) == 0:
	case active != portable:
		dotsAsm(&t.Rows[0], &t.Rise[0], &t.Bins[0], &t.Chunks[0], len(t.Chunks), &v[0], &run, &dots[0])
	default:
		row := 0
		for b, bin := range t.Bins {
			row = run.pass(t, v, row, bin)
			dots[b] = run.Dot
		}
	}
}
