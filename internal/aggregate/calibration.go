package aggregate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/model"
	"turboband/internal/numeric/portable"
)

// Calibration turns the companions' variance v at a point into an interval about
// the estimate. With m companions the squared standard error is
//
//	v + v/m
//
// of which the second term is the Monte Carlo error of their mean.
type Calibration struct {
	Level float64 `json:"level"`
	// Quantile is the number of standard errors to each side.
	Quantile float64 `json:"quantile"`
	// Exponent and CurveBias are 0, but in a folder of algorithm 1: see Gauge.
	Exponent  float64 `json:"exponent"`
	CurveBias float64 `json:"curve_bias"`
	// Unstretched says that far rows were set aside. The fit may owe much to those, so an interval need not hold it.
	Unstretched bool `json:"unstretched,omitempty"`

	jointLimit float64
}

// jointAllowance widens a joint band. The companions allow for bias on average along a
// curve, and a band that is to hold all of it must allow for the worst place.
const jointAllowance = 1.2

// NewCalibration returns the calibration for a level, where the bootstrap draws
// from the given number of independent units.
func NewCalibration(level float64, units int) Calibration {
	df := float64(max(units-1, 1))
	tail := float64((1 - level) / 2)
	return Calibration{
		Level:      level,
		Quantile:   student(tail, df),
		jointLimit: student(tail/model.CurvePoints, df),
	}
}

// student returns Student's upper quantile, times the factor by which a bootstrap
// of df + 1 units understates a spread. It is rounded to about seven digits,
// which absorbs the last bits in which the library differs between processors.
func student(tail, df float64) float64 {
	const grain = 1 << 24
	fraction, exponent := math.Frexp(-distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(tail) * math.Sqrt((df+1)/df))
	return math.Ldexp(math.Round(fraction*grain)/grain, exponent)
}

// joint returns the standard errors to each side of a band that holds a whole
// curve, given each companion's greatest distance from the centre. Chance spikes
// give those a long tail that averaging removes, so Bonferroni's bound caps it.
func (c *Calibration) joint(reaches []float64) float64 {
	return jointAllowance * min(max(Quantiles(reaches, nil)(c.Level), c.Quantile), c.jointLimit)
}

// EnoughReplicates returns the fewest replicates that give steady bands at a level.
func EnoughReplicates(level float64) int { return int(math.Round(10 / (1 - level))) }

// Scatter is what the predictions of one model share.
type Scatter struct {
	// Linear is 1, but in a folder of algorithm 1: see Gauge.
	Linear float64 `json:"linear"`
	// Typical is the root of the summed squares of the effects' mean standard deviations.
	Typical float64 `json:"typical"`
}

// At returns the companions' mean less the fit, and their variance, at point k.
func (m *Moments) At(k int) (shift, variance float64) {
	n := float64(m.Count)
	mean := m.Sum[k] / n
	return -mean, max(math.FMA(-mean, mean, m.Square[k]/n), 0)
}

// typical returns the companions' mean standard deviation on a panel.
func (m *Moments) typical(p *model.Panel) (mean float64) {
	for k, share := range p.Shares() {
		_, variance := m.At(p.Offset + k)
		mean = math.FMA(share, math.Sqrt(variance), mean)
	}
	return mean
}

// Gauge gives standard errors.
type Gauge struct {
	variance, shift, floor float64
	unstretched            bool
}

// Gauge returns the gauge for the moments of the given number of companions.
//
// A folder of algorithm 1 has the share ρ = Linear of v that is linear in the data, and its squared standard error is
//
//	v·ρ^Exponent + (1 − ρ)·(shiftBias·(centre − fit)² + CurveBias·Typical²) + v/m
func (c *Calibration) Gauge(s Scatter, companions int) Gauge {
	const shiftBias = 0.14
	rough := 1 - s.Linear
	return Gauge{
		variance:    portable.Exp(c.Exponent*portable.Log(s.Linear)) + 1/float64(companions),
		shift:       rough * shiftBias,
		floor:       rough * c.CurveBias * s.Typical * s.Typical,
		unstretched: c.Unstretched,
	}
}

// StandardError is that of a centre which is shift from the fit, where the
// companions have the given variance.
func (g Gauge) StandardError(shift, variance float64) float64 {
	return math.Sqrt(math.FMA(g.variance, variance, math.FMA(g.shift*shift, shift, g.floor)))
}

// Point is what an interval is made from.
type Point struct {
	Fit, Bagged float64
	// Shift is the centre less the fit, and Variance that of the companions.
	Shift, Variance float64
}

// Interval returns the interval of so many standard errors about a point's
// centre, stretched if need be to hold the fit and the bagged value.
func (g Gauge) Interval(p Point, quantile float64) (lower, upper float64) {
	reach := float64(quantile * g.StandardError(p.Shift, p.Variance))
	lower = min(p.Fit+(p.Shift-reach), p.Bagged)
	upper = max(p.Fit+(p.Shift+reach), p.Bagged)
	if g.unstretched {
		return lower, upper
	}
	return min(lower, p.Fit), max(upper, p.Fit)
}
