//go:build unix

package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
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
	rows         int
}

var ozone = data{filepath.Join("examples", "ozone.csv"), "O3", 330}

func (b *bench) file(rows, predictors int, weights bool) data {
	path := b.path(fmt.Sprintf("%d-%d-%t.csv", rows, predictors, weights))
	if _, err := os.Stat(path); err != nil && b.err == nil {
		b.err = process.WriteCSV(path, rows, predictors, weights)
	}
	return data{path, "y", rows}
}

// standard is the data of most cases.
func (b *bench) standard(rows int) data { return b.file(rows, 10, false) }

// twenty gives the models as many hinges as the peers' have.
const twenty = "--max-knots=20"

// ours measures a job. One that takes many seconds is run once.
func (b *bench) ours(d data, replicates int, flags ...string) (c process.Cost) {
	const long = 50_000_000
	times := *runs
	if d.rows*replicates >= long {
		times = 1
	}
	args := []string{"run", d.path, "--target", d.target, "--quiet", "--out", b.path("out"), "--replicates", strconv.Itoa(replicates)}
	if b.err == nil {
		c, b.err = process.Best(times, b.path("coordinator"), append(args, flags...)...)
	}
	return c
}

// peer returns the CPU milliseconds of one piece of a peer's work, as peers.R names it.
func (b *bench) peer(name string, d data, degree int) float64 {
	if b.err != nil {
		return 0
	}
	_, seconds, err := process.Measure("Rscript", b.path("peers.R"), name, d.path, d.target, strconv.Itoa(degree), fmt.Sprint(*peerSeconds))
	if err != nil {
		b.err = fmt.Errorf("the peers need R with earth, mda and mgcv: %w", err)
		return 0
	}
	var each time.Duration
	each, b.err = time.ParseDuration(seconds + "s")
	return ms(each)
}

func ms(d time.Duration) float64 { return 1000 * d.Seconds() }

// perReplicate returns a job's whole CPU time, in milliseconds for each replicate.
func (b *bench) perReplicate(d data, replicates int, flags ...string) float64 {
	return ms(b.ours(d, replicates, flags...).CPU) / float64(replicates)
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
