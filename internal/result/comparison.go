package result

import (
	"cmp"

	"turboband/internal/aggregate"
	"turboband/internal/model/family"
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

	// Methods are ranked by the estimate's error in Deciding, the least first.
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

	// Losses has each replicate's out-of-bag loss, and Judged the estimate's loss on each row.
	Losses []aggregate.Loss   `json:"-"`
	Judged []aggregate.Judged `json:"-"`
}

// Difference is one method's error less another's.
type Difference struct {
	Method  string `json:"method"`
	Against string `json:"against"`

	// These are differences in the replicates' out-of-bag errors.
	Error        aggregate.Interval  `json:"error"`
	LogLoss      *aggregate.Interval `json:"log_loss,omitempty"`
	MeanDeviance *aggregate.Interval `json:"mean_deviance,omitempty"`

	// These are differences in the estimates' errors, paired by row.
	EstimateError        *aggregate.Interval `json:"estimate_error,omitempty"`
	EstimateLogLoss      *aggregate.Interval `json:"estimate_log_loss,omitempty"`
	EstimateMeanDeviance *aggregate.Interval `json:"estimate_mean_deviance,omitempty"`
	// Clear says that the Deciding one is above 0, even allowing for the number of pairs.
	Clear bool `json:"clear,omitempty"`
}

// Deciding returns the measure by which models are compared: the mean deviance
// if the family has one, and otherwise the squared error.
func (s *Summary) Deciding() Measure {
	all := s.Measures()
	if s.MeanDeviance != nil {
		return all[len(all)-1]
	}
	return all[0]
}

// Deciding returns the errors of that measure.
func (c *Compared) Deciding() *Errors { return cmp.Or(c.MeanDeviance, &c.Error) }

// Deciding returns the difference in the estimates' errors, by that measure.
func (d *Difference) Deciding() *aggregate.Interval {
	return cmp.Or(d.EstimateMeanDeviance, d.EstimateError)
}

// Ranking is one measure's part of a comparison.
type Ranking struct {
	Measure string
	// Errors has an entry for each method. So has Above, which is its estimate's
	// error less the first method's, and is nil for the first.
	Errors []*Errors
	Above  []*aggregate.Interval
}

// Rankings lists the measures of a comparison, the deciding one first.
func (c *Comparison) Rankings() []Ranking {
	words := family.Must(c.Family).Words
	squared := Ranking{Measure: words.SquaredError}
	own := Ranking{Measure: words.Loss}
	for i := range c.Methods {
		m := &c.Methods[i]
		var d Difference
		if i > 0 {
			d = c.Differences[i-1]
		}
		squared.Errors = append(squared.Errors, &m.Error)
		squared.Above = append(squared.Above, d.EstimateError)
		own.Errors = append(own.Errors, cmp.Or(m.MeanDeviance, m.LogLoss))
		own.Above = append(own.Above, cmp.Or(d.EstimateMeanDeviance, d.EstimateLogLoss))
	}
	switch first := &c.Methods[0]; {
	case first.MeanDeviance != nil:
		return []Ranking{own, squared}
	case first.LogLoss != nil:
		return []Ranking{squared, own}
	}
	return []Ranking{squared}
}

// LeftOut is a method that could not take part.
type LeftOut struct {
	Method string `json:"method"`
	Reason string `json:"reason"`
}
