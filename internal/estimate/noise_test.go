package estimate

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
)

func interval(n *Noise, m Mean, link family.Link, level float64) (lower, upper float64) {
	var ends [2]float64
	n.Intervals(ends[:1], ends[1:], [][]float64{{0}}, []Mean{m}, link, Calibrate(level, math.Inf(1)))
	return ends[0], ends[1]
}

func counts(dispersion, frailty float64) *Noise {
	return &Noise{Scatter: family.Must("poisson").Scatter, Dispersion: dispersion, Frailty: frailty}
}

func amounts(dispersion, power float64) *Noise {
	return &Noise{Scatter: family.Must("tweedie").Scatter, Dispersion: dispersion, Power: power}
}

var means = []float64{1e-9, 0.01, 0.3, 2, 15, 199, 201, 5000, 1e6, 1e9}

const simulated = 40000

// tails returns the shares of simulated responses that are under a limit, and that are not over it.
func tails(sorted []float64, limit float64) (under, upTo float64) {
	below, _ := slices.BinarySearch(sorted, limit)
	through, _ := slices.BinarySearch(sorted, math.Nextafter(limit, math.Inf(1)))
	return float64(below) / simulated, float64(through) / simulated
}

// sampler draws a response with a given mean.
type sampler func(mean float64) float64

// expectQuantiles checks that the ends of a 90% interval are the quantiles of simulated responses.
func expectQuantiles(t *testing.T, n *Noise, m Mean, slack float64, draw sampler) {
	t.Helper()
	responses := simulate(m, draw)
	lower, upper := interval(n, m, family.Log, 0.9)
	expectChance(t, fmt.Sprint(*n, m), responses, lower, 0.05, slack)
	expectChance(t, fmt.Sprint(*n, m), responses, upper, 0.95, slack)
}

// simulate returns sorted responses, whose mean is lognormal.
func simulate(m Mean, draw sampler) []float64 {
	rng := seeded(17)
	responses := make([]float64, simulated)
	for i := range responses {
		responses[i] = draw(math.Exp(m.Eta + m.SE*rng.NormFloat64()))
	}
	slices.Sort(responses)
	return responses
}

// expectChance checks that a limit is a quantile of sorted responses, to within a slack in its chance.
func expectChance(t *testing.T, what string, responses []float64, limit, chance, slack float64) {
	t.Helper()
	if under, upTo := tails(responses, limit); under > chance+slack || upTo < chance-slack {
		t.Errorf("%s: the %v quantile %v has the chance %v to %v", what, chance, limit, under, upTo)
	}
}

// An exact law gets four of the simulation's standard errors as slack. One that matches two moments gets more.
const exact, matched = 0.0045, 0.015

func TestCountQuantilesAgreeWithSimulation(t *testing.T) {
	rng := seeded(18)
	poisson := func(mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() }
	// mixed returns a count with the variance mean + mean²/shape.
	mixed := func(mean, shape float64) float64 {
		return poisson(distuv.Gamma{Alpha: shape, Beta: shape / mean, Src: rng}.Rand())
	}
	for _, mean := range means {
		known := Mean{Eta: math.Log(mean)}
		expectQuantiles(t, counts(1, 0), known, exact, poisson)
		expectQuantiles(t, counts(1, 0.5), known, exact, func(mean float64) float64 { return mixed(mean, 2) })
		expectQuantiles(t, counts(4, 0), known, exact, func(mean float64) float64 { return mixed(mean, mean/3) })
		unsure := Mean{Eta: known.Eta, SE: 0.2}
		expectQuantiles(t, counts(1, 0), unsure, matched, poisson)
		expectQuantiles(t, counts(1, 0.5), unsure, matched, func(mean float64) float64 { return mixed(mean, 2) })
	}
}

// claims returns the mean of the Poisson number of gamma amounts whose sum is a Tweedie amount.
func claims(n *Noise, mean float64) float64 {
	return math.Pow(mean, 2-n.Power) / (n.Dispersion * (2 - n.Power))
}

var tweedies = []*Noise{amounts(2, 1.2), amounts(2, 1.5), amounts(2, 1.8)}

// The upper end is that of a law with the Tweedie's chance of 0, mean and variance, which is gamma above 0.
func TestAnAmountsUpperEndMatchesItsMoments(t *testing.T) {
	rng := seeded(19)
	for _, n := range tweedies {
		hurdle := func(mean float64) float64 {
			positive := -math.Expm1(-claims(n, mean))
			if rng.Float64() >= positive {
				return 0
			}
			first := mean / positive
			variance := (n.Dispersion*math.Pow(mean, n.Power)+mean*mean)/positive - first*first
			return distuv.Gamma{Alpha: first * first / variance, Beta: first / variance, Src: rng}.Rand()
		}
		for _, mean := range means {
			for k, m := range []Mean{{Eta: math.Log(mean)}, {Eta: math.Log(mean), SE: 0.2}} {
				_, upper := interval(n, m, family.Log, 0.9)
				expectChance(t, fmt.Sprint(*n, m), simulate(m, hurdle), upper, 0.95, []float64{exact, matched}[k])
			}
		}
	}
}

// The lower end errs on the safe side. With some ten claims it can be 0, where only 1.3% of the amounts lie.
func TestAnAmountsEndsAreTheTweedies(t *testing.T) {
	rng := seeded(20)
	for _, n := range tweedies {
		tweedie := func(mean float64) float64 {
			count := distuv.Poisson{Lambda: claims(n, mean), Src: rng}.Rand()
			if count == 0 {
				return 0
			}
			scale := n.Dispersion * (n.Power - 1) * math.Pow(mean, n.Power-1)
			return distuv.Gamma{Alpha: count * (2 - n.Power) / (n.Power - 1), Beta: 1 / scale, Src: rng}.Rand()
		}
		for _, mean := range means {
			for _, m := range []Mean{{Eta: math.Log(mean)}, {Eta: math.Log(mean), SE: 0.2}} {
				responses := simulate(m, tweedie)
				lower, upper := interval(n, m, family.Log, 0.9)
				expectChance(t, fmt.Sprint(*n, m), responses, upper, 0.95, matched)
				if under, upTo := tails(responses, lower); under > 0.05+matched || upTo < 0.01 {
					t.Errorf("%v %v: the lower end %v has the chance %v to %v", *n, m, lower, under, upTo)
				}
			}
		}
	}
}

func TestNoExposureGivesNothing(t *testing.T) {
	for _, n := range []*Noise{counts(1, 0), counts(3, 0.5), amounts(2, 1.5)} {
		for _, eta := range []float64{math.Inf(-1), -700} {
			if lower, upper := interval(n, Mean{Eta: eta, SE: 0.3}, family.Log, 0.95); lower != 0 || upper != 0 {
				t.Errorf("%+v gives %v to %v at %v", n, lower, upper, eta)
			}
		}
	}
}

func TestIntervalsOfCountsAndAmountsNestAtAnyMean(t *testing.T) {
	laws := []*Noise{counts(0.3, 0), counts(1, 0), counts(50, 0), counts(1, 20), amounts(0.01, 1.01), amounts(100, 1.99)}
	for _, n := range laws {
		for eta := -40.0; eta < 40; eta += 1.3 {
			for _, se := range []float64{0, 0.5, 30} {
				ends := []float64{}
				for _, level := range []float64{0.5, 0.95, 0.9999} {
					lower, upper := interval(n, Mean{eta, se}, family.Log, level)
					ends = slices.Concat([]float64{lower}, ends, []float64{upper})
				}
				if !slices.IsSorted(ends) || !(ends[0] >= 0) || math.IsInf(ends[5], 0) {
					t.Fatalf("%+v gives %v at %v ± %v", n, ends, eta, se)
				}
			}
		}
	}
}

// With normal residuals and a normal error in the mean, a new response is normal too.
func TestResidualsAndTheMeansErrorAddInQuadrature(t *testing.T) {
	const size, usual = 2.0, 0.3
	n := &Noise{Size: model.Model{Intercept: size}, Usual: usual}
	for _, chance := range Chances() {
		n.Quantiles = append(n.Quantiles, distuv.UnitNormal.Quantile(chance))
	}
	for _, level := range []float64{0.5, 0.9, 0.9999} {
		for se, excess := range map[float64]float64{0: 0, usual: 0, 0.5: 0.4} {
			want := distuv.Normal{Mu: 10, Sigma: math.Hypot(size, excess)}
			lower, upper := interval(n, Mean{10, se}, family.Identity, level)
			testkit.Near(t, "the lower end", lower, want.Quantile((1-level)/2), 1e-3)
			testkit.Near(t, "the upper end", upper, want.Quantile((1+level)/2), 1e-3)
		}
	}
}
