// Command papers reruns the simulations and examples of the papers behind
// turboband, and prints its figures beside the published ones as the Markdown
// tables of docs/papers.md. Run it from the repository's root:
//
//	go run ./bench/papers [-samples N] [STUDY ...]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/job"
	"turboband/internal/model"
	"turboband/internal/numeric/parallel"
)

// study is one table.
type study struct {
	name, title string
	run         func(ctx context.Context, samples int) (table, error)
}

var studies = []study{
	{"noise", "Pure noise: Friedman and Silverman (1989), Table 1", pureNoise},
	{"structured", "A structured model: Friedman and Silverman (1989), Table 2", structured},
	{"ozone", "Ozone: Friedman and Silverman (1989), §5.7", ozone},
	{"mars", "MARS with a cross-validated penalty: Friedman (1991), rejoinder, Table 19", tunedMARS},
	{"span", "The variable span: Friedman (1984), §6", variableSpan},
}

func main() {
	samples := flag.Int("samples", 1000, "simulated samples for each row of a table; the mars study takes a tenth as many")
	flag.Parse()
	if err := run(context.Background(), os.Stdout, *samples, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "papers:", err)
		os.Exit(1)
	}
}

// run prints the named studies, or all of them.
func run(ctx context.Context, out io.Writer, samples int, names []string) error {
	if samples < 20 {
		return fmt.Errorf("-samples is %d: use 20 or more", samples)
	}
	var known []string
	for _, s := range studies {
		known = append(known, s.name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("no study is named %q: choose from %s", name, strings.Join(known, ", "))
		}
	}
	for _, s := range studies {
		if len(names) > 0 && !slices.Contains(names, s.name) {
			continue
		}
		t, err := s.run(ctx, samples)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		fmt.Fprintf(out, "## %s\n\n%s\n", s.title, t)
	}
	return nil
}

// table is rows of cells, the first of them the header.
type table [][]string

func (t table) String() string {
	var text strings.Builder
	for i, row := range t {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&text, "|%s\n", strings.Repeat("---|", len(row)))
		}
	}
	return text.String()
}

// simulate runs the trials on all cores. Each returns the same measures, and
// the result has each measure's values in the order of the trials.
func simulate(trials int, trial func(seed uint64) ([]float64, error)) ([][]float64, error) {
	outcomes := make([][]float64, trials)
	errs := make([]error, trials)
	parallel.For(runtime.GOMAXPROCS(0), trials, func(_, i int) { outcomes[i], errs[i] = trial(uint64(i + 1)) })
	if err := errors.Join(slices.CompactFunc(errs, func(a, b error) bool { return a != nil && b != nil })...); err != nil {
		return nil, err
	}
	measures := make([][]float64, len(outcomes[0]))
	for _, outcome := range outcomes {
		for k, v := range outcome {
			measures[k] = append(measures[k], v)
		}
	}
	return measures, nil
}

// fitOnly returns the default spec of a method, without a bootstrap.
func fitOnly(method string) job.Spec {
	spec := job.Defaults()
	spec.Method = method
	spec.Replicates = 0
	return spec
}

// squaredError returns the mean squared distance of m from the truth on the set's rows.
func squaredError(m *model.Model, set *dataset.Set, truth func([]float64) float64) float64 {
	var x [][]float64
	for _, c := range set.Predictors {
		x = append(x, c.Values)
	}
	fitted := make([]float64, set.Rows())
	row := make([]float64, len(x))
	sum := 0.0
	new(model.Evaluator).Predict(fitted, m, x)
	for i, f := range fitted {
		for j := range x {
			row[j] = x[j][i]
		}
		miss := f - truth(row)
		sum += miss * miss
	}
	return sum / float64(len(fitted))
}
