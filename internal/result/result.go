// Package result holds a finished job, in the shape of its output files.
package result

import (
	"time"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/model"
)

// Format is the version of the output folder. Each of its JSON files carries it.
const Format = 1

// Result is all that a job produces. Only Run and Replicates may differ between
// two runs of one job.
type Result struct {
	Summary Summary
	Model   Model
	// Estimate is the recommended model. It is nil without a bootstrap, and in a folder of algorithm 1.
	Estimate *estimate.Estimate
	// Bagged is the mean of the replicates. It is nil without a bootstrap, and in a folder of algorithm 1 or 2.
	Bagged *model.Model
	// Bands has a curve for each predictor, in order. Surfaces has the two-way effects.
	Bands, Surfaces []Effect
	// Slopes has an entry for each predictor, at its estimate.SlopePoints. It is nil without a bootstrap.
	Slopes []estimate.Answer
	// Tuning is the cross-validation table, or nil.
	Tuning []aggregate.Candidate
	// Intervals is nil without a bootstrap.
	Intervals *Intervals
	Residuals aggregate.Residuals
	// Leverage has an entry for each row used, or is nil.
	Leverage []float64
	// Losses has each replicate's out-of-bag loss. It is nil in a result that was read back.
	Losses []aggregate.Loss
	// Judged has the rows on which the estimate's error was measured. It is nil in a result that was read back.
	Judged []aggregate.Judged
	// Replicates is the path of the Arrow file of the replicates' models, or "".
	Replicates string
	// Kept holds the first of those models. It is nil in a result that was read back.
	Kept []model.Model
	Run  RunInfo
}

// Saved is the part of a result that predictions need.
type Saved struct {
	Model Model
	// Estimate is as in Result, but has no draws if Intervals is nil.
	Estimate  *estimate.Estimate
	Intervals *Intervals // or nil
	// With Intervals there is Bagged if they are Tabulated, and otherwise Released.
	Bagged   *model.Model
	Released Released
	// Reading is nil if the folder has no record of it.
	Reading *dataset.Reading
}

// Released is what the intervals of algorithms 1 and 2 are made from.
type Released struct {
	Replicates, Draws []model.Model
	// Averaged says that the folder has no estimate.json, and that the mean of the draws stands for it.
	Averaged bool
}

// Saved returns the part of a result that predictions need. One of algorithm 1 or 2 gives no intervals.
func (r *Result) Saved() *Saved {
	s := &Saved{Model: r.Model, Estimate: r.Estimate, Bagged: r.Bagged, Reading: r.Run.Reading}
	if r.Bagged != nil {
		s.Intervals = r.Intervals
	}
	return s
}

// Best returns the model that answers questions: the estimate or, if there is none, the fit alone.
func (s *Saved) Best() *estimate.Estimate {
	if s.Estimate == nil {
		return estimate.OfModels(s.Model.Fit, nil, estimate.Calibration{})
	}
	return s.Estimate
}

// EstimateModel returns the estimate as estimate.json has it, or nil.
func (r *Result) EstimateModel() *Model {
	if r.Estimate == nil {
		return nil
	}
	m := r.Model
	m.Fit = r.Estimate.Plain()
	return &m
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
