package aggregate

import (
	"math"

	"turboband/internal/portable"
)

// Calibration turns the replicates' sums at a point into an interval.
type Calibration struct {
	Level float64 `json:"level"`
	// Quantile is the number of standard errors to each side.
	Quantile float64 `json:"quantile"`
}

// NewCalibration returns the calibration for a level, where the bootstrap draws
// from the given number of independent units.
func NewCalibration(level float64, units int) Calibration {
	// Student's quantile, by the first terms of its expansion in 1/df.
	z, df := portable.NormalQuantile((1+level)/2), float64(max(units-1, 1))
	square := float64(z * z)
	t := z + float64(z*(square+1)/(4*df)) + float64(z*math.FMA(math.FMA(5, square, 16), square, 3)/(96*df*df))
	return Calibration{level, t * math.Sqrt((df+1)/df)}
}

// EnoughReplicates returns the fewest replicates that give steady bands at a level.
func EnoughReplicates(level float64) int { return int(math.Round(10 / (1 - level))) }

// spread is the replicates' distribution at one point.
type spread struct {
	shift        float64 // bagged − fit
	sd           float64 // of one replicate
	below, above float64 // the standard errors of the bagged value, downwards and upwards
}

func (s *Sums) spread(k int) spread {
	n := float64(s.Replicates)
	mean := s.Sum[k] / n
	variance := max(math.FMA(-mean, mean, (s.PlusSquare[k]+s.MinusSquare[k])/n), 0)
	se := math.Sqrt(variance)
	return spread{-mean, se, se, se}
}

// Interval returns the bagged value at point k, and the interval about it, which holds the fit.
func (c *Calibration) Interval(s *Sums, k int, fit float64) (bagged, lower, upper float64) {
	p := s.spread(k)
	lower, upper = p.interval(fit, c.Quantile)
	return fit + p.shift, lower, upper
}

func (p *spread) interval(fit, quantile float64) (lower, upper float64) {
	return fit + min(math.FMA(-quantile, p.below, p.shift), 0), fit + max(math.FMA(quantile, p.above, p.shift), 0)
}
