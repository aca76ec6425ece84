package kernel

import "math"

// Track is one predictor's rows in descending order, cut into bins at its
// candidate knots. The kernels trust it: every bin and chunk is non-empty, and
// every row is within the values that they are given.
type Track struct {
	// Rows holds row numbers times Lanes, then Lookahead more valid entries.
	Rows []uint32
	// Rise is each row's height above the knot of its bin.
	Rise []float64
	// Bins has one entry per candidate, from the highest knot down.
	Bins []Bin
	// Chunks holds, for each run of bins, the index just past its last bin.
	Chunks []uint32
}

// Lookahead is how many rows ahead a sweep prefetches.
const Lookahead = 64

// Bin is the rows above one candidate knot and at or below the previous one.
type Bin struct {
	Gap float64 // the previous knot less this one; 0 for the first
	End uint64  // index in Track.Rows just past the bin
}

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
func Sweep(t *Track, v []Vec, step *Step, scores []Score, marks []Mark, best []Vec, top *Vec) {
	*top = Vec{}
	chunks := len(t.Chunks)
	if chunks == 0 {
		return
	}
	_, _, _ = scores[len(t.Bins)-1], marks[chunks-1], best[chunks-1]
	switch active {
	case avx512:
		sweepAVX512(&t.Rows[0], &t.Rise[0], &t.Bins[0], &t.Chunks[0], chunks, &v[0], step, &scores[0], &marks[0], &best[0], top)
	case avx2:
		sweepAVX2(&t.Rows[0], &t.Rise[0], &t.Bins[0], &t.Chunks[0], chunks, &v[0], step, &scores[0], &marks[0], &best[0], top)
	default:
		sweepPortable(t, v, step, scores, marks, best, top)
	}
}

func sweepPortable(t *Track, v []Vec, step *Step, scores []Score, marks []Mark, best []Vec, top *Vec) {
	var run Mark
	row, b := 0, 0
	for c, end := range t.Chunks {
		var most Vec
		for ; b < int(end); b++ {
			bin, score := t.Bins[b], &scores[b]
			part := sumBin(t, v, row, int(bin.End))
			row = int(bin.End)
			for l := range Lanes {
				g := math.FMA(bin.Gap, run.Sum[l], part.Dot[l]) + run.Dot[l]
				run.Dot[l] = g
				run.Sum[l] += part.Sum[l]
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

// sumBin returns Σ v and Σ v·rise over the rows from first up to end.
func sumBin(t *Track, v []Vec, first, end int) (m Mark) {
	for i := first; i < end; i++ {
		row, rise := &v[t.Rows[i]/Lanes], t.Rise[i]
		m.Sum.Add(row)
		d := &m.Dot
		d[0], d[1] = math.FMA(row[0], rise, d[0]), math.FMA(row[1], rise, d[1])
		d[2], d[3] = math.FMA(row[2], rise, d[2]), math.FMA(row[3], rise, d[3])
		d[4], d[5] = math.FMA(row[4], rise, d[4]), math.FMA(row[5], rise, d[5])
		d[6], d[7] = math.FMA(row[6], rise, d[6]), math.FMA(row[7], rise, d[7])
	}
	return m
}
