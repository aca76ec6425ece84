package compare

import (
	"cmp"
	"fmt"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/job"
	"turboband/internal/resample"
	"turboband/internal/result"
	"turboband/internal/usage"
)

// Run fits the plan's methods to set, one after another. A method whose fit
// refuses the data is left out.
func (p *Plan) Run(set *dataset.Set, fit func(job.Spec) (*result.Result, error)) (*result.Comparison, error) {
	c := &result.Comparison{Format: result.ComparisonFormat, LeftOut: append([]result.LeftOut{}, p.LeftOut...)}
	var design resample.Design
	var calibration estimate.Calibration
	for _, spec := range p.Specs {
		r, err := fit(spec)
		if usage.Is(err) {
			c.LeftOut = append(c.LeftOut, result.LeftOut{Method: spec.Method, Reason: err.Error()})
			continue
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", spec.Method, err)
		}
		s := &r.Summary
		if e := s.Deciding().Errors; e.Estimate == nil || e.OutOfBag == nil {
			c.LeftOut = append(c.LeftOut, result.LeftOut{Method: spec.Method, Reason: "it has no finite error on left-out rows"})
			continue
		}
		c.Target = s.Target
		c.Family = s.Family
		c.Rows = s.Rows
		c.RowsDropped = s.RowsDropped
		c.Variance = s.Variance
		c.Replicates = s.Replicates
		c.Seed = s.Seed
		c.Resample = s.Resample
		c.Level = s.Level
		c.Methods = append(c.Methods, result.Compared{
			Name: s.Method, Degree: s.Degree, Error: s.Error, LogLoss: s.LogLoss, MeanDeviance: s.MeanDeviance,
			Warnings: s.Warnings, Losses: r.Losses, Judged: r.Judged,
		})
		design = resample.Design{Scheme: resample.Scheme(s.Resample), Rows: s.Rows, BlockLength: s.BlockLength}
		calibration = r.Intervals.Calibration
	}
	if err := tooFew(len(c.Methods), c.LeftOut); err != nil {
		return nil, err
	}
	if set.Groups != nil {
		design.GroupCount = int(slices.Max(set.Groups)) + 1
	}
	rank(c, design.Units(), calibration)
	shareWarnings(c)
	return c, nil
}

// rank sorts the methods by their estimates' errors, and takes the difference of each pair.
func rank(c *result.Comparison, units int, calibration estimate.Calibration) {
	slices.SortStableFunc(
		c.Methods,
		func(a, b result.Compared) int { return cmp.Compare(*a.Deciding().Estimate, *b.Deciding().Estimate) },
	)
	// The first method is picked as the best of several, so Bonferroni's bound shares the risk among all the pairs.
	pairs := len(c.Methods) * (len(c.Methods) - 1) / 2
	clearAt := estimate.Student((1-c.Level)/2/float64(pairs), calibration.DF)
	for i, better := range c.Methods {
		for _, worse := range c.Methods[i+1:] {
			ofReplicates := func(measure aggregate.Measure) *aggregate.Interval {
				return new(aggregate.Difference(worse.Losses, better.Losses, measure, units, c.Level))
			}
			ofEstimates := func(measure aggregate.Measure) *aggregate.Interval {
				return new(aggregate.Paired(worse.Judged, better.Judged, measure, calibration))
			}
			d := result.Difference{Method: worse.Name, Against: better.Name}
			d.Error = *ofReplicates(aggregate.Squared)
			d.EstimateError = ofEstimates(aggregate.Squared)
			if worse.LogLoss != nil {
				d.LogLoss = ofReplicates(aggregate.Logarithmic)
				d.EstimateLogLoss = ofEstimates(aggregate.Logarithmic)
			}
			if worse.MeanDeviance != nil {
				d.MeanDeviance = ofReplicates(aggregate.Deviance)
				d.EstimateMeanDeviance = ofEstimates(aggregate.Deviance)
			}
			d.Clear = d.Deciding().Estimate > clearAt*d.Deciding().SE
			c.Differences = append(c.Differences, d)
		}
	}
}

// shareWarnings moves the warnings that every method gave to c.Warnings.
func shareWarnings(c *result.Comparison) {
	c.Warnings = append([]string{}, c.Methods[0].Warnings...)
	for _, m := range c.Methods {
		c.Warnings = slices.DeleteFunc(c.Warnings, func(w string) bool { return !slices.Contains(m.Warnings, w) })
	}
	for i := range c.Methods {
		m := &c.Methods[i]
		m.Warnings = slices.DeleteFunc(
			append([]string{}, m.Warnings...),
			func(w string) bool { return slices.Contains(c.Warnings, w) },
		)
	}
}
