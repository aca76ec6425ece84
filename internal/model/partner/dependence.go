package partner

import (
	"slices"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
	"turboband/internal/numeric/scratch"
)

const (
	// designBins is how many stretches of a curve its design effect is measured on.
	designBins = 8
	// A design effect under leastDesignEffect is within chance of 1, and counts as that.
	leastDesignEffect = 1.2
)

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
func (l *learner) measureDesignEffects() {
	if l.Units == nil {
		return
	}
	var weights, scores []float64
	for _, block := range l.basis.Blocks {
		for _, j := range block {
			e := &l.basis.effects[j]
			bins := e.bins()
			scratch.Zeros(&weights, bins)
			scratch.Zeros(&scores, bins)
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
			left := max(1-(1+l.fit.DF[j])/max(units, 1), 0.5)
			effect := max(between/left/max(held-1, 1)/max(l.fit.Noise, l.exact), l.weightEffect)
			if effect < leastDesignEffect {
				effect = 1
			}
			l.fit.DesignEffects[j] = effect
		}
	}
}

// measureWeightEffect finds the design effect of uneven weights alone. The sums in
// measureDesignEffects can miss it, since the few heaviest rows set them.
//
// It takes the noise's variance to be proportional to w^−θ, and finds θ from the
// line of log r² on log w. Weights that are precisions have θ = 1, and a design
// effect of 1. Sampling weights have θ = 0, and Kish's n·Σw²/(Σw)².
func (l *learner) measureWeightEffect() {
	d := l.Data
	var logs, sizes []float64
	for row, w := range l.weights {
		if square := w / d.W[row] * l.residuals[row] * l.residuals[row]; square > 0 {
			logs = append(logs, portable.Log(d.W[row]))
			sizes = append(sizes, portable.Log(square))
		}
	}
	if len(logs) == 0 || slices.Min(logs) == slices.Max(logs) {
		return
	}
	n := float64(len(logs))
	mean := sum(logs) / n
	for i := range logs {
		logs[i] -= mean
	}
	theta := min(max(-kernel.Dot(logs, sizes)/kernel.Dot(logs, logs), 0), 1)
	var weight, noise, square float64 // Σ w, Σ w·variance and Σ w²·variance
	for _, v := range logs {
		w := portable.Exp(v)
		part := portable.Exp((1 - theta) * v)
		weight += w
		noise += part
		square += float64(w * part)
	}
	if effect := n * (square / weight) / noise; effect <= n { // It is not if the sums overflowed.
		l.weightEffect = effect
	}
}

// betweenBins adds up the units' sums of squares, and counts the units that have a
// weight. scores is scratch, and all zeros.
func (l *learner) betweenBins(e *effect, weights, scores []float64) (between, units float64) {
	for _, rows := range l.Units {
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
		units++
		between -= total * total / l.weight
		for _, row := range rows {
			if bin := e.bin(int(row)); scores[bin] != 0 {
				between += scores[bin] * scores[bin] / weights[bin]
				scores[bin] = 0
			}
		}
	}
	return between, units
}

func (e *effect) bins() int {
	if e.nodes == nil {
		return e.size
	}
	return min(e.size, designBins)
}

// bin returns the bin of the column that is nearest to a row.
func (e *effect) bin(row int) int {
	column := int(e.left[row])
	if e.share[row] > 0.5 {
		column++
	}
	return column * e.bins() / e.size
}
