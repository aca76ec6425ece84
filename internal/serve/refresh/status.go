package refresh

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"turboband/internal/model/family"
	"turboband/internal/result"
)

// Format is the version of status.json and refresh.json.
const Format = 1

// Outcome is how a refresh ended.
type Outcome string

// The outcomes of a refresh.
const (
	Published Outcome = "published" // a new version, and latest points to it
	Held      Outcome = "held"      // a new version, but latest stays
	Unchanged Outcome = "unchanged"
	Failed    Outcome = "failed"
)

// Outcomes lists them all.
var Outcomes = []Outcome{Published, Held, Unchanged, Failed}

// Status is the record of one refresh.
type Status struct {
	Format  int       `json:"format"`
	Name    string    `json:"name"`
	Due     time.Time `json:"due"`
	Outcome Outcome   `json:"outcome"`
	// Succeeded is when this or an earlier refresh last ended without failing. Only status.json has it.
	Succeeded time.Time `json:"succeeded,omitzero"`
	Reason    string    `json:"reason,omitempty"` // why it was held, or failed
	Job       string    `json:"job,omitempty"`
	Version   string    `json:"version,omitempty"`
	// Previous is the version that was latest before.
	Previous  string  `json:"previous,omitempty"`
	Tolerance float64 `json:"tolerance"`
	MaxShrink float64 `json:"max_shrink"`

	Fit         *Fit `json:"fit,omitempty"`
	PreviousFit *Fit `json:"previous_fit,omitempty"`
	// Drift lists the curves that left the previous version's bands.
	Drift []Drift `json:"drift,omitempty"`
}

func (s Status) lastSuccess() time.Time {
	if s.Succeeded.IsZero() && s.Outcome != Failed {
		return s.Due // The file is from before Succeeded was kept.
	}
	return s.Succeeded
}

// Fit is what decides between two versions.
type Fit struct {
	Rows int `json:"rows"`
	// Error is the mean deviance if both versions have the same family and that has one, and otherwise
	// the mean squared error. A deviance whose form comes from the data is taken as a share of the null one.
	Error float64 `json:"error"`
	// Exact is set when the model leaves next to no error.
	Exact bool `json:"exact,omitempty"`
	// Measure says which of a summary's errors that is. Earlier releases did not record it.
	Measure string `json:"measure,omitempty"`
}

// measure is one way to estimate the prediction error, under its name in summary.json.
type measure struct {
	name string
	of   func(*result.Errors) *float64
}

// measures lists them from the best. The first is the error of the model that is served.
var measures = []measure{
	{"estimate", func(e *result.Errors) *float64 { return e.Estimate }},
	{"fpe632_plus", func(e *result.Errors) *float64 { return e.FPE632Plus }},
	{"fixed_design", func(e *result.Errors) *float64 { return e.FixedDesign }},
	{"cross_validated", func(e *result.Errors) *float64 { return e.CrossValidated }},
	{"apparent", func(e *result.Errors) *float64 { return e.Apparent }},
}

// fitsOf scores two versions alike, by the best measure that both have.
func fitsOf(previous, fresh *result.Summary) (was, now *Fit) {
	const exactShare = 1e-12 // of the target's variance: far above rounding, far below real noise
	byDeviance := previous.Family == fresh.Family && previous.MeanDeviance != nil && fresh.MeanDeviance != nil
	errorsOf := func(s *result.Summary) *result.Errors {
		if byDeviance {
			return s.MeanDeviance
		}
		return &s.Error
	}
	shared := slices.IndexFunc(measures, func(m measure) bool {
		return m.of(errorsOf(previous)) != nil && m.of(errorsOf(fresh)) != nil
	})
	fitOf := func(s *result.Summary) *Fit {
		f := &Fit{Rows: s.Rows, Error: s.ASR, Exact: s.ASR <= exactShare*s.Variance, Measure: "asr"}
		if shared < 0 {
			return f
		}
		f.Measure = measures[shared].name
		f.Error = *measures[shared].of(errorsOf(s))
		if byDeviance && family.Must(s.Family).Shaped() && s.NullDeviance > 0 {
			f.Error /= s.NullDeviance / float64(s.Rows)
		}
		return f
	}
	return fitOf(previous), fitOf(fresh)
}

// judge decides whether fresh replaces previous, which may be nil.
func (s *Status) judge(previous, fresh *result.Result) {
	s.Outcome = Published
	if previous == nil {
		_, s.Fit = fitsOf(&fresh.Summary, &fresh.Summary)
		return
	}
	s.PreviousFit, s.Fit = fitsOf(&previous.Summary, &fresh.Summary)
	s.Drift = drift(previous, fresh)
	was := s.PreviousFit
	now := s.Fit
	switch {
	case now.Error > was.Error*(1+s.Tolerance) && !now.Exact:
		s.Reason = fmt.Sprintf("the prediction error rose from %.4g to %.4g, beyond the tolerance of %g",
			was.Error, now.Error, s.Tolerance)
	case float64(now.Rows) < float64(was.Rows)*(1-s.MaxShrink):
		s.Reason = fmt.Sprintf("the rows fell from %d to %d, beyond the max_shrink of %g", was.Rows, now.Rows, s.MaxShrink)
	case now.Exact && !was.Exact:
		s.Reason = "the fit has become exact, which suggests a constant target or a predictor that leaks it"
	default:
		return
	}
	s.Outcome = Held
}

func (s Status) drifted() []string {
	names := make([]string, len(s.Drift))
	for i, d := range s.Drift {
		names[i] = d.Variable
	}
	return names
}

// String sums the refresh up in a line.
func (s Status) String() string {
	line := strings.TrimSpace(fmt.Sprintf("%s: %s %s", s.Name, s.Outcome, s.Version))
	if s.Reason != "" {
		line += ": " + s.Reason
	}
	if len(s.Drift) > 0 {
		line += fmt.Sprintf("; left the previous bands: %q", s.drifted())
	}
	return line
}

func (s Status) log(log *zap.Logger) {
	switch s.Outcome {
	case Published:
		log.Info("published a new version", zap.String("version", s.Version), zap.Float64("prediction_error", s.Fit.Error))
	case Held:
		log.Warn("held a new version back", zap.String("version", s.Version), zap.String("reason", s.Reason))
	case Unchanged:
		log.Info("skipped a refresh, since nothing has changed")
	case Failed:
		log.Error("a refresh failed, and latest stays as it was", zap.String("reason", s.Reason))
	}
	if len(s.Drift) > 0 {
		log.Warn("curves left the previous bands", zap.String("version", s.Version), zap.Strings("variables", s.drifted()))
	}
}
