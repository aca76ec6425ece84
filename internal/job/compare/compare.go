package compare

import (
	"cmp"
	"fmt"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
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
	for _, spec := range p.Specs {
		r, err := fit(spec)
		if usage.Is(err) {
			c.LeftOut = append(c.LeftOut, result.LeftOut{Method: spec.Method, Reason: err.Error()})
			continue
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", spec.Method, err)
		}
		s := &r.Summary
		if cmp.Or(s.MeanDeviance, &s.Error).OutOfBag == nil {
			c.LeftOut = append(c.LeftOut, result.LeftOut{Method: spec.Method, Reason: "it has no finite out-of-bag error"})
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
			Warnings: s.Warnings, Losses: r.Losses,
		})
		design = resample.Design{Scheme: resample.Scheme(s.Resample), Rows: s.Rows, BlockLength: s.BlockLength}
	}
	if err := tooFew(len(c.Methods), c.LeftOut); err != nil {
		return nil, err
	}
	if set.Groups != nil {
		design.GroupCount = int(slices.Max(set.Groups)) + 1
	}
	rank(c, design.Units())
	shareWarnings(c)
	return c, nil
}

func rank(c *result.Comparison, units int) {
	slices.SortStableFunc(
		c.Methods,
		func(a, b result.Compared) int { return cmp.Compare(*a.Deciding().OutOfBag, *b.Deciding().OutOfBag) },
	)
	for i, better := range c.Methods {
		for _, worse := range c.Methods[i+1:] {
			d := result.Difference{Method: worse.Name, Against: better.Name}
			d.Error = aggregate.Difference(worse.Losses, better.Losses, aggregate.Squared, units, c.Level)
			if worse.LogLoss != nil {
				d.LogLoss = new(aggregate.Difference(worse.Losses, better.Losses, aggregate.Logarithmic, units, c.Level))
			}
			if worse.MeanDeviance != nil {
				d.MeanDeviance = new(aggregate.Difference(worse.Losses, better.Losses, aggregate.Deviance, units, c.Level))
			}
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
