package job

import (
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/resample"
	"turboband/internal/study"
)

// The phases of a job, in order. Each is left out where it has nothing to do.
const (
	phasePilot     = "pilot"     // the smooth fit, and the basis for cross-validation
	phaseTune      = "tune"      // cross-validation
	phaseFit       = "fit"       // the fit to every row
	phaseBootstrap = "bootstrap" // the replicates
	phaseScore     = "weigh"     // the stacking of the estimate, its error, and the spread of new responses
)

// plan is a manifest with its defaults filled in. Task boundaries follow from
// it, and so never depend on the number of workers.
type plan struct {
	Manifest
	id       string
	protocol study.Protocol
	usual    model.Setting // what the flags fix, or the defaults
	endSpan  int
}

// plan needs a spec that has passed Check.
func (m Manifest) plan() *plan {
	s := &m.Spec
	usual := model.Setting{
		Penalty: valueOr(s.Penalty, m.defaultPenalty()),
		MinSpan: valueOr(s.MinSpan, model.DefaultMinSpan(m.observations(), m.Predictors)),
	}
	// The spec has been checked, so these have no errors.
	usual.Roughness, _ = s.roughness(s.defaultRoughness())
	refitRoughness, _ := s.roughness(model.AutoRoughness)
	design := resample.Design{
		Scheme:      resample.Scheme(s.Resample),
		Seed:        uint64(s.Seed),
		Rows:        m.Rows,
		GroupCount:  m.Groups,
		BlockLength: valueOr(s.BlockLength, int(math.Sqrt(float64(m.Rows)))),
	}
	return &plan{
		Manifest: m,
		id:       m.ID(),
		usual:    usual,
		endSpan:  valueOr(s.EndSpan, model.DefaultEndSpan(m.Predictors)),
		protocol: study.Protocol{
			ID:             m.ID(),
			RefitRoughness: refitRoughness,
			Method:         s.method(),
			Family:         s.family(),
			Design:         design,
			Replicates:     s.Replicates,
			Returned:       max(s.keptReplicates(), aggregate.Kept),
			Level:          s.Level,
			DefaultPenalty: m.defaultPenalty(),
			Tuning:         s.grid(usual),
		},
	}
}

// options returns the fitters' options, but for the knots and the threads.
func (p *plan) options() model.Options {
	spec := &p.Spec
	return model.Options{
		Family:   spec.family(),
		Basis:    model.Basis(spec.Basis),
		EndSpan:  p.endSpan,
		MaxKnots: valueOr(spec.MaxKnots, 0),
		Degree:   spec.Degree,
		Polish:   spec.Polish,
		Bass:     spec.Bass,
		DF:       valueOr(spec.DF, 0),
	}
}

// grid returns the settings that cross-validation tries. What is not tuned is as usual.
func (s *Spec) grid(usual model.Setting) aggregate.Tuning {
	t := aggregate.Tuning{
		Penalties:   []float64{usual.Penalty},
		Spans:       []int{usual.MinSpan},
		Roughnesses: []float64{usual.Roughness},
		Folds:       s.Folds,
		Repeats:     s.Repeats,
		OneSE:       s.OneSE,
		ByDeviance:  s.family().Dispersed,
		Nested:      s.Nested,
	}
	if s.tunes(tunePenalty) {
		t.Penalties = gridOr(s.PenaltyGrid, 1, 2, 3, 4, 5, 6, 8, 10)
	}
	if s.tunes(tuneSize) {
		t.Sizes = gridOr(s.SizeGrid, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 24, 28, 32, 40, 50, 70, 100)
		slices.Reverse(t.Sizes)
		t.Penalties = slices.Repeat(t.Penalties, len(t.Sizes))
	}
	if s.tunes(tuneRoughness) {
		t.Roughnesses = gridOr(s.RoughnessGrid, 0, 0.01, 0.1, 1, 10, 100)
	}
	if l := usual.MinSpan; s.tunes(tuneMinSpan) {
		t.Spans = gridOr(s.MinSpanGrid, l, 2*l, 4*l, 8*l)
	}
	return t
}

func gridOr[T int | float64](given []T, otherwise ...T) []T {
	if len(given) == 0 {
		return otherwise
	}
	return distinct(given)
}

// defaultRoughness leaves least squares as the paper has it. A likelihood needs the penalty to stay finite.
func (s *Spec) defaultRoughness() float64 {
	if s.family().LeastSquares() || !s.method().SelectsKnots {
		return 0
	}
	return model.AutoRoughness
}

func (m Manifest) defaultPenalty() float64 {
	if m.Spec.Degree > 1 {
		return 3
	}
	return 2
}

func valueOr[T int | float64](value *T, otherwise T) T {
	if value == nil {
		return otherwise
	}
	return *value
}

func (p *plan) unitName() string {
	switch p.protocol.Design.Scheme {
	case resample.Groups:
		return "subjects"
	case resample.Blocks:
		return "blocks"
	}
	return "rows"
}
