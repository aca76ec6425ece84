//go:build unix

package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"turboband/bench/internal/process"
)

//go:embed peers.R
var peersScript []byte

// bench holds the built coordinator and the data files. After its first error
// it measures and prints nothing more.
type bench struct {
	dir string
	err error
}

func newBench() (*bench, error) {
	dir, err := os.MkdirTemp("", "turboband-speed-")
	if err != nil {
		return nil, err
	}
	b := &bench{dir: dir}
	_, _, b.err = process.Measure("go", "build", "-o", dir, "./cmd/coordinator")
	b.err = errors.Join(b.err, os.WriteFile(b.path("peers.R"), peersScript, 0o644))
	return b, nil
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// data is a file and its target.
type data struct {
	path, target string
}

var ozone = data{filepath.Join("examples", "ozone.csv"), "O3"}

func (b *bench) file(rows, predictors int, weights bool) data {
	path := b.path(fmt.Sprintf("%d-%d-%t.csv", rows, predictors, weights))
	if _, err := os.Stat(path); err != nil && b.err == nil {
		b.err = process.WriteCSV(path, rows, predictors, weights)
	}
	return data{path, "y"}
}

// standard is the data of most cases.
func (b *bench) standard(rows int) data { return b.file(rows, 10, false) }

// twenty gives the models as many hinges as the peers' have.
const twenty = "--max-knots=20"

// ours measures one run of a job.
func (b *bench) ours(d data, replicates int, flags ...string) (c process.Cost) {
	args := []string{
		"run",
		d.path,
		"--target",
		d.target,
		"--quiet",
		"--out",
		b.path("out"),
		"--replicates",
		strconv.Itoa(replicates),
	}
	if b.err == nil {
		c, _, b.err = process.Measure(b.path("coordinator"), append(args, flags...)...)
	}
	return c
}

// timing measures something once, in milliseconds.
type timing func() float64

// medians takes the timings in turn, round after round, and returns the median of
// each. A shared machine has slow spells, which then fall on all of them alike.
func medians(timings ...timing) []float64 {
	rounds := max(*rounds, 1)
	taken := make([][]float64, len(timings))
	for range rounds {
		for k, take := range timings {
			taken[k] = append(taken[k], take())
		}
	}
	middle := make([]float64, len(timings))
	for k, v := range taken {
		middle[k] = median(v)
	}
	return middle
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// peer times the CPU of one piece of a peer's work, as peers.R names it.
func (b *bench) peer(name string, d data, degree int) timing {
	return func() float64 {
		if b.err != nil {
			return 0
		}
		_, seconds, err := process.Measure("Rscript", b.path("peers.R"), name, d.path, d.target, strconv.Itoa(degree),
			fmt.Sprint(*peerSeconds))
		if err != nil {
			b.err = fmt.Errorf("the peers need R with earth, mda and mgcv: %w", err)
			return 0
		}
		var each time.Duration
		each, b.err = time.ParseDuration(seconds + "s")
		return ms(each)
	}
}

func ms(d time.Duration) float64 { return 1000 * d.Seconds() }

// perReplicate times a job's whole CPU, for each replicate if it has any.
func (b *bench) perReplicate(d data, replicates int, flags ...string) timing {
	return func() float64 { return ms(b.ours(d, replicates, flags...).CPU) / float64(max(replicates, 1)) }
}

// elapsed times a job by the clock.
func (b *bench) elapsed(d data, replicates int, flags ...string) timing {
	return func() float64 { return ms(b.ours(d, replicates, flags...).Wall) }
}

func (b *bench) header(columns ...string) {
	fmt.Println()
	b.row(columns...)
	fmt.Printf("|%s\n", strings.Repeat("---|", len(columns)))
}

func (b *bench) row(cells ...string) {
	if b.err == nil {
		fmt.Printf("| %s |\n", strings.Join(cells, " | "))
	}
}

// figure shows three significant digits, with no exponent.
func figure(v float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64) // it reads what it wrote
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func times(ratio float64) string { return figure(ratio) + "×" }
