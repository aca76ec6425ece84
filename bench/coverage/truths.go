package main

import (
	"math"

	"turboband/internal/testkit/synthetic"
)

type curve func(x float64) float64

// truth is an additive function of predictors on [0, 1], and its noise. The
// predictors past its curves have no effect.
type truth struct {
	name       string
	predictors int
	curves     []curve
	sd         func(x []float64) float64
	// normal says that the predictors are standard normal instead.
	normal bool
}

func (t *truth) mean(x []float64) (sum float64) {
	for j, f := range t.curves {
		sum += f(x[j])
	}
	return sum
}

func constant(sd float64) func([]float64) float64 { return func([]float64) float64 { return sd } }

func line(slope float64) curve { return func(x float64) float64 { return slope * x } }

func ramp(x, knot float64) float64 { return max(x-knot, 0) }

func bump(height, middle, width float64) curve {
	return func(x float64) float64 { return height * math.Exp(-(x-middle)*(x-middle)/(2*width*width)) }
}

// structuredCurves splits synthetic.Structured into its five curves.
func structuredCurves() []curve {
	curves := make([]curve, 5)
	for j := range curves {
		curves[j] = func(x float64) float64 {
			var row [5]float64
			row[j] = x
			return synthetic.Structured(row[:])
		}
	}
	return curves
}

// trialTruths are those on which the calibration's constants were chosen.
var trialTruths = []truth{
	{"structured", 10, structuredCurves(), constant(1), false},
	{"waves", 5, []curve{
		func(x float64) float64 { return 1.2 * math.Sin(2*math.Pi*x) },
		bump(2, 0.55, 0.15),
		func(x float64) float64 { return 2 * x * x },
		func(x float64) float64 { return math.Log1p(5 * x) },
	}, constant(0.7), false},
	{"peaks", 5, []curve{
		bump(4, 0.7, 0.08),
		func(x float64) float64 { return 1.5 * math.Sin(3*math.Pi*x) },
		func(x float64) float64 { return 3 * math.Sqrt(x) },
		func(x float64) float64 { return 6 * (x - 0.5) * (x - 0.5) },
	}, constant(1.5), false},
	{"corners", 5, []curve{
		func(x float64) float64 { return 5 * math.Abs(x-0.4) },
		func(x float64) float64 { return 8 * ramp(x, 0.7) },
		func(x float64) float64 { return 6*ramp(x, 0.2) - 6*ramp(x, 0.5) },
		line(1),
	}, constant(0.5), false},
	{"fan", 5, []curve{
		func(x float64) float64 { return 1.5 * math.Sin(1.5*math.Pi*x) },
		func(x float64) float64 { return 3 * x * x },
		func(x float64) float64 { return 4 * ramp(x, 0.5) },
		line(1.5),
	}, func(x []float64) float64 { return 0.2 + 1.5*x[0] }, false},
}

// reportTruths had no part in that choice. The smooth one's first three curves
// are those of Gu and Wahba (1991), on which mgcv is usually shown.
var reportTruths = []truth{
	{"smooth", 5, []curve{
		func(x float64) float64 { return 2 * math.Sin(math.Pi*x) },
		func(x float64) float64 { return math.Exp(2 * x) },
		func(x float64) float64 {
			return 0.2*math.Pow(x, 11)*math.Pow(10*(1-x), 6) + 10*math.Pow(10*x, 3)*math.Pow(1-x, 10)
		},
		line(-2),
	}, constant(2), false},
	{"kinked", 5, []curve{
		func(x float64) float64 { return 7*x - 13*ramp(x, 0.55) },
		func(x float64) float64 { return 9 * max(0.3-x, 0) },
		func(x float64) float64 { return -5*x + 12*ramp(x, 0.35) - 10*ramp(x, 0.75) },
		func(x float64) float64 { return 3 * min(x, 0.6) },
	}, constant(0.5), false},
	{"heteroscedastic", 5, []curve{
		func(x float64) float64 { return 2 * math.Cos(math.Pi*x) },
		func(x float64) float64 { return 4 * math.Abs(x-0.6) },
		func(x float64) float64 { return 2 * math.Tanh(4*(x-0.4)) },
		line(2),
	}, func(x []float64) float64 { return 0.2 * math.Exp(2.2*x[1]) }, false},
	{"noise", 5, nil, constant(1), false},
}

// logOdds returns the truth of a binary target on three normal predictors, of which the last has no effect.
func logOdds(name string, intercept float64, first, second curve) truth {
	shifted := func(x float64) float64 { return intercept + first(x) }
	return truth{name: name, predictors: 3, curves: []curve{shifted, second}, normal: true}
}

// binarySettings returns those on which constants were chosen, and those that are reported.
func binarySettings() (trial, report []setting) {
	of := func(rows int, t truth) setting { return setting{&t, binary, rows} }
	scaled := func(by float64, f curve) curve { return func(x float64) float64 { return by * f(x) } }
	sine := func(x float64) float64 { return math.Sin(2 * x) }
	square := func(x float64) float64 { return x * x }
	corner := func(x float64) float64 { return ramp(x, 0.3) }
	trial = []setting{
		of(300, logOdds("moderate", 0.5, line(2), line(-0.5))),
		of(1500, logOdds("scarce", -3.5, scaled(1.5, math.Tanh), line(0.7))),
		of(800, logOdds("humped", 0, bump(3, 0.3, 0.7), scaled(-0.4, square))),
	}
	report = []setting{
		of(500, logOdds("plain", 0, line(1), line(1))),
		of(500, logOdds("strong", 0, line(3), line(1))),
		of(1000, logOdds("rare", -4, line(1), line(1))),
		of(1000, logOdds("cornered", 0, scaled(3, corner), scaled(-1.5, math.Abs))),
		of(1000, logOdds("curved", -0.5, scaled(1.5, sine), scaled(0.5, square))),
	}
	return trial, report
}
