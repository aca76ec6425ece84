// Package result holds a finished job, in the shape of its output files.
package result

import (
	"time"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/model"
)

// Format is the version of the output folder. Each of its JSON files carries it.
const Format = 1

// Result is all that a job produces. Only Run and Replicates may differ between
// two runs of one job.
type Result struct {
	Summary Summary
	Model   Model
	// Estimate is the recommended model. It is nil without a bootstrap, or if it has products.
	Estimate *Model
	// Bands has a curve for each predictor, in order. Surfaces has the two-way effects.
	Bands, Surfaces []Effect
	// Slopes has an entry for each predictor, at its aggregate.SlopePoints. It is nil without a bootstrap.
	Slopes []aggregate.Answer
	// Tuning is the cross-validation table, or nil.
	Tuning []aggregate.Candidate
	// Intervals is nil without a bootstrap.
	Intervals *Intervals
	Residuals aggregate.Residuals
	// Leverage has an entry for each row used, or is nil.
	Leverage []float64
	// Losses has each replicate's out-of-bag loss. It is nil in a result that was read back.
	Losses []aggregate.Loss
	// Replicates is the path of the Arrow file of the replicates' models, or "".
	Replicates string
	// Kept holds the first of those models. It is nil in a result that was read back.
	Kept []model.Model
	// Companions are the models whose spread gives the intervals of predictions.
	Companions []model.Model
	Run        RunInfo
}

// Saved is the part of a result that predictions need.
type Saved struct {
	Model    Model
	Estimate *Model // or nil
	// Intervals and Replicates are nil unless the folder has both.
	Intervals  *Intervals
	Replicates []model.Model
	Companions []model.Model
	// Reading is nil if the folder has no record of it.
	Reading *dataset.Reading
}

// Saved returns the part of a freshly made result that predictions need.
func (r *Result) Saved() *Saved {
	return &Saved{r.Model, r.Estimate, r.Intervals, r.Kept, r.Companions, r.Run.Reading}
}

// Effect is a centred curve or surface with its bands.
type Effect struct {
	Variables []int
	// X holds each variable's value at each point: a level's index, or NaN for
	// missing. On a surface the second variable runs fastest.
	X [][]float64
	// Rows is the number of rows nearest to each point of a curve.
	Rows []float64
	// Band's columns but Fit are nil without a bootstrap.
	aggregate.Band
	// SE is the formula standard error and Span the chosen span, for the methods that have them.
	SE, Span []float64
}

// NamedColumn is one of an effect's columns, under its name in the output files.
type NamedColumn struct {
	Name   string
	Values *[]float64
}

// Columns lists the effect's columns beside X, nil ones too, in the files' order.
func (e *Effect) Columns() []NamedColumn {
	return []NamedColumn{
		{"fit", &e.Fit},
		{"e2_plus", &e.E2Plus},
		{"e2_minus", &e.E2Minus},
		{"ese_lower", &e.ESELower},
		{"ese_upper", &e.ESEUpper},
		{"lower", &e.Lower},
		{"upper", &e.Upper},
		{"joint_lower", &e.JointLower},
		{"joint_upper", &e.JointUpper},
		{"bagged", &e.Bagged},
		{"se", &e.SE},
		{"span", &e.Span},
		{"rows", &e.Rows},
		{"estimate", &e.Estimate},
	}
}

// RunInfo is run.json: how and where a result was made.
type RunInfo struct {
	Format    int      `json:"format"`
	Job       string   `json:"job"`
	Algorithm int      `json:"algorithm"`
	DataHash  string   `json:"data_hash"`
	Data      string   `json:"data,omitempty"`    // the path as it was given
	Command   []string `json:"command,omitempty"` // without secrets
	Version   string   `json:"version,omitempty"`
	Host      string   `json:"host,omitempty"`

	Started  time.Time `json:"started,omitzero"`
	Finished time.Time `json:"finished,omitzero"`
	Workers  []Worker  `json:"workers,omitempty"`
	// TasksReused counts the results that an earlier run had already stored.
	TasksReused int `json:"tasks_reused"`
	// Reading is how the data file was written. predict reads new rows likewise.
	Reading *dataset.Reading `json:"reading,omitempty"`
	// Files are those of the folder that belong to the result.
	Files []string `json:"files"`
}

// Worker is a process that ran some of a job's tasks.
type Worker struct {
	Name   string `json:"name"`
	Kernel string `json:"kernel"`
	Tasks  int    `json:"tasks"`
}
