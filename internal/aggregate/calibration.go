package aggregate

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/portable"
)

// Calibration turns the companions' moments at a point into an interval about
// their mean, which is the centre.
//
// The centre is a bagged estimate, so it varies less than one companion does.
// Twins tell by how much: the share ρ of the companions' variance v that is
// linear in the data is twice their correlation, and only that share is sure to
// survive averaging. The rest comes from selecting knots, which is also where
// the bias comes from. So the squared standard error is
//
//	v·ρ^Exponent + (1 − ρ)·(shiftBias·(centre − fit)² + CurveBias·typical²) + v/companions
//
// where typical is the mean of √v along the curve. A linear smoother has ρ = 1,
// and gets the plain bootstrap standard error.
type Calibration struct {
	Level float64 `json:"level"`
	// Quantile is the number of standard errors to each side.
	Quantile  float64 `json:"quantile"`
	Exponent  float64 `json:"exponent"`
	CurveBias float64 `json:"curve_bias"`

	jointLimit float64
}

// The constants were chosen on the trial truths of bench/coverage.
const (
	shiftBias   = 0.14
	leastLinear = 0.25
	// With more units a resample overfits more, beside what the data leave uncertain.
	exponentAt100, exponentGrowth = 0.93, 0.16
	leastExponent, mostExponent   = 0.5, 1.5
	// With few, a bend can be too weak to select and yet matter.
	leastCurveBias, curveBiasUnits, mostCurveBias = 0.2, 20, 0.5

	jointAllowance = 1.1
)

// NewCalibration returns the calibration for a level, where the bootstrap draws
// from the given number of independent units.
func NewCalibration(level float64, units int) Calibration {
	df := float64(max(units-1, 1))
	tail := float64((1 - level) / 2)
	exponent := math.FMA(exponentGrowth, portable.Log(float64(units)/100), exponentAt100)
	return Calibration{
		Level:    level,
		Quantile: student(tail, df),
		Exponent: min(max(exponent, leastExponent), mostExponent),
		CurveBias: min(
			leastCurveBias+curveBiasUnits/float64(units),
			mostCurveBias,
		),
		jointLimit: jointAllowance * student(tail/model.CurvePoints, df),
	}
}

// student returns Student's upper quantile, by the first terms of its expansion
// in 1/df, for a variance whose divisor is df + 1 as the bootstrap's is.
func student(tail, df float64) float64 {
	z := portable.NormalQuantile(1 - tail)
	square := float64(z * z)
	t := z + float64(z*(square+1)/(4*df)) + float64(z*math.FMA(math.FMA(5, square, 16), square, 3)/(96*df*df))
	return t * math.Sqrt((df+1)/df)
}

// joint returns the standard errors to each side of a band that holds a whole
// curve, given each companion's greatest distance from the centre. Chance spikes
// give those a long tail that averaging removes, so Bonferroni's bound caps it.
func (c *Calibration) joint(reaches []float64) float64 {
	return min(max(Quantiles(reaches, nil)(c.Level), c.Quantile), c.jointLimit)
}

// EnoughReplicates returns the fewest replicates that give steady bands at a level.
func EnoughReplicates(level float64) int { return int(math.Round(10 / (1 - level))) }

// Roughness is what the points of one curve, or the predictions of one model, share.
type Roughness struct {
	Linear  float64 `json:"linear"`  // ρ
	Typical float64 `json:"typical"` // the mean standard deviation of a companion
}

// at returns the companions' mean less the fit, and their variance, at point k.
func (m *Moments) at(k int) (shift, variance float64) {
	n := float64(m.Count)
	mean := m.Sum[k] / n
	return -mean, max(math.FMA(-mean, mean, m.Square[k]/n), 0)
}

// Roughness pools the points from first on, which have the given shares of the rows.
func (m *Moments) Roughness(first int, shares []float64) Roughness {
	r := Roughness{Linear: 1}
	variance := 0.0
	apart := 0.0
	for k, share := range shares {
		_, v := m.at(first + k)
		variance = math.FMA(share, v, variance)
		apart = math.FMA(share, m.Apart[first+k], apart)
		r.Typical = math.FMA(share, math.Sqrt(v), r.Typical)
	}
	// Twins differ in the square by 2v·(1 − ρ/2) on average.
	if pairs := float64(m.Count / 2); pairs > 1 && variance > 0 {
		r.Linear = min(max(2-apart/pairs/variance, leastLinear), 1)
	}
	return r
}

// Pooled returns the roughness of a prediction, which sums every effect on the grid.
func (m *Moments) Pooled(g *model.Grid) Roughness {
	var square, linear float64
	for _, p := range g.Panels {
		r := m.Roughness(p.Offset, p.Shares())
		square = math.FMA(r.Typical, r.Typical, square)
		linear = math.FMA(r.Typical*r.Typical, r.Linear, linear)
	}
	if square == 0 {
		return Roughness{Linear: 1}
	}
	return Roughness{min(linear/square, 1), math.Sqrt(square)}
}

// Gauge gives standard errors for points of one roughness.
type Gauge struct{ variance, shift, floor float64 }

// Gauge returns the gauge for the moments of the given number of companions.
func (c *Calibration) Gauge(r Roughness, companions int) Gauge {
	rough := 1 - r.Linear
	return Gauge{
		variance: portable.Exp(c.Exponent*portable.Log(r.Linear)) + 1/float64(companions),
		shift:    rough * shiftBias,
		floor:    rough * c.CurveBias * r.Typical * r.Typical,
	}
}

// StandardError is that of a centre which is shift from the fit, where the
// companions have the given variance.
func (g Gauge) StandardError(shift, variance float64) float64 {
	return math.Sqrt(math.FMA(g.variance, variance, math.FMA(g.shift*shift, shift, g.floor)))
}

// Interval returns the interval of so many standard errors about the centre at
// point k, stretched if need be to hold the fit and the bagged value.
func (g Gauge) Interval(m *Moments, k int, quantile, fit, bagged float64) (lower, upper float64) {
	shift, variance := m.at(k)
	reach := float64(quantile * g.StandardError(shift, variance))
	return min(fit+(shift-reach), fit, bagged), max(fit+(shift+reach), fit, bagged)
}
