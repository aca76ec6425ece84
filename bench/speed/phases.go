//go:build unix

package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"

	"github.com/google/pprof/profile"
)

// phase claims a sample of a CPU profile if a function on its stack matches.
type phase struct {
	name  string
	match *regexp.Regexp
}

// phases are tried in order.
var phases = []phase{
	{
		"Reading, sorting and the full fit",
		regexp.MustCompile(`internal/(input|dataset)|job\.(New|Prepare)$|model\.NewData|turbo\.newLayout|\.runFit`),
	},
	{"Drawing counts", regexp.MustCompile(`\(\*Bootstrap\)\.draw`)},
	{"Companions and the noise", regexp.MustCompile(`\.(addCompanions|openBootstrap|runNoise)`)},
	{"Forward pass: sweeps", regexp.MustCompile(`kernel\.(Sweep|Norms|Dots)`)},
	{"Forward pass: choosing and orthogonalising", regexp.MustCompile(`turbo\.\(\*search\)`)},
	{"Pruning", regexp.MustCompile(`turbo\.\(\*Fitter\)\.(backward|linear)`)},
	{"Cubic refit", regexp.MustCompile(`turbo\.\(\*Fitter\)`)},
	{"Out-of-bag error and curves", regexp.MustCompile(`\.runBatch`)},
	{"Bands, files and the report", regexp.MustCompile(`\(\*Aggregator\)\.Result|internal/result`)},
	{"Tasks, encoding and merging", regexp.MustCompile(`nats|turboband/internal/(cluster|job|arrowio)`)},
	{"Go's runtime", regexp.MustCompile(``)},
}

func (b *bench) printPhases() {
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
		claims := slices.IndexFunc(phases, func(p phase) bool { return p.claims(sample) })
		shares[min(uint(claims), uint(len(phases)-1))] += float64(sample.Value[0]) / total
	}
	return shares
}

func (p phase) claims(sample *profile.Sample) bool {
	return slices.ContainsFunc(sample.Location, func(l *profile.Location) bool {
		return slices.ContainsFunc(l.Line, func(line profile.Line) bool { return p.match.MatchString(line.Function.Name) })
	})
}
