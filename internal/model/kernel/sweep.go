package kernel

import "math"

// Score is what the forward pass knows of a candidate hinge b.
type Score struct {
	Num Vec // r·b, for the current residual r
	Den Vec // |b|² − Σ(q·b)² less the candidate's floor: positive while it is eligible
}

// Mark holds the running sums of a sweep at the end of a chunk.
type Mark struct {
	Sum Vec // Σ v over the rows above the knot
	Dot Vec // Σ v·(x − knot) over the same rows
}

// Step says how a sweep's inner products g = v·b change the scores.
type Step struct {
	Num Vec // Score.Num falls by Num·g
	Den Vec // Score.Den falls by (Den·g)²
}

// Sweep takes the inner product of v with every candidate hinge of t in one
// descending pass (Friedman and Silverman 1989, §2.4) and updates the scores
// (Friedman 1991, rejoinder, equation 76). For each chunk it stores a mark, and
// in best the largest Num²/Den, or 0. The largest of those goes to top.
func Sweep(t *Track, v []Vec, buffer *Buffer, step *Step, scores []Score, marks []Mark, best []Vec, top *Vec) {
	*top = Vec{}
	var run Mark
	for k := range t.slabs {
		s, values := &t.slabs[k], t.slabs[k].values(v, buffer)
		bin, row := t.start(s)
		_, _, _ = scores[len(t.Bins)-1], marks[s.end-1], best[s.end-1]
		switch active {
		case avx512:
			sweepAVX512(&t.places[0], &t.Rise[0], &t.Bins[0], &t.Chunks[s.first], s.end-s.first, bin, row, &values[0], &run,
				step, &scores[bin], &marks[s.first], &best[s.first], top)
		case avx2:
			sweepAVX2(&t.places[0], &t.Rise[0], &t.Bins[0], &t.Chunks[s.first], s.end-s.first, bin, row, &values[0], &run,
				step, &scores[bin], &marks[s.first], &best[s.first], top)
		default:
			sweepPortable(t, s, values, run, step, scores, marks, best, top)
		}
		run = marks[s.end-1]
	}
}

func sweepPortable(t *Track, s *slab, v []Vec, run Mark, step *Step, scores []Score, marks []Mark, best []Vec, top *Vec) {
	b, row := t.start(s)
	for c := s.first; c < s.end; c++ {
		var most Vec
		for ; b < int(t.Chunks[c]); b++ {
			row = run.descend(t, v, row, t.Bins[b])
			score := &scores[b]
			for l, g := range &run.Dot {
				num := math.FMA(-step.Num[l], g, score.Num[l])
				unit := step.Den[l] * g
				den := math.FMA(-unit, unit, score.Den[l])
				score.Num[l], score.Den[l] = num, den
				most[l] = above(num*num/den, most[l])
			}
		}
		marks[c], best[c] = run, most
		for l := range Lanes {
			top[l] = above(most[l], top[l])
		}
	}
}

// Dots stores the inner product of v with each candidate hinge of t, as Sweep finds them.
func Dots(t *Track, v []Vec, buffer *Buffer, dots []Vec) {
	var run Mark
	dots = dots[:len(t.Bins)]
	for k := range t.slabs {
		s, values := &t.slabs[k], t.slabs[k].values(v, buffer)
		switch bin, row := t.start(s); active {
		case avx512:
			dotsAVX512(&t.places[0], &t.Rise[0], &t.Bins[0], &t.Chunks[s.first], s.end-s.first, bin, row, &values[0], &run, &dots[bin])
		case avx2:
			dotsAVX2(&t.places[0], &t.Rise[0], &t.Bins[0], &t.Chunks[s.first], s.end-s.first, bin, row, &values[0], &run, &dots[bin])
		default:
			for ; bin < int(t.Chunks[s.end-1]); bin++ {
				row = run.descend(t, values, row, t.Bins[bin])
				dots[bin] = run.Dot
			}
		}
	}
}

// descend moves the mark down through a bin that starts at the given row, and returns its end.
func (m *Mark) descend(t *Track, v []Vec, row int, bin Bin) int {
	part := sumBin(t, v, row, int(bin.End))
	for l := range Lanes {
		m.Dot[l] += math.FMA(bin.Gap, m.Sum[l], part.Dot[l])
		m.Sum[l] += part.Sum[l]
	}
	return int(bin.End)
}

// sumBin returns Σ v and Σ v·rise over the rows from first up to end.
func sumBin(t *Track, v []Vec, first, end int) (m Mark) {
	for i := first; i < end; i++ {
		row, rise := &v[t.places[i]/Lanes], t.Rise[i]
		m.Sum.Add(row)
		d := &m.Dot
		d[0], d[1] = math.FMA(row[0], rise, d[0]), math.FMA(row[1], rise, d[1])
		d[2], d[3] = math.FMA(row[2], rise, d[2]), math.FMA(row[3], rise, d[3])
		d[4], d[5] = math.FMA(row[4], rise, d[4]), math.FMA(row[5], rise, d[5])
		d[6], d[7] = math.FMA(row[6], rise, d[6]), math.FMA(row[7], rise, d[7])
	}
	return m
}
