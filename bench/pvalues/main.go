// Command pvalues measures how often each predictor's p-value falls under 0.05, with no effect and with
// a weak one, beside mgcv's on the same samples. It prints the table of docs/accuracy.md.
package main

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/dataset"
	"turboband/internal/job"
	"turboband/internal/numeric/parallel"
	"turboband/internal/testkit/synthetic"
)

var (
	samples     = flag.Int("samples", 1000, "samples of each response")
	peerSamples = flag.Int("mgcv", 100, "how many of those mgcv fits too, which needs R")
)

//go:embed mgcv.R
var mgcvScript []byte

const rows, levels = 300, 6

// predictor is uniform on [0, 1], or has levels. Its effect has about the variance 1.
type predictor struct {
	name     string
	effect   func(x float64) float64
	category bool
}

func none(float64) float64 { return 0 }

// The first is strong, and the second goes with it.
var predictors = []predictor{
	{"strong", func(x float64) float64 { return 4 * math.Sin(4*x) }, false},
	{"None, correlated", none, false},
	{"None", none, false},
	{"None, levels", none, true},
	{"Line", func(x float64) float64 { return 3.5 * (x - 0.5) }, false},
	{"Hump", func(x float64) float64 { return 1.3 - 16*(x-0.5)*(x-0.5) }, false},
	{"Two waves", func(x float64) float64 { return 2 * math.Sin(4*math.Pi*x) }, false},
	{"Levels", func(level float64) float64 { return 0.75 * (level - 2.5) }, true},
}

// response draws one, given the sum of the effects and the row's first predictors.
type response struct {
	name, family string
	draw         func(rng *rand.Rand, sum float64, x []float64) float64
}

var responses = []response{
	{"Normal", "gaussian", func(rng *rand.Rand, sum float64, _ []float64) float64 { return 0.15*sum + rng.NormFloat64() }},
	{"Uneven noise", "gaussian", func(rng *rand.Rand, sum float64, x []float64) float64 {
		return 0.15*sum + (0.2+3*math.Abs(x[2]-0.5))*rng.NormFloat64()
	}},
	{"Binary", "binomial", func(rng *rand.Rand, sum float64, _ []float64) float64 {
		return distuv.Bernoulli{P: 1 / (1 + math.Exp(0.5-0.35*sum)), Src: rng}.Rand()
	}},
	{"Counts", "poisson", func(rng *rand.Rand, sum float64, _ []float64) float64 {
		return distuv.Poisson{Lambda: math.Exp(0.13 * sum), Src: rng}.Rand()
	}},
}

func main() {
	flag.Parse()
	fmt.Print("| Response |")
	for _, p := range predictors[1:] {
		fmt.Printf(" %s |", p.name)
	}
	fmt.Println("\n|" + strings.Repeat("---|", len(predictors)))
	for _, r := range responses {
		ours, err := r.ours()
		if err != nil {
			log.Fatal(err)
		}
		peer, err := r.mgcv()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("| %s |", r.name)
		for j, p := range predictors[1:] {
			if p.effect(0) == 0 && p.effect(0.1) == 0 {
				fmt.Printf(" %.3f (%.2f) |", rejected(ours, j+1), rejected(peer, j+1))
			} else {
				fmt.Printf(" %.2f (%.2f) |", rejected(ours[:len(peer)], j+1), rejected(peer, j+1))
			}
		}
		fmt.Println()
	}
}

// rejected returns the share of the samples in which predictor j's p-value is under 0.05.
func rejected(pValues [][]float64, j int) (share float64) {
	for _, sample := range pValues {
		if sample[j] < 0.05 {
			share += 1 / float64(len(pValues))
		}
	}
	return share
}

func (r *response) sample(number int) *dataset.Set {
	rng := rand.New(rand.NewPCG(uint64(number), uint64(len(r.name))))
	x := make([][]float64, len(predictors))
	y := make([]float64, rows)
	row := make([]float64, len(x))
	for i := range y {
		sum := 0.0
		for j, p := range predictors {
			row[j] = rng.Float64()
			if p.category {
				row[j] = float64(rng.IntN(levels))
			} else if j == 1 {
				row[j] = 0.6*row[0] + 0.4*row[j]
			}
			x[j] = append(x[j], row[j])
			sum += p.effect(row[j])
		}
		y[i] = r.draw(rng, sum, row)
	}
	set := synthetic.Set(x, y)
	for j, p := range predictors {
		if p.category {
			set.Predictors[j].Kind = dataset.Category
			set.Predictors[j].Levels = strings.Split("abcdefgh"[:levels], "")
		}
	}
	return set
}

func (r *response) ours() ([][]float64, error) {
	spec := job.Defaults()
	spec.Family = r.family
	spec.Replicates = 1 // The p-values do not depend on them.
	pValues := make([][]float64, *samples)
	errs := make([]error, *samples)
	parallel.For(runtime.GOMAXPROCS(0), *samples, func(_, i int) {
		result, err := job.RunSerial(context.Background(), spec, r.sample(i), "")
		if errs[i] = err; err == nil {
			for _, v := range result.Summary.Variables {
				pValues[i] = append(pValues[i], *v.PValue)
			}
		}
	})
	return pValues, errors.Join(errs...)
}

func (r *response) mgcv() (pValues [][]float64, err error) {
	count := min(*peerSamples, *samples)
	if count == 0 {
		return nil, nil
	}
	table := bytes.NewBufferString("sample")
	for j := range predictors {
		fmt.Fprint(table, ",x", j)
	}
	fmt.Fprintln(table, ",y")
	for number := range count {
		set := r.sample(number)
		for i, y := range set.Target.Values {
			fmt.Fprint(table, number)
			for _, c := range set.Predictors {
				fmt.Fprint(table, ",", c.Format(c.Values[i]))
			}
			fmt.Fprintf(table, ",%v\n", y)
		}
	}
	dir, err := os.MkdirTemp("", "pvalues")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	script, input := filepath.Join(dir, "mgcv.R"), filepath.Join(dir, "samples.csv")
	if err := errors.Join(os.WriteFile(script, mgcvScript, 0o644), os.WriteFile(input, table.Bytes(), 0o644)); err != nil {
		return nil, err
	}
	out, err := exec.Command("Rscript", script, input, r.family).Output()
	if err != nil {
		return nil, fmt.Errorf("mgcv failed (install R and mgcv, or pass -mgcv 0): %w", err)
	}
	answers := bytes.NewReader(out)
	for range count {
		sample := make([]float64, len(predictors))
		for j := 0; j < len(sample) && err == nil; j++ {
			_, err = fmt.Fscan(answers, &sample[j])
		}
		pValues = append(pValues, sample)
	}
	return pValues, err
}
