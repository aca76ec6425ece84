package family

import (
	"math"

	"turboband/internal/numeric/portable"
)

// NegativeBinomial is a count whose variance is μ + μ²/θ. Its shape θ comes from the data.
var NegativeBinomial = Family{
	Name:            "negbin",
	Link:            Log,
	Likelihood:      negativeBinomial(1),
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

// estimate finds the shape at which the dispersion is 1 (Breslow 1984).
func (negativeBinomial) estimate(r *Rows) Parameters {
	const least, most = 1e-3, 1e6
	logShape := solveFalling(portable.Log(least), portable.Log(most), func(logShape float64) (short float64) {
		shape := negativeBinomial(portable.Exp(logShape))
		for i, w := range r.W {
			short = math.FMA(w, math.FMA(-shape.Information(r.Eta[i]), r.relativeSquare(i), r.Left), short)
		}
		return short
	})
	return Parameters{Shape: portable.Exp(logShape)}
}
