package family

import (
	"math"

	"turboband/internal/numeric/portable"
)

// NegativeBinomial is a count whose variance is μ + μ²/θ. Its shape θ comes from the data.
var NegativeBinomial = Family{
	Name:            "negbin",
	Link:            Log,
	Likelihood:      negativeBinomial(100), // nearly Poisson, which the data must then deny
	Allows:          isCount,
	LeastDispersion: 1,
	FewestEvents:    1,
	Dispersed:       true,
	Scatter:         Scatter{Scale: rootScale, Whole: true},
	Words:           logWords(countRange),
}

// negativeBinomial is the likelihood, under the log link, at that shape.
type negativeBinomial float64

func (shape negativeBinomial) Information(eta float64) float64 {
	return shape.information(eta, portable.Exp(bounded(eta)))
}

func (shape negativeBinomial) information(_, mean float64) float64 {
	return mean / (1 + mean/float64(shape))
}

func (shape negativeBinomial) Loss(y, eta float64) float64 {
	eta = bounded(eta)
	return shape.loss(y, eta, portable.Exp(eta))
}

func (shape negativeBinomial) loss(y, eta, mean float64) float64 {
	theta := float64(shape)
	loss := float64(-(y + theta) * portable.Log((y+theta)/(mean+theta)))
	if y > 0 {
		loss = math.FMA(y, portable.Log(y)-eta, loss)
	}
	return loss
}

func (shape negativeBinomial) Linearise(y, eta, weights []float64) (loss float64) {
	return lineariseLog(shape, y, eta, weights)
}

func (negativeBinomial) with(p Parameters) Likelihood { return negativeBinomial(p.Shape) }

// improve moves the shape towards the maximum of the restricted likelihood. That takes
// h·μ/(2θ(μ + θ)) off each row's slope, with h the mean leverage.
// Unlike Pearson's statistic, it is not swayed by a few rows of tiny exposure.
func (shape negativeBinomial) improve(r *Rows) Parameters {
	const least, most, reach = 1e-3, 1e6, 2
	leverage := r.DF / r.Observations
	logShape := approach(portable.Log(float64(shape)), reach, func(logShape float64) (slope float64) {
		theta := portable.Exp(logShape)
		for i, w := range r.W {
			if w == 0 {
				continue
			}
			mean := portable.Exp(bounded(r.Eta[i]))
			slope = math.FMA(w, shapeSlope(theta, r.Y[i], mean)-leverage*mean/(2*theta*(mean+theta)), slope)
		}
		return slope * theta
	})
	return Parameters{Shape: min(max(portable.Exp(logShape), least), most)}
}

// shapeSlope returns the slope in θ of a count's log likelihood: ψ(y + θ) − ψ(θ) − log(1 + μ/θ) + (μ − y)/(μ + θ).
func shapeSlope(theta, y, mean float64) float64 {
	const nearlyPoisson = 1e4 // past which those terms cancel to too few digits
	if theta > nearlyPoisson*(1+y+mean) {
		return (y - float64((y-mean)*(y-mean))) / (2 * theta * theta)
	}
	return digammaRise(theta, y) - portable.Log(1+mean/theta) + (mean-y)/(mean+theta)
}

// digammaRise returns ψ(x + count) − ψ(x) for a whole count, which is Σ 1/(x + k) for k under the count.
func digammaRise(x, count float64) (sum float64) {
	const exactTerms = 16 // after which ψ(x) = log(x − ½) + 1/(24(x − ½)²) to 1e-7
	for ; count > 0 && (x < exactTerms || count < exactTerms); count-- {
		sum += 1 / x
		x++
	}
	if count == 0 {
		return sum
	}
	from := x - 0.5
	to := from + count
	return sum + portable.Log(to/from) + (1/(to*to)-1/(from*from))/24
}
