package predict

import (
	"math"
	"slices"

	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/numeric/portable"
	"turboband/internal/result"
)

// released gives a folder of algorithm 1 or 2 the intervals that it had, to the last bit.
//
// With v the variance of m draws, ρ = Linear, and shift their mean less the fit, the squared standard error is
//
//	v·ρ^Exponent + v/m + (1 − ρ)·(0.14·shift² + CurveBias·Typical²)
//
// Under algorithm 2, ρ is 1.
type released struct {
	*result.Saved
	bagged model.Model
	draws  []model.Model
	// These are the factors of v and of shift², and the rest.
	variance, shift, floor float64
}

func newReleased(s *result.Saved) *released {
	const shiftBias, mostDraws = 0.14, 1000
	r := &released{Saved: s, bagged: model.Mean(s.Released.Replicates), draws: s.Released.Draws}
	if len(r.draws) == 0 { // Under algorithm 1 the replicates of some methods stood for them.
		r.draws = s.Released.Replicates[:min(len(s.Released.Replicates), mostDraws)]
	}
	c := s.Intervals
	rough := 1 - c.Linear
	r.variance = portable.Exp(c.Exponent*portable.Log(c.Linear)) + 1/float64(len(r.draws))
	r.shift = rough * shiftBias
	r.floor = rough * c.CurveBias * c.Typical * c.Typical
	return r
}

// reach returns how far an interval runs to each side.
func (r *released) reach(shift, variance float64) float64 {
	square := math.FMA(r.variance, variance, math.FMA(r.shift*shift, shift, r.floor))
	return float64(r.Intervals.Quantile * math.Sqrt(square))
}

func (r *released) addIntervals(b *Block, x [][]float64) {
	n := len(b.Prediction)
	b.evaluator.Predict(size(&b.Bagged, n), &r.bagged, x)
	sums, squares, values := make([]float64, n), make([]float64, n), make([]float64, n)
	for k := range r.draws {
		b.evaluator.Predict(values, &r.draws[k], x)
		for i, fit := range b.Prediction {
			gap := fit - values[i]
			sums[i] += gap
			squares[i] += float64(gap * gap)
		}
	}
	if r.Estimate != nil {
		b.rows.Predict(size(&b.Estimate, n), &r.Estimate.Mean)
	}
	lower, upper := size(&b.Lower, n), size(&b.Upper, n)
	m := float64(len(r.draws))
	for i, fit := range b.Prediction {
		shift := -sums[i] / m
		variance := max(math.FMA(-shift, shift, squares[i]/m), 0)
		if r.Released.Averaged {
			b.Estimate[i] = fit + shift
		} else if b.Estimate != nil {
			shift = b.Estimate[i] - fit
		}
		reach := r.reach(shift, variance)
		lower[i] = min(fit+(shift-reach), b.Bagged[i])
		upper[i] = max(fit+(shift+reach), b.Bagged[i])
	}
	a := estimate.Answer{Lower: lower, Upper: upper}
	a.Hold(b.Estimate)
	if !r.Intervals.Unstretched {
		a.Hold(b.Prediction)
	}
}

// addNewResponses adds the interval for a new response, given that for the mean on the link's scale.
func (r *released) addNewResponses(b *Block, x [][]float64, noise *estimate.Noise) {
	n := len(b.Prediction)
	onScale := func(eta float64) float64 { return noise.Of(r.Model.Fit.Link.Mean(eta)) }
	eta := b.Estimate
	if eta == nil {
		eta = b.Bagged
	}
	centre, sizes := make([]float64, n), make([]float64, n)
	for i := range centre {
		centre[i] = onScale(eta[i])
	}
	b.evaluator.Predict(sizes, &noise.Size, append(slices.Clip(x), centre))
	newLower, newUpper := size(&b.NewLower, n), size(&b.NewUpper, n)
	usualOnLink := r.reach(0, r.Intervals.Typical*r.Intervals.Typical)
	for i, scale := range sizes {
		below := float64(-noise.Lower * max(scale, noise.Floor))
		above := float64(noise.Upper * max(scale, noise.Floor))
		lower, upper := onScale(b.Lower[i]), onScale(b.Upper[i])
		usual := usualOnLink
		if noise.Scale != "" {
			usual = onScale(eta[i]+usualOnLink) - centre[i]
		}
		newLower[i] = noise.Response(min(centre[i]-widened(below, centre[i]-lower, usual), lower))
		newUpper[i] = noise.Response(max(centre[i]+widened(above, upper-centre[i], usual), upper))
	}
}

// widened adds, in quadrature, the reach of the mean's interval to the noise's. It starts
// to count at twice the usual reach, and counts in full from four times.
func widened(noise, mean, usual float64) float64 {
	if mean <= 2*usual {
		return noise
	}
	share := min(mean/(2*usual)-1, 1)
	return math.Sqrt(math.FMA(share*mean, mean, noise*noise))
}
