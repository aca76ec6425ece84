package family

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/testkit"
)

// simulate returns rows whose means are known, and lie from 0.4 to 20.
func simulate(n int, draw func(mean float64, rng *rand.Rand) float64) *Rows {
	rng := rand.New(rand.NewPCG(1, 0))
	r := &Rows{Observations: float64(n)}
	for i := range n {
		eta := 4*rng.Float64() - 1
		r.Eta = append(r.Eta, eta)
		r.Y = append(r.Y, draw(math.Exp(eta), rng))
		r.W = append(r.W, 0.5+float64(i%2))
	}
	return r
}

// overdispersed returns a negative binomial count, which is a Poisson one whose mean is gamma.
func overdispersed(mean, shape float64, rng *rand.Rand) float64 {
	frailty := distuv.Gamma{Alpha: shape, Beta: shape, Src: rng}.Rand()
	return distuv.Poisson{Lambda: mean * frailty, Src: rng}.Rand()
}

// countLikelihood returns the negative binomial log likelihood, but for a constant.
func countLikelihood(r *Rows, shapeAt func(mean float64) float64) (sum float64) {
	for i, y := range r.Y {
		mean := math.Exp(r.Eta[i])
		shape := shapeAt(mean)
		above, _ := math.Lgamma(y + shape)
		below, _ := math.Lgamma(shape)
		sum += r.W[i] * (above - below - shape*math.Log1p(mean/shape) - y*math.Log1p(shape/mean))
	}
	return sum
}

// settle improves a family's parameters until they stop moving.
func settle(t *testing.T, f Family, r *Rows) Family {
	t.Helper()
	for range 20 {
		var settled bool
		f, settled = f.Improved(r)
		if settled {
			return f
		}
	}
	t.Fatalf("the parameters have not settled, at %+v", f.Parameters)
	return f
}

func TestDigammaRiseEqualsTheLibrary(t *testing.T) {
	for _, x := range []float64{1e-3, 0.4, 1, 15.5, 16, 17, 300, 1e6} {
		for _, count := range []float64{0, 1, 2, 15, 16, 17, 31, 32, 1000, 1e12} {
			want := mathext.Digamma(x+count) - mathext.Digamma(x)
			testkit.Near(t, fmt.Sprint("the rise from ", x, " by ", count), digammaRise(x, count)-want, 0, 2e-7)
		}
	}
}

func TestTheShapeMaximisesTheLikelihood(t *testing.T) {
	for _, truth := range []float64{0.05, 0.7, 5, 40} {
		r := simulate(1000, func(mean float64, rng *rand.Rand) float64 { return overdispersed(mean, truth, rng) })
		best := 0.0
		most := math.Inf(-1)
		for shape := truth / 3; shape < 3*truth; shape *= 1.004 {
			if l := countLikelihood(r, func(float64) float64 { return shape }); l > most {
				best = shape
				most = l
			}
		}
		testkit.Near(t, "the shape over the best one", settle(t, NegativeBinomial, r).Parameters.Shape/best, 1, 0.005)
	}
}

func TestCountVarianceFindsBothItsTerms(t *testing.T) {
	for _, truth := range []struct{ a, b float64 }{{1, 1e-9}, {1, 0.5}, {4, 0}, {2, 0.2}, {10, 1}} {
		shape := func(a, b float64) func(float64) float64 {
			return func(mean float64) float64 { return 1 / ((a-1)/mean + b) }
		}
		r := simulate(20_000, func(mean float64, rng *rand.Rand) float64 {
			return overdispersed(mean, shape(truth.a, truth.b)(mean), rng)
		})
		a, b := CountVariance(r)
		for _, mean := range []float64{0.5, 3, 20} {
			what := fmt.Sprintf("under %v, the relative variance at %v", truth, mean)
			testkit.Near(t, what, (a+b*mean)/(truth.a+truth.b*mean), 1, 0.1)
		}
		if short := countLikelihood(r, shape(truth.a, truth.b)) - countLikelihood(r, shape(a, b)); short > 1 {
			t.Errorf("%v and %v have a log likelihood %.1f below that of %v", a, b, short, truth)
		}
	}
}

func TestTheTweediePowerIsThatOfCompoundPoissonAmounts(t *testing.T) {
	for _, p := range []float64{1.2, 1.5, 1.8} {
		for _, dispersion := range []float64{0.05, 1, 5} { // from no zeros to many
			r := simulate(20_000, func(mean float64, rng *rand.Rand) float64 {
				rate := math.Pow(mean, 2-p) / (dispersion * (2 - p))
				parts := distuv.Poisson{Lambda: rate, Src: rng}.Rand()
				if parts == 0 {
					return 0
				}
				shape := (2 - p) / (p - 1)
				return distuv.Gamma{Alpha: parts * shape, Beta: rate * shape / mean, Src: rng}.Rand()
			})
			what := fmt.Sprint("at the power ", p, " and the dispersion ", dispersion)
			// The amounts above 0 are only nearly gamma, which puts the power up to 0.05 too high.
			testkit.Near(t, what+", the power", settle(t, Tweedie, r).Parameters.Power, p, 0.05)
			f := Tweedie.With(Parameters{Power: p})
			testkit.Near(t, what+", the relative dispersion", f.AmountDispersion(r)/dispersion, 1, 0.1)
		}
	}
}
