//go:build unix

package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/google/pprof/profile"
)

// phase claims a sample of a CPU profile if a function on its stack has one of its patterns in its name.
type phase struct {
	name     string
	patterns []string
}

// phases are tried in order. The last takes every sample that is left.
var phases = []phase{
	{"The smooth fit, the draws and their stacking", []string{
		".runPilot", ".learnSmooths", "smooth.NewBasis", ".NewBootstrap", ".addDraws", ".runScore",
	}},
	{"Reading, sorting and the full fit", []string{
		"internal/input", "internal/dataset", "job.Prepare", "model.NewData", "turbo.newLayout", ".runFit",
	}},
	{"Drawing counts", []string{"(*Bootstrap).draw"}},
	{"Forward pass: sweeps", []string{"kernel.Sweep", "kernel.Norms", "kernel.Dots"}},
	{"Forward pass: choosing and orthogonalising", []string{"turbo.(*search)"}},
	{"Pruning", []string{"turbo.(*Fitter).backward", "turbo.(*Fitter).linear"}},
	{"Cubic refit", []string{"turbo.(*Fitter)"}},
	{"Out-of-bag error and curves", []string{"(*Bootstrap).replicate"}},
	{"Bands, files and the report", []string{"(*Aggregator).Result", "internal/result"}},
	{"Tasks, encoding and merging", []string{"nats", "internal/cluster", "internal/job", "internal/arrowio"}},
	{"Go's runtime", []string{""}},
}

// checkPhases returns an error unless each pattern is in the name of one of a program's functions.
// A function that is renamed would otherwise have its time given to a later phase.
func checkPhases(program string) error {
	// A Go program holds the names of all its functions, those that were inlined too.
	symbols, err := os.ReadFile(program)
	if err != nil {
		return err
	}
	var stale []error
	for _, p := range phases {
		for _, pattern := range p.patterns {
			if !bytes.Contains(symbols, []byte(pattern)) {
				stale = append(stale, fmt.Errorf(
					"the phase %q looks for %q, and no function has that in its name: mend bench/speed/phases.go", p.name, pattern))
			}
		}
	}
	return errors.Join(stale...)
}

func (b *bench) printPhases() {
	if b.err == nil {
		b.err = checkPhases(b.path("coordinator"))
	}
	b.header("Phase", "n = 330", "n = 10000", "n = 100000")
	columns := [][]float64{b.shares(330, 100_000), b.shares(10_000, 4000), b.shares(100_000, 1000)}
	for k, p := range phases {
		cells := []string{p.name}
		for _, shares := range columns {
			cells = append(cells, fmt.Sprintf("%.1f%%", 100*shares[k]))
		}
		b.row(cells...)
	}
}

// shares returns each phase's share of a job's CPU time.
func (b *bench) shares(rows, replicates int) []float64 {
	shares := make([]float64, len(phases))
	b.ours(b.standard(rows), replicates, twenty, "--cpu-profile", b.path("cpu"))
	if b.err != nil {
		return shares
	}
	var (
		encoded []byte
		parsed  *profile.Profile
	)
	encoded, b.err = os.ReadFile(b.path("cpu"))
	if b.err != nil {
		return shares
	}
	parsed, b.err = profile.ParseData(encoded)
	if b.err != nil {
		return shares
	}
	total := 0.0
	for _, sample := range parsed.Sample {
		total += float64(sample.Value[0])
	}
	for _, sample := range parsed.Sample {
		shares[phaseOf(sample)] += float64(sample.Value[0]) / total
	}
	return shares
}

// phaseOf returns the first phase that claims a sample.
func phaseOf(sample *profile.Sample) int {
	var stack strings.Builder
	for _, location := range sample.Location {
		for _, line := range location.Line {
			fmt.Fprintln(&stack, line.Function.Name)
		}
	}
	onStack := func(pattern string) bool { return strings.Contains(stack.String(), pattern) }
	return slices.IndexFunc(phases, func(p phase) bool { return slices.ContainsFunc(p.patterns, onStack) })
}
