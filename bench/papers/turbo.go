package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"turboband/internal/input"
	"turboband/internal/job"
	"turboband/internal/testkit/synthetic"
)

// predictors is the number in each simulation of Friedman and Silverman (1989).
const predictors = 10

// publishedRow is a row of their Table 1 or 2: the 5%, 50% and 95% points.
type publishedRow struct {
	n          int
	method     string
	r2, rootSE string
}

func pureNoise(ctx context.Context, samples int) (table, error) {
	return compare(ctx, samples, func([]float64) float64 { return 0 }, []publishedRow{
		{50, "turbo", "0.00, 0.00, 0.21", "0.02, 0.18, 0.50"},
		{50, "supsmu", "0.74, 0.91, 0.97", "0.68, 0.85, 1.00"},
		{100, "turbo", "0.00, 0.00, 0.12", "0.01, 0.12, 0.41"},
		{100, "supsmu", "0.49, 0.70, 0.86", "0.55, 0.69, 0.89"},
	})
}

func structured(ctx context.Context, samples int) (table, error) {
	return compare(ctx, samples, synthetic.Structured, []publishedRow{
		{50, "turbo", "0.79, 0.86, 0.93", "0.34, 0.75, 0.99"},
		{50, "supsmu", "0.97, 0.99, 1.00", "0.68, 0.87, 1.00"},
		{100, "turbo", "0.84, 0.87, 0.91", "0.31, 0.48, 0.62"},
		{100, "supsmu", "0.93, 0.96, 0.99", "0.60, 0.72, 0.85"},
	})
}

func compare(ctx context.Context, samples int, truth func([]float64) float64, rows []publishedRow) (table, error) {
	t := table{{"n", "Method", "R², paper", "R², ours", "Root ESE, paper", "Root ESE, ours"}}
	for _, row := range rows {
		spec := fitOnly(row.method)
		if row.method == "turbo" {
			spec.Basis = "cubic"
		}
		measures, err := simulate(samples, func(seed uint64) ([]float64, error) {
			set := synthetic.Uniform(seed, row.n, predictors, truth, 1)
			r, err := job.RunSerial(ctx, spec, set, "")
			if err != nil {
				return nil, err
			}
			return []float64{max(r.Summary.R2, 0), math.Sqrt(squaredError(&r.Model.Fit, set, truth))}, nil
		})
		if err != nil {
			return nil, err
		}
		t = append(
			t,
			[]string{strconv.Itoa(row.n), "`" + row.method + "`", row.r2, points(measures[0]), row.rootSE, points(measures[1])},
		)
	}
	return t, nil
}

// points returns the 5%, 50% and 95% points.
func points(values []float64) string {
	slices.Sort(values)
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, values, nil) }
	return fmt.Sprintf("%.2f, %.2f, %.2f", at(0.05), at(0.5), at(0.95))
}

func ozone(ctx context.Context, samples int) (table, error) {
	set, _, err := input.Load(ctx, "examples/ozone.csv", input.Format{}, input.Selection{Target: "O3"})
	if err != nil {
		return nil, fmt.Errorf("%w (run this from the repository's root)", err)
	}
	t := table{
		{"Fit", "Knots", "ASR / variance", ".632 error / variance", "Its 5%, 50%, 95% points with 20 replicates"},
		{"Paper, either basis", "10", "0.20", "0.24", ""},
	}
	for _, basis := range []string{"linear", "cubic"} {
		spec := job.Defaults()
		spec.Basis = basis
		r, err := job.RunSerial(ctx, spec, set, "")
		if err != nil {
			return nil, err
		}
		s := &r.Summary
		short, err := simulate(samples/5, func(seed uint64) ([]float64, error) {
			spec := spec
			spec.Replicates = 20
			spec.Seed = int64(seed)
			r, err := job.RunSerial(ctx, spec, set, "")
			if err != nil {
				return nil, err
			}
			return []float64{*r.Summary.Error.FPE632 / s.Variance}, nil
		})
		if err != nil {
			return nil, err
		}
		t = append(t, []string{
			"Ours, " + basis, strconv.Itoa(len(s.Terms)),
			fmt.Sprintf("%.3f", s.ASR/s.Variance), fmt.Sprintf("%.3f", *s.Error.FPE632/s.Variance), points(short[0]),
		})
	}
	return t, nil
}
