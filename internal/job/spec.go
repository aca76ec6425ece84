// Package job says what a job is, plans its tasks, runs one task, and merges
// their results. It knows no clock, network or logger.
package job

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/usage"
)

// Spec is every choice that shapes a job's results. Its fields are the
// statistical flags of the commands. A nil field takes a default that depends
// on the data.
type Spec struct {
	Method    string   `json:"method" group:"Model" enum:"${methods}" default:"turbo" help:"How to fit: one of ${methods}."`
	Family    string   `json:"family" group:"Model" enum:"${families}" default:"gaussian" help:"The kind of target: one of ${families}. binomial is for two values, poisson and negbin for counts, gamma and tweedie for amounts, and robust for numbers with outliers."`
	Basis     string   `json:"basis" group:"Model" enum:"auto,linear,cubic" default:"auto" help:"Hinges with corners (linear) or rounded (cubic). auto takes cubic unless its GCV is over 10% worse."`
	Penalty   *float64 `json:"penalty,omitempty" group:"Model" placeholder:"D" help:"Cost d of placing a knot (default: 2, or 3 with interactions)."`
	MinSpan   *int     `json:"min_span,omitempty" group:"Model" placeholder:"L" help:"Rows between candidate knots (default: from the data's size)."`
	EndSpan   *int     `json:"end_span,omitempty" group:"Model" placeholder:"E" help:"Rows that a knot needs on each side (default: from the number of predictors)."`
	MaxKnots  *int     `json:"max_knots,omitempty" group:"Model" placeholder:"K" help:"Length of the forward pass (default: until ten knots in a row fail to lower the GCV, or 200)."`
	Roughness string   `json:"roughness,omitempty" group:"Model" placeholder:"NUMBER|auto" help:"Penalty on changes of slope, for turbo and mars. 0 is least squares (default: 0, or auto for a family with a likelihood)."`
	Degree    int      `json:"degree" group:"Model" default:"1" help:"Most predictors in one term, for mars."`
	Polish    bool     `json:"polish,omitempty" group:"Model" help:"Optimise all the knots jointly after selecting them, for turbo and mars."`
	Bass      float64  `json:"bass,omitempty" group:"Model" default:"0" help:"Extra smoothness from 0 to 10, for supsmu."`
	DF        *float64 `json:"df,omitempty" group:"Model" name:"df" placeholder:"DF" help:"Degrees of freedom of each predictor beside the constant, for pseudospline (default: by GCV)."`
	Knots     []string `json:"knots,omitempty" group:"Model" sep:"none" placeholder:"COLUMN=A,B,C" help:"A predictor's knots, for rcs. Repeat the flag for more predictors."`

	Interactions []string `json:"interactions,omitempty" group:"Model" placeholder:"A:B" help:"The only pairs of predictors that may multiply, for mars. It raises --degree to 2."`

	Linear     []string `json:"linear,omitempty" group:"Shapes" placeholder:"COLUMN" help:"Predictors whose curves are straight lines."`
	Increasing []string `json:"increasing,omitempty" group:"Shapes" placeholder:"COLUMN" help:"Predictors whose curves never fall."`
	Decreasing []string `json:"decreasing,omitempty" group:"Shapes" placeholder:"COLUMN" help:"Predictors whose curves never rise."`
	Cyclic     []string `json:"cyclic,omitempty" group:"Shapes" sep:"none" placeholder:"COLUMN=FROM,TO" help:"A predictor that wraps round, as in hour=0,24. Repeat the flag for more predictors."`

	Replicates  int     `json:"replicates" group:"Bootstrap" short:"B" default:"1000" help:"Number of replicates. 0 fits without a bootstrap."`
	Seed        int64   `json:"seed" group:"Bootstrap" default:"1" help:"Seed of the replicates and the folds."`
	Level       float64 `json:"level" group:"Bootstrap" default:"0.95" help:"Level of the bands and intervals."`
	Resample    string  `json:"resample" group:"Bootstrap" enum:"rows,wild,groups,blocks" default:"rows" help:"What to draw: rows, wild (a fixed design), groups (repeated subjects) or blocks (a time series)."`
	BlockLength *int    `json:"block_length,omitempty" group:"Bootstrap" placeholder:"N" help:"Consecutive rows in a block (default: the square root of the number of rows)."`

	KeepReplicates *int `json:"keep_replicates,omitempty" group:"Bootstrap" placeholder:"N" help:"Keep only the first N replicates' models. The bands and errors still use them all (default: keep all)."`

	Tune          []string  `json:"tune,omitempty" group:"Tuning" placeholder:"WHAT" help:"Choose any of penalty or size, min-span and roughness by cross-validation."`
	PenaltyGrid   []float64 `json:"penalty_grid,omitempty" group:"Tuning" placeholder:"D" help:"Penalties to try (default: 1,2,3,4,5,6,8,10)."`
	MinSpanGrid   []int     `json:"min_span_grid,omitempty" group:"Tuning" placeholder:"L" help:"Minimum spans to try (default: 1, 2, 4 and 8 times the usual one)."`
	RoughnessGrid []float64 `json:"roughness_grid,omitempty" group:"Tuning" placeholder:"NUMBER" help:"Roughness penalties to try (default: 0,0.01,0.1,1,10,100)."`
	SizeGrid      []int     `json:"size_grid,omitempty" group:"Tuning" placeholder:"N" help:"Numbers of terms to try, with the intercept (default: 1 to 12, then 14 to 100 in growing steps)."`
	Folds         int       `json:"folds" group:"Tuning" default:"10" help:"Number of folds."`
	Repeats       int       `json:"repeats" group:"Tuning" default:"1" help:"Times to repeat the cross-validation with new folds."`
	OneSE         bool      `json:"one_se,omitempty" group:"Tuning" name:"one-se" help:"Take the smoothest setting within one standard error of the best."`
	Nested        bool      `json:"nested,omitempty" group:"Tuning" help:"Repeat the choice inside every replicate, so that the bands and errors include it."`
}

// Defaults returns the spec of a command with no flags.
func Defaults() Spec {
	return Spec{
		Method: "turbo", Family: "gaussian", Basis: "auto", Degree: 1,
		Replicates: 1000, Seed: 1, Level: 0.95, Resample: "rows", Folds: 10, Repeats: 1,
	}
}

// The limits on a spec, set well above real use.
const (
	maxReplicates  = 10_000_000
	maxKnots       = 1000
	maxDegree      = 10
	maxPenalty     = 1e6
	maxRoughness   = 1e12
	maxSpan        = 1_000_000_000
	maxDF          = 30
	maxPenaltyGrid = 100
	maxSpanGrid    = 32
	maxFolds       = 10_000
	maxRepeats     = 1000
	maxFoldFits    = 10_000_000 // rows of cross-validation losses that the coordinator holds
	minLevel       = 0.5
	maxLevel       = 0.9999
)

const (
	tunePenalty   = "penalty"
	tuneMinSpan   = "min-span"
	tuneRoughness = "roughness"
	tuneSize      = "size"
	autoRoughness = "auto"
)

// method and family need a spec that has passed checkWords.
func (s *Spec) method() methods.Method { return methods.Must(s.Method) }

func (s *Spec) family() family.Family { return family.Must(s.Family) }

func (s *Spec) keptReplicates() int { return valueOr(s.KeepReplicates, s.Replicates) }

func (s *Spec) tuning() bool {
	return s.tunes(tunePenalty) || s.tunes(tuneMinSpan) || s.tunes(tuneRoughness) || s.tunes(tuneSize)
}

func (s *Spec) tunes(what string) bool { return slices.Contains(s.Tune, what) }

// roughness returns what --roughness gives, or otherwise if it is not set.
func (s *Spec) roughness(otherwise float64) (float64, error) {
	switch s.Roughness {
	case "":
		return otherwise, nil
	case autoRoughness:
		return model.AutoRoughness, nil
	}
	v, err := strconv.ParseFloat(s.Roughness, 64)
	if err != nil {
		return 0, usage.Errorf("--roughness is %q: give a number, or %s", s.Roughness, autoRoughness)
	}
	return v, within("--roughness", &v, 0, maxRoughness)
}

// Check reports the first flag that is wrong whatever the data.
func (s *Spec) Check() error {
	for _, check := range []func() error{s.checkWords, s.checkRanges, s.checkOptions, s.checkCombinations} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Spec) checkWords() error {
	return first(
		usage.Among("--method", []string{s.Method}, methods.Names()...),
		usage.Among("--family", []string{s.Family}, family.Names()...),
		usage.Among("--basis", []string{s.Basis}, "auto", "linear", "cubic"),
		usage.Among("--resample", []string{s.Resample}, "rows", "wild", "groups", "blocks"),
		usage.Among("--tune", s.Tune, tunePenalty, tuneMinSpan, tuneRoughness, tuneSize, "none"),
	)
}

func (s *Spec) checkRanges() error {
	_, badRoughness := s.roughness(0)
	errs := []error{
		badRoughness,
		within("the length of --roughness-grid", new(len(s.RoughnessGrid)), 0, maxSpanGrid),
		within("--penalty", s.Penalty, 0, maxPenalty),
		within("--min-span", s.MinSpan, 1, maxSpan),
		within("--end-span", s.EndSpan, 0, maxSpan),
		within("--max-knots", s.MaxKnots, 1, maxKnots),
		within("--degree", &s.Degree, 1, maxDegree),
		within("--bass", &s.Bass, 0, 10),
		within("--df", s.DF, 1, maxDF),
		within("--replicates", &s.Replicates, 0, maxReplicates),
		within("--keep-replicates", s.KeepReplicates, 1, maxReplicates),
		CheckLevel(&s.Level),
		within("--block-length", s.BlockLength, 1, maxSpan),
		within("--folds", &s.Folds, 2, maxFolds),
		within("--repeats", &s.Repeats, 1, maxRepeats),
		within("the length of --penalty-grid", new(len(s.PenaltyGrid)), 0, maxPenaltyGrid),
		within("the length of --min-span-grid", new(len(s.MinSpanGrid)), 0, maxSpanGrid),
	}
	for _, d := range s.PenaltyGrid {
		errs = append(errs, within("a value of --penalty-grid", &d, 0, maxPenalty))
	}
	for _, r := range s.RoughnessGrid {
		errs = append(errs, within("a value of --roughness-grid", &r, 0, maxRoughness))
	}
	errs = append(errs, within("the length of --size-grid", new(len(s.SizeGrid)), 0, maxPenaltyGrid))
	for _, size := range s.SizeGrid {
		errs = append(errs, within("a value of --size-grid", &size, 1, 2*maxKnots+1))
	}
	for _, l := range s.MinSpanGrid {
		errs = append(errs, within("a value of --min-span-grid", &l, 1, maxSpan))
	}
	return first(errs...)
}

func (s *Spec) checkCombinations() error {
	if s.tunes(tuneSize) && s.tunes(tunePenalty) {
		return usage.Errorf("--tune size and --tune penalty both choose the number of terms: drop one")
	}
	defaults := Defaults()
	return first(
		s.checkGrid(tuneSize, false, len(s.SizeGrid)),
		s.checkGrid(tunePenalty, s.Penalty != nil, len(s.PenaltyGrid)),
		s.checkGrid(tuneMinSpan, s.MinSpan != nil, len(s.MinSpanGrid)),
		s.checkGrid(tuneRoughness, s.Roughness != "", len(s.RoughnessGrid)),
		s.needsTuning(s.Folds != defaults.Folds, "--folds is for tuning"),
		s.needsTuning(s.Repeats != defaults.Repeats, "--repeats is for tuning"),
		s.needsTuning(s.OneSE, "--one-se is for tuning"),
		s.needsTuning(s.Nested, "--nested repeats the tuning in each replicate"),
		s.checkResampling(),
	)
}

// CheckLevel checks the value of a flag --level.
func CheckLevel(level *float64) error { return within("--level", level, minLevel, maxLevel) }

// checkGrid checks the flags for one thing that can be tuned: its own, and its grid's.
func (s *Spec) checkGrid(what string, fixed bool, grid int) error {
	switch {
	case fixed && s.tunes(what):
		return usage.Errorf("--%[1]s fixes what --tune %[1]s chooses: drop one, or use --%[1]s-grid", what)
	case grid > 0 && !s.tunes(what):
		return usage.Errorf("--%[1]s-grid is for tuning: add --tune %[1]s", what)
	}
	return nil
}

func (s *Spec) needsTuning(set bool, why string) error {
	if set && !s.tuning() {
		return usage.Errorf("%s: add --tune penalty, size, min-span or roughness", why)
	}
	return nil
}

func (s *Spec) checkResampling() error {
	switch {
	case s.BlockLength != nil && s.Resample != "blocks":
		return usage.Errorf("--block-length is for time series: add --resample blocks")
	case s.Resample == "wild" && !s.family().LeastSquares():
		return usage.Errorf("--resample wild redraws residuals, which --family %s does not have: use --resample rows",
			s.Family)
	}
	return nil
}

func within[T int | float64](flag string, value *T, lo, hi T) error {
	if value == nil || *value >= lo && *value <= hi {
		return nil
	}
	show := func(v T) string {
		if f := float64(v); f == math.Trunc(f) && math.Abs(f) < 1e15 {
			return fmt.Sprintf("%.0f", f)
		}
		return fmt.Sprint(v)
	}
	return usage.Errorf("%s is %s: it must be from %s to %s", flag, show(*value), show(lo), show(hi))
}

func first(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
