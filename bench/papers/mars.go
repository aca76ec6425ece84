package main

import (
	"context"
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"turboband/internal/job"
	"turboband/internal/testkit/synthetic"
)

func tunedMARS(ctx context.Context, samples int) (table, error) {
	const rows, freshRows = 200, 5000
	fresh := synthetic.Uniform(0, freshRows, predictors, synthetic.Structured, 0)
	signal := stat.Variance(fresh.Target.Values, nil)
	t := table{
		{"mi", "ISE, paper", "ISE, ours", "ISE, ours, best d in hindsight", "PSE, paper", "PSE, ours", "d, paper", "d, ours"},
	}
	for _, published := range []struct {
		degree      int
		ise, pse, d string
	}{
		{1, "0.015 (0.013)", "0.15 (0.01)", "4.9 (1.2)"},
		{2, "0.030 (0.015)", "0.16 (0.01)", "5.7 (1.3)"},
		{10, "0.031 (0.016)", "0.16 (0.01)", "5.8 (1.3)"},
	} {
		spec := fitOnly("mars")
		spec.Degree = published.degree
		spec.Tune = []string{"penalty"}
		measures, err := simulate(samples/10, func(seed uint64) ([]float64, error) {
			set := synthetic.Uniform(seed, rows, predictors, synthetic.Structured, 1)
			r, err := job.RunSerial(ctx, spec, set, "")
			if err != nil {
				return nil, err
			}
			miss := squaredError(&r.Model.Fit, fresh, synthetic.Structured)
			least := miss
			for _, candidate := range r.Tuning {
				fixed := spec
				fixed.Tune = nil
				fixed.Penalty = &candidate.Penalty
				other, err := job.RunSerial(ctx, fixed, set, "")
				if err != nil {
					return nil, err
				}
				least = min(least, squaredError(&other.Model.Fit, fresh, synthetic.Structured))
			}
			return []float64{miss / signal, least / signal, (miss + 1) / (signal + 1), *r.Summary.Penalty}, nil
		})
		if err != nil {
			return nil, err
		}
		t = append(t, []string{
			strconv.Itoa(published.degree),
			published.ise, meanAndSD(measures[0], 3), meanAndSD(measures[1], 3),
			published.pse, meanAndSD(measures[2], 2), published.d, meanAndSD(measures[3], 1),
		})
	}
	return t, nil
}

func meanAndSD(values []float64, decimals int) string {
	mean, sd := stat.MeanStdDev(values, nil)
	return fmt.Sprintf("%.*f (%.*f)", decimals, mean, decimals, sd)
}
