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

// Format is the version of a Comparison's JSON.
const Format = 1

// Comparison is the outcome. It depends on the data, the flags and the seed alone.
type Comparison struct {
	Format      int     `json:"format"`
	Target      string  `json:"target"`
	Family      string  `json:"family"`
	Rows        int     `json:"rows"`
	RowsDropped int     `json:"rows_dropped"`
	Variance    float64 `json:"variance"`
	Replicates  int     `json:"replicates"`
	Seed        int64   `json:"seed"`
	Resample    string  `json:"resample"`
	Level       float64 `json:"level"`

	// Methods are ranked by out-of-bag error, the least first.
	Methods []Method `json:"methods"`
	// Differences has each method against every one that is ranked above it,
	// starting with those against the first.
	Differences []Difference `json:"differences"`
	LeftOut     []LeftOut    `json:"left_out"`
	// Warnings are those that all the methods gave.
	Warnings []string `json:"warnings"`
}

// Method is one method's errors, as in its summary.json.
type Method struct {
	Name     string         `json:"method"`
	Degree   int            `json:"degree,omitempty"`
	Error    result.Errors  `json:"error"`
	LogLoss  *result.Errors `json:"log_loss,omitempty"`
	Warnings []string       `json:"warnings"`

	losses []aggregate.Loss
}

// Difference is one method's out-of-bag error less another's.
type Difference struct {
	Method  string    `json:"method"`
	Against string    `json:"against"`
	Error   Interval  `json:"error"`
	LogLoss *Interval `json:"log_loss,omitempty"`
}

// Run fits the plan's methods to set, one after another. A method whose fit
// refuses the data is left out.
func (p *Plan) Run(set *dataset.Set, fit func(job.Spec) (*result.Result, error)) (*Comparison, error) {
	c := &Comparison{Format: Format, LeftOut: append([]LeftOut{}, p.LeftOut...)}
	var design resample.Design
	for _, spec := range p.Specs {
		r, err := fit(spec)
		if usage.Is(err) {
			c.LeftOut = append(c.LeftOut, LeftOut{spec.Method, err.Error()})
			continue
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", spec.Method, err)
		}
		s := &r.Summary
		if s.Error.OutOfBag == nil {
			c.LeftOut = append(c.LeftOut, LeftOut{spec.Method, "it has no finite out-of-bag error"})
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
		c.Methods = append(c.Methods, Method{s.Method, s.Degree, s.Error, s.LogLoss, s.Warnings, r.Losses})
		design = resample.Design{Scheme: resample.Scheme(s.Resample), Rows: s.Rows, BlockLength: s.BlockLength}
	}
	if err := tooFew(len(c.Methods), c.LeftOut); err != nil {
		return nil, err
	}
	if set.Groups != nil {
		design.GroupCount = int(slices.Max(set.Groups)) + 1
	}
	c.rank(design.Units())
	c.shareWarnings()
	return c, nil
}

func (c *Comparison) rank(units int) {
	slices.SortStableFunc(c.Methods, func(a, b Method) int { return cmp.Compare(*a.Error.OutOfBag, *b.Error.OutOfBag) })
	for i, better := range c.Methods {
		for _, worse := range c.Methods[i+1:] {
			d := Difference{Method: worse.Name, Against: better.Name}
			d.Error = paired(worse.losses, better.losses, aggregate.Squared, units, c.Level)
			if worse.LogLoss != nil {
				d.LogLoss = new(paired(worse.losses, better.losses, aggregate.Logarithmic, units, c.Level))
			}
			c.Differences = append(c.Differences, d)
		}
	}
}

// shareWarnings moves the warnings that every method gave to c.Warnings.
func (c *Comparison) shareWarnings() {
	c.Warnings = append([]string{}, c.Methods[0].Warnings...)
	for _, m := range c.Methods {
		c.Warnings = slices.DeleteFunc(c.Warnings, func(w string) bool { return !slices.Contains(m.Warnings, w) })
	}
	for i := range c.Methods {
		m := &c.Methods[i]
		m.Warnings = slices.DeleteFunc(append([]string{}, m.Warnings...), func(w string) bool { return slices.Contains(c.Warnings, w) })
	}
}
