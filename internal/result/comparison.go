package result

import (
	"cmp"

	"turboband/internal/aggregate"
)

// ComparisonFormat is the version of a Comparison's JSON.
const ComparisonFormat = 1

// Comparison is what compare prints. It depends on the data, the flags and the seed alone.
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

	// Methods are ranked by the out-of-bag value of Deciding, the least first.
	Methods []Compared `json:"methods"`
	// Differences has each method against every one that is ranked above it,
	// starting with those against the first.
	Differences []Difference `json:"differences"`
	LeftOut     []LeftOut    `json:"left_out"`
	// Warnings are those that all the methods gave.
	Warnings []string `json:"warnings"`
}

// Compared is one method's errors, as in its summary.json.
type Compared struct {
	Name         string   `json:"method"`
	Degree       int      `json:"degree,omitempty"`
	Error        Errors   `json:"error"`
	LogLoss      *Errors  `json:"log_loss,omitempty"`
	MeanDeviance *Errors  `json:"mean_deviance,omitempty"`
	Warnings     []string `json:"warnings"`

	// Losses has each replicate's out-of-bag loss.
	Losses []aggregate.Loss `json:"-"`
}

// Difference is one method's out-of-bag error less another's.
type Difference struct {
	Method       string              `json:"method"`
	Against      string              `json:"against"`
	Error        aggregate.Interval  `json:"error"`
	LogLoss      *aggregate.Interval `json:"log_loss,omitempty"`
	MeanDeviance *aggregate.Interval `json:"mean_deviance,omitempty"`
}

// Deciding returns the errors by which the method is ranked: its deviance if it has that.
func (c *Compared) Deciding() *Errors { return cmp.Or(c.MeanDeviance, &c.Error) }

// Deciding returns the difference in those.
func (d *Difference) Deciding() *aggregate.Interval { return cmp.Or(d.MeanDeviance, &d.Error) }

// LeftOut is a method that could not take part.
type LeftOut struct {
	Method string `json:"method"`
	Reason string `json:"reason"`
}
