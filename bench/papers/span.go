package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"turboband/internal/model"
	"turboband/internal/model/supsmu"
	"turboband/internal/testkit/synthetic"
)

// chirp is the curve of equation 12 of Friedman (1984).
func chirp(x float64) float64 { return math.Sin(2 * math.Pi * (1 - x) * (1 - x)) }

// The stretches of x that the paper's text speaks of end at these.
var stretches = []float64{0.2, 0.35, 0.6, 0.7, 0.8, 1}

// The measures of a trial, each with a value per point.
var spanMeasures = []string{
	"Span chosen", "Span chosen, bass 5",
	"Error", "Error, bass 5", "Error of the tweeter", "Error of the midrange", "Error of the woofer",
}

// variableSpan keeps one set of x for each n and redraws the noise, as the paper does.
func variableSpan(ctx context.Context, samples int) (table, error) {
	t := table{{"n", "Mean of"}}
	from := 0.0
	for _, to := range stretches {
		t[0] = append(t[0], fmt.Sprintf("x in %g–%g", from, to))
		from = to
	}
	for _, n := range []int{200, 100} {
		x := synthetic.Uniform(1, n, 1, func([]float64) float64 { return 0 }, 0).Predictors[0].Values
		slices.Sort(x)
		measures, err := simulate(samples, func(seed uint64) ([]float64, error) { return spanTrial(ctx, x, seed) })
		if err != nil {
			return nil, err
		}
		for k, name := range spanMeasures {
			row := []string{fmt.Sprint(n), name}
			i := 0
			for _, to := range stretches {
				var means []float64
				for ; i < n && x[i] <= to; i++ {
					means = append(means, stat.Mean(measures[k*n+i], nil))
				}
				row = append(row, fmt.Sprintf("%.3f", stat.Mean(means, nil)))
			}
			t = append(t, row)
		}
	}
	return t, nil
}

// spanTrial returns the spanMeasures of one sample, one after another.
func spanTrial(ctx context.Context, x []float64, seed uint64) ([]float64, error) {
	rng := rand.New(rand.NewPCG(seed, 1))
	y := make([]float64, len(x))
	for i, at := range x {
		y[i] = chirp(at) + at*rng.NormFloat64()
	}
	d := model.NewData(synthetic.Set([][]float64{x}, y), 1)
	var spans, misses []float64
	for _, bass := range []float64{0, 5} {
		fit, err := supsmu.New(d, model.Options{Bass: bass}).Fit(ctx, model.Setting{})
		if err != nil {
			return nil, err
		}
		for _, at := range x {
			spans = append(spans, fit.Span(0, at))
			misses = append(misses, math.Abs(fit.Model.Intercept+fit.Model.Curves[0].At(at)-chirp(at)))
		}
	}
	for _, span := range []float64{0.05, 0.2, 0.5} {
		half := max(2, int(span*float64(len(x))/2+0.5))
		for i, at := range x {
			lo := min(max(i-half, 0), len(x)-2*half-1)
			a, b := stat.LinearRegression(x[lo:][:2*half+1], y[lo:][:2*half+1], nil, false)
			misses = append(misses, math.Abs(a+b*at-chirp(at)))
		}
	}
	return append(spans, misses...), nil
}
