package model

import (
	"math"

	"turboband/internal/numeric/portable"
)

// The rules of the stepwise methods.
const (
	// SpannedShare: a candidate with less than this share of its centred square
	// norm left is already in the model's span.
	SpannedShare = 1e-10
	// TieShare: gains within this share of the best are a tie.
	TieShare = 1e-9
	// Patience is how many knots in a row may fail to lower the GCV.
	Patience = 10
	// DefaultMaxKnots ends a forward pass that the GCV has not stopped.
	DefaultMaxKnots = 200
)

// GCV returns ASR / (1 − cost/n)², or +Inf for a model whose cost reaches n.
func GCV(asr, cost, n float64) float64 {
	if cost >= n {
		return math.Inf(1)
	}
	free := 1 - cost/n
	return asr / (free * free)
}

// ExactRSS returns the residual sum of squares under which a fit is exact:
// what rounding leaves of a response with this total sum of squares, total
// weight and mean. Fitters treat any smaller sum as equal to it, so that
// rounding errors never decide between exact fits.
func ExactRSS(tss, weight, mean float64) float64 {
	const (
		updating = 1e-12 // what is left after subtracting a few hundred gains from tss
		stored   = 0x1p-52
	)
	grain := stored * mean
	return max(updating*tss, weight*grain*grain)
}

// DefaultMinSpan returns L for n observations and p predictors, by equation 11 of
// Friedman and Silverman (1989) with α = 0.05.
func DefaultMinSpan(n, p int) int {
	return max(1, int(-portable.Log2(-portable.Log(0.95)/(float64(n)*float64(p)))/2.5))
}

// DefaultEndSpan returns E for p predictors (Friedman 1991).
func DefaultEndSpan(p int) int { return int(3 - portable.Log2(0.05/float64(p))) }

// EndSpanUnder returns the end span, in data of n observations, for a factor whose parent
// has the given number of factors. A product is small along its parent's edge,
// where rows say little about it, so it needs up to three times as many.
func EndSpanUnder(parentFactors, endSpan, n int) int {
	if parentFactors == 0 {
		return endSpan
	}
	return min(max(n/8, endSpan), 3*endSpan)
}

// SampleEndSpan returns the end span for a sample, counted in its distinct observations. A
// small resample holds too few of those to spare the whole span at each end, and
// spares the same share of them as the data do.
func (d *Data) SampleEndSpan(endSpan int, counts []uint8) int {
	const spans = 4 // a sample with rows for so many has room for the whole span
	held := 0
	for row, c := range counts {
		held += Holds(c) * d.Count(row)
		if held >= spans*endSpan {
			return endSpan
		}
	}
	return max(endSpan*held/d.Total(), held/spans, 1)
}
