package smooth

import (
	"math"

	"turboband/internal/numeric/scratch"
)

// designBins is how many stretches of a curve its design effect is measured on.
const designBins = 8

// Units are the independent parts of the data.
type Units struct {
	// Members lists the rows of each.
	Members [][]uint32
	// Copies is nil, or says for each how many like units it stands for.
	Copies []float64
}

// measureDesignEffects finds, for each predictor, how many times more its effect
// varies than it would if the rows were independent and weighted by their
// precision (Kish 1965).
//
// It cuts the predictor into bins. With s the sum of w·residual over a unit's
// rows in a bin, and W the bin's weight, each unit adds
//
//	Σ s²/W − (Σ s)²/ΣW
//
// to the sum of squares between the bins' means. For independent rows these would
// add up to Noise for each bin but one. A predictor that is constant within
// subjects gets a large design effect, and one that varies within them does not.
//
// Levels that are the units themselves get none: how those differ is their effect, and not noise.
func (l *learner) measureDesignEffects() {
	if l.Units == nil {
		return
	}
	var weights, scores []float64
	for _, block := range l.basis.Blocks {
		for _, j := range block {
			e := &l.basis.effects[j]
			if e.levels >= len(l.Units.Members) {
				continue
			}
			scratch.Zeros(&weights, e.bins())
			scratch.Zeros(&scores, e.bins())
			for row, w := range l.weights {
				weights[e.bin(row)] += w
			}
			between, units := l.betweenBins(e, weights, scores)
			held := 0.0
			for _, w := range weights {
				if w > 0 {
					held++
				}
			}
			// The fit has absorbed some of the units' sums.
			left := max(units-1-l.fit.DF[j], units/2, 1) / max(units, 1)
			effect := between / left / max(held-1, 1) / l.fit.Noise
			l.fit.DesignEffects[j] = 1
			if effect > 1 && !math.IsInf(effect, 0) {
				l.fit.DesignEffects[j] = effect
			}
		}
	}
}

// betweenBins adds up the units' sums of squares, and counts the units that have a
// weight. scores is scratch, and all zeros.
func (l *learner) betweenBins(e *effect, weights, scores []float64) (between, units float64) {
	for u, rows := range l.Units.Members {
		var total, weight float64
		for _, row := range rows {
			score := float64(l.weights[row] * l.residuals[row])
			scores[e.bin(int(row))] += score
			total += score
			weight += l.weights[row]
		}
		if weight == 0 {
			continue
		}
		copies := 1.0
		if l.Units.Copies != nil {
			copies = l.Units.Copies[u]
		}
		units += copies
		between -= total * total / l.weight / copies
		for _, row := range rows {
			if bin := e.bin(int(row)); scores[bin] != 0 {
				between += scores[bin] * scores[bin] / weights[bin] / copies
				scores[bin] = 0
			}
		}
	}
	return between, units
}

func (e *effect) bins() int {
	if e.nodes == nil {
		return e.points
	}
	return min(e.points, designBins)
}

// bin returns the bin of the point that is nearest to a row.
func (e *effect) bin(row int) int {
	point := int(e.left[row])
	if e.share[row] > 0.5 {
		point++
	}
	return point * e.bins() / e.points
}
