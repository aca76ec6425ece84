package main

import (
	"fmt"
	"math"
	"strconv"

	"turboband/internal/dataset"
	"turboband/internal/model/family"
	"turboband/internal/testkit/synthetic"
)

// levels is a source of samples with a sine and a category, whose levels' effects
// are normal. Level k is 1/k as common as the first. Only those effects are scored.
type levels struct {
	count, rows int
	spread      float64 // the effects' standard deviation, where the noise's is 1
}

func (s levels) String() string { return fmt.Sprintf("levels-%d-%v-%d", s.count, s.spread, s.rows) }

func (s levels) size() int { return s.rows }

func (s levels) draw(number, rows int) sample {
	// Fresh rows have the negative of their sample's number, and need its effects.
	effects := independent.normals(seeded(levels{count: s.count}, max(number, -1-number)), s.count)
	total := 0.0
	for k := range s.count {
		total += 1 / float64(k+1)
	}
	rng := seeded(s, number)
	x := [][]float64{make([]float64, rows), make([]float64, rows)}
	y := independent.normals(rng, rows)
	mean := make([]float64, rows)
	for i := range y {
		level := i // Each level has a row.
		if i >= s.count || number < 0 {
			level = 0
			for left := total*rng.Float64() - 1; left > 0 && level < s.count-1; left -= 1 / float64(level+1) {
				level++
			}
		}
		x[0][i] = float64(level)
		x[1][i] = rng.Float64()
		mean[i] = s.spread*effects[level] + math.Sin(2*math.Pi*x[1][i])
		y[i] += mean[i]
	}
	set := synthetic.Set(x, y)
	set.Predictors[0].Kind = dataset.Category
	for k := range s.count {
		set.Predictors[0].Levels = append(set.Predictors[0].Levels, strconv.Itoa(k))
	}
	effect := func(level float64) float64 { return s.spread * effects[int(level)] }
	return sample{set: set, family: family.Gaussian, mean: mean, curves: []curve{effect}}
}

// product is a source of samples whose first two of four uniform predictors
// multiply. Only their surface is scored.
type product struct {
	name        string
	down, cross curve
	rows        int
}

func (s product) String() string { return fmt.Sprintf("surface-%s-%d", s.name, s.rows) }

func (s product) size() int { return s.rows }

func (s product) draw(number, rows int) sample {
	const noise = 0.5
	rng := seeded(s, number)
	x := make([][]float64, 4)
	for j := range x {
		for range rows {
			x[j] = append(x[j], rng.Float64())
		}
	}
	y := independent.normals(rng, rows)
	mean := make([]float64, rows)
	for i := range y {
		mean[i] = s.down(x[0][i])*s.cross(x[1][i]) + x[2][i]
		y[i] = mean[i] + noise*y[i]
	}
	return sample{set: synthetic.Set(x, y), family: family.Gaussian, mean: mean, surface: []curve{s.down, s.cross}}
}
