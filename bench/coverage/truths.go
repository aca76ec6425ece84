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
	{"structured", 10, structuredCurves(), constant(1)},
	{"waves", 5, []curve{
		func(x float64) float64 { return 1.2 * math.Sin(2*math.Pi*x) },
		bump(2, 0.55, 0.15),
		func(x float64) float64 { return 2 * x * x },
		func(x float64) float64 { return math.Log1p(5 * x) },
	}, constant(0.7)},
	{"peaks", 5, []curve{
		bump(4, 0.7, 0.08),
		func(x float64) float64 { return 1.5 * math.Sin(3*math.Pi*x) },
		func(x float64) float64 { return 3 * math.Sqrt(x) },
		func(x float64) float64 { return 6 * (x - 0.5) * (x - 0.5) },
	}, constant(1.5)},
	{"corners", 5, []curve{
		func(x float64) float64 { return 5 * math.Abs(x-0.4) },
		func(x float64) float64 { return 8 * ramp(x, 0.7) },
		func(x float64) float64 { return 6*ramp(x, 0.2) - 6*ramp(x, 0.5) },
		line(1),
	}, constant(0.5)},
	{"fan", 5, []curve{
		func(x float64) float64 { return 1.5 * math.Sin(1.5*math.Pi*x) },
		func(x float64) float64 { return 3 * x * x },
		func(x float64) float64 { return 4 * ramp(x, 0.5) },
		line(1.5),
	}, func(x []float64) float64 { return 0.2 + 1.5*x[0] }},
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
	}, constant(2)},
	{"kinked", 5, []curve{
		func(x float64) float64 { return 7*x - 13*ramp(x, 0.55) },
		func(x float64) float64 { return 9 * max(0.3-x, 0) },
		func(x float64) float64 { return -5*x + 12*ramp(x, 0.35) - 10*ramp(x, 0.75) },
		func(x float64) float64 { return 3 * min(x, 0.6) },
	}, constant(0.5)},
	{"heteroscedastic", 5, []curve{
		func(x float64) float64 { return 2 * math.Cos(math.Pi*x) },
		func(x float64) float64 { return 4 * math.Abs(x-0.6) },
		func(x float64) float64 { return 2 * math.Tanh(4*(x-0.4)) },
		line(2),
	}, func(x []float64) float64 { return 0.2 * math.Exp(2.2*x[1]) }},
	{"noise", 5, nil, constant(1)},
}
