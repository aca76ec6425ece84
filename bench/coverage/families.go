package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/model/family"
)

// response is a way to draw responses about their mean, and the families that fit them.
type response struct {
	name   string
	family family.Family
	peer   string // mgcv's family, in R
	// typical is the mean where the curves add up to 0.
	typical float64
	draw    func(rng *rand.Rand, mean float64) float64
}

var responses = []response{
	{"poisson", family.Poisson, "poisson", 3, drawPoisson},
	{"overdispersed-as-poisson", family.Poisson, "quasipoisson", 3, drawNegativeBinomial},
	{"negbin", family.NegativeBinomial, "nb()", 3, drawNegativeBinomial},
	{"gamma", family.Gamma, "Gamma(link = log)", 100, func(rng *rand.Rand, mean float64) float64 {
		return drawGamma(rng, 2, mean)
	}},
	{"tweedie", family.Tweedie, "tw()", 100, drawTweedie},
	{"robust", family.Robust, "scat()", 0, drawContaminated},
}

func drawPoisson(rng *rand.Rand, mean float64) float64 {
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}

func drawGamma(rng *rand.Rand, shape, mean float64) float64 {
	return distuv.Gamma{Alpha: shape, Beta: shape / mean, Src: rng}.Rand()
}

// drawNegativeBinomial has the shape 2.
func drawNegativeBinomial(rng *rand.Rand, mean float64) float64 {
	return drawPoisson(rng, drawGamma(rng, 2, mean))
}

// drawTweedie has the power 1.5. A mean of 100 gives 0 about one time in three.
func drawTweedie(rng *rand.Rand, mean float64) float64 {
	expected := math.Sqrt(mean) / 10
	claims := drawPoisson(rng, expected)
	if claims == 0 {
		return 0
	}
	return drawGamma(rng, claims, claims*mean/expected)
}

// drawContaminated has normal noise, which in one row in twenty is twenty times as large.
func drawContaminated(rng *rand.Rand, mean float64) float64 {
	noise := 0.5 * rng.NormFloat64()
	if rng.IntN(20) == 0 {
		noise *= 20
	}
	return mean + noise
}

// linked is a setting whose truth, scaled down, is on the scale of a family's link.
type linked struct {
	setting
	response
	scale float64
}

func (s linked) String() string { return fmt.Sprintf("%s-%s-%d", s.name, s.truth.name, s.rows) }

func (s linked) draw(number, rows int) sample {
	drawn := s.setting.draw(number, rows)
	drawn.family = s.family
	drawn.peer = s.peer
	curves := drawn.curves
	drawn.curves = nil
	for _, f := range curves {
		drawn.curves = append(drawn.curves, func(x float64) float64 { return s.scale * f(x) })
	}
	rng := seeded(s, number)
	for i, eta := range drawn.mean {
		drawn.mean[i] = s.family.Link.Mean(s.family.Link.Of(s.typical) + s.scale*eta)
		drawn.set.Target.Values[i] = s.response.draw(rng, drawn.mean[i])
	}
	return drawn
}

func printFamilies() error {
	var sources []source
	for _, r := range responses {
		sources = append(sources,
			linked{setting{named("smooth"), independent, 400}, r, 0.2},
			linked{setting{named("kinked"), independent, 1000}, r, 0.6})
	}
	return printBesideMgcv(sources)
}
