package main

import (
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"

	"turboband/internal/dataset"
	"turboband/internal/model/family"
	"turboband/internal/numeric/portable"
	"turboband/internal/testkit/synthetic"
)

// layout is how the rows of a sample relate to each other.
type layout string

const (
	independent layout = "independent"
	correlated  layout = "correlated" // between predictors; the rows are independent
	grouped     layout = "grouped"
	series      layout = "autocorrelated"
	binary      layout = "binary" // independent rows, and the truth is the log odds
)

const (
	correlation = 0.5 // of any two predictors' normal scores
	groupRows   = 10
	groupShare  = 0.6 // of the variance of each predictor's score, and of the noise
	persistence = 0.8 // the lag-one autocorrelation of the same
)

// source is where samples come from.
type source interface {
	fmt.Stringer
	// size returns the rows of a sample that is fitted.
	size() int
	// draw returns the sample with the given number, at any number of rows.
	draw(number, rows int) sample
}

// seeded returns the random numbers for one sample of a source.
func seeded(s source, number int) *rand.Rand {
	name := fnv.New64a()
	fmt.Fprint(name, s)
	return rand.New(rand.NewPCG(name.Sum64(), uint64(number)))
}

// setting is a source of samples from a made-up truth.
type setting struct {
	truth  *truth
	layout layout
	rows   int
}

func (s setting) String() string { return fmt.Sprintf("%s-%s-%d", s.truth.name, s.layout, s.rows) }

// sample is a data set and the true mean of each row.
type sample struct {
	set    *dataset.Set
	mean   []float64
	family family.Family
	peer   string // mgcv's family, if it has another name
	// curves holds the true curves of the first predictors, which are those that are scored.
	curves []curve
	// surface holds two curves if their product in the first two predictors is scored.
	surface []curve
}

func (s setting) size() int { return s.rows }

func (s setting) draw(number, rows int) sample {
	rng := seeded(s, number)
	x := make([][]float64, s.truth.predictors)
	common := independent.normals(rng, rows)
	for j := range x {
		x[j] = s.layout.normals(rng, rows)
		for i, z := range x[j] {
			if s.layout == correlated {
				z = blend(common[i], z, correlation)
			}
			if !s.truth.normal {
				z = math.Erfc(-z/math.Sqrt2) / 2
			}
			x[j][i] = z
		}
	}
	y := s.layout.normals(rng, rows)
	mean := make([]float64, rows)
	row := make([]float64, len(x))
	offset := s.offset()
	for i := range y {
		for j := range x {
			row[j] = x[j][i]
		}
		mean[i] = s.truth.mean(row) - offset
		if s.layout != binary {
			y[i] = mean[i] + s.truth.sd(row)*y[i]
			continue
		}
		mean[i] = portable.Logistic(mean[i])
		y[i] = 0
		if rng.Float64() < mean[i] {
			y[i] = 1
		}
	}
	drawn := sample{set: synthetic.Set(x, y), mean: mean, family: family.Gaussian, curves: s.truth.scored()}
	if s.layout == binary {
		drawn.family = family.Binomial
	}
	return drawn
}

// offset is about the truth's mean, whose removal balances a binary target.
func (s setting) offset() (mean float64) {
	const points = 100
	if s.truth.normal { // Its log odds are as they are meant to be.
		return 0
	}
	for _, f := range s.truth.curves {
		for k := range points {
			mean += f((float64(k)+0.5)/points) / points
		}
	}
	return mean
}

// normals returns standard normal values with the layout's dependence between rows.
func (l layout) normals(rng *rand.Rand, rows int) []float64 {
	z := make([]float64, rows)
	shared := 0.0
	for i := range z {
		switch z[i] = rng.NormFloat64(); {
		case l == grouped:
			if i%groupRows == 0 {
				shared = rng.NormFloat64()
			}
			z[i] = blend(shared, z[i], groupShare)
		case l == series && i > 0:
			z[i] = blend(z[i-1], z[i], persistence*persistence)
		}
	}
	return z
}

// blend returns a standard normal value that has the given share of its variance from a.
func blend(a, b, share float64) float64 { return math.Sqrt(share)*a + math.Sqrt(1-share)*b }
