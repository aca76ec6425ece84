//go:build unix

package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"

	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/model/family"
	"turboband/internal/testkit/synthetic"
)

// responses writes the standard predictors with a target for each family, in a column of its name.
func (b *bench) responses(rows int) (path string) {
	rng := rand.New(rand.NewPCG(1, 1))
	text := bytes.NewBufferString("x1,x2,x3,x4,x5,x6,x7,x8,x9,x10,gaussian,robust,binomial,poisson,negbin,gamma,tweedie\n")
	count := func(mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() }
	amount := func(mean float64) float64 { return distuv.Gamma{Alpha: 2, Beta: 2 / mean, Src: rng}.Rand() }
	x := make([]float64, 10)
	for range rows {
		for j := range x {
			x[j] = rng.Float64()
			fmt.Fprint(text, x[j], ",")
		}
		signal := synthetic.Structured(x)
		y := signal + rng.NormFloat64()
		mean := math.Exp(signal/4 - 1)
		fmt.Fprintf(text, "%v,%v,%v,%v,%v,%v,%v\n",
			y, y, min(count(mean/3), 1), count(mean), count(amount(mean)), amount(mean), count(mean)*amount(1))
	}
	path = b.path(fmt.Sprintf("responses-%d.csv", rows))
	if b.err == nil {
		b.err = os.WriteFile(path, text.Bytes(), 0o644)
	}
	return path
}

// printFamilies gives each family's time as a multiple of gaussian's.
func (b *bench) printFamilies() {
	names := family.Names()
	b.header(append([]string{"Rows"}, names[1:]...)...)
	for _, rows := range []int{1000, 10_000} {
		path := b.responses(rows)
		var timings []timing
		for _, name := range names {
			timings = append(timings,
				b.perReplicate(data{path, name}, 1000, twenty, "--family", name, "-x", "x1,x2,x3,x4,x5,x6,x7,x8,x9,x10"))
		}
		t := medians(timings...)
		cells := []string{fmt.Sprint(rows)}
		for _, each := range t[1:] {
			cells = append(cells, times(each/t[0]))
		}
		b.row(cells...)
	}
}
