package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"turboband/internal/dataset"
	"turboband/internal/model/family"
	"turboband/internal/testkit/synthetic"
)

// awkward is a source whose first predictor has a curve, and whose second makes that hard to find.
type awkward struct {
	name  string
	rows  int
	curve curve
	// row draws both predictors, given the number of the row. It also returns the second's effect.
	row func(rng *rand.Rand, i int) (x, other, effect float64)
	// levels is 0, or the second predictor's.
	levels int
}

func (a awkward) String() string { return fmt.Sprintf("%s-%d", a.name, a.rows) }

func (a awkward) size() int { return a.rows }

func (a awkward) draw(number, rows int) sample {
	rng := seeded(a, number)
	x := [][]float64{make([]float64, rows), make([]float64, rows)}
	y := make([]float64, rows)
	mean := make([]float64, rows)
	for i := range y {
		var effect float64
		x[0][i], x[1][i], effect = a.row(rng, i)
		mean[i] = a.curve(x[0][i]) + effect
		y[i] = mean[i] + rng.NormFloat64()
	}
	set := synthetic.Set(x, y)
	for level := range a.levels {
		set.Predictors[1].Kind = dataset.Category
		set.Predictors[1].Levels = append(set.Predictors[1].Levels, strconv.Itoa(level))
	}
	return sample{set: set, mean: mean, family: family.Gaussian, curves: []curve{a.curve}}
}

var awkwardSources = []awkward{
	{"long-tail", 2000, func(x float64) float64 { return min(x, 40) },
		func(rng *rand.Rand, _ int) (x, other, effect float64) {
			return math.Exp(1.5 * rng.NormFloat64()), rng.Float64(), 0
		}, 0},
	{"far-cluster", 400, func(x float64) float64 { return 4 * min(x, 1) },
		func(rng *rand.Rand, i int) (x, other, effect float64) {
			if i%80 == 0 {
				x = 50
			}
			return x + rng.Float64(), rng.Float64(), 0
		}, 0},
	{"confounded-levels", 240, line(1), func(rng *rand.Rand, i int) (x, other, effect float64) {
		level := float64(i % 60)
		return level/20 + 0.5*rng.NormFloat64(), level, -level / 20
	}, 60},
	{"small-levels", 120, line(1), func(rng *rand.Rand, i int) (x, other, effect float64) {
		level := float64(i % 80)
		return rng.NormFloat64(), level, 3 * math.Sin(7*level)
	}, 80},
	{"concurved", 400, func(x float64) float64 { return 2 * ramp(x, 0.5) },
		func(rng *rand.Rand, _ int) (x, other, effect float64) {
			x = rng.Float64()
			other = x + 0.03*rng.NormFloat64()
			return x, other, 2 * other * other
		}, 0},
}

// printParts gives the plain scores that bench/ablation compares, on a few settings of every kind.
func printParts() error {
	sources := []source{
		setting{named("smooth"), independent, 100},
		setting{named("smooth"), independent, 400},
		setting{named("kinked"), independent, 1000},
		setting{named("heteroscedastic"), independent, 400},
		setting{named("noise"), independent, 400},
		setting{named("smooth"), grouped, 400},
		setting{&truth{"wide", 40, []curve{line(8)}, constant(1), false}, independent, 30},
	}
	_, binaries := binarySettings()
	sources = append(sources, binaries[0], binaries[len(binaries)-1])
	for _, name := range []string{"ozone", "biomass"} {
		s, err := newDesign(*data, name, "hinges")
		if err != nil {
			return err
		}
		sources = append(sources, s)
	}
	for _, s := range awkwardSources {
		sources = append(sources, s)
	}
	header("Setting", "Error", "Pointwise", "Score", "Mean", "Its score")
	for _, s := range sources {
		spec := defaults()
		if s, is := s.(setting); is && s.layout == grouped {
			spec.Resample = "groups"
		}
		ours, err := study(s, spec, *samples)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.5g | %.4f | %.5g | %.4f | %.5g |\n", s, math.Exp(ours.logError/float64(*samples)),
			ours.pointwise.coverage(), ours.pointwise.score(), ours.mean.coverage(), ours.mean.score())
	}
	return nil
}
