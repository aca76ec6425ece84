package job

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/resample"
)

// The phases of a job, in order. Each is left out where it has nothing to do.
const (
	phasePilot     = "pilot"     // a fit at the default setting chooses the folds' basis
	phaseTune      = "tune"      // cross-validation
	phaseFit       = "fit"       // the fit to every row
	phaseBootstrap = "bootstrap" // the replicates
	phaseNoise     = "noise"     // the spread of new responses
)

// plan is a manifest with its defaults filled in. Task boundaries follow from
// it, and so never depend on the number of workers.
type plan struct {
	Manifest
	id      string
	method  *method
	design  resample.Design // without each row's group
	usual   model.Setting   // what the flags fix, or the defaults
	endSpan int

	tuning    bool
	penalties []float64 // ascending; the usual one alone if it is not tuned
	spans     []int
}

// plan needs a spec that has passed Check.
func (m Manifest) plan() *plan {
	s := &m.Spec
	p := &plan{
		Manifest: m, id: m.ID(), method: s.method(),
		design: resample.Design{
			Scheme: resample.Scheme(s.Resample), Seed: uint64(s.Seed), Rows: m.Rows, GroupCount: m.Groups,
			BlockLength: valueOr(s.BlockLength, int(math.Sqrt(float64(m.Rows)))),
		},
		usual:   model.Setting{Penalty: valueOr(s.Penalty, m.defaultPenalty()), MinSpan: valueOr(s.MinSpan, model.DefaultMinSpan(m.Rows, m.Predictors))},
		endSpan: valueOr(s.EndSpan, model.DefaultEndSpan(m.Predictors)),
		tuning:  s.tunes(tunePenalty) || s.tunes(tuneMinSpan),
	}
	p.penalties = []float64{p.usual.Penalty}
	p.spans = []int{p.usual.MinSpan}
	if s.tunes(tunePenalty) {
		p.penalties = distinct(s.PenaltyGrid)
		if len(p.penalties) == 0 {
			p.penalties = []float64{1, 2, 3, 4, 5, 6, 8, 10}
		}
	}
	if l := p.usual.MinSpan; s.tunes(tuneMinSpan) {
		p.spans = distinct(s.MinSpanGrid)
		if len(p.spans) == 0 {
			p.spans = []int{l, 2 * l, 4 * l, 8 * l}
		}
	}
	return p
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
	switch p.design.Scheme {
	case resample.Groups:
		return "subjects"
	case resample.Blocks:
		return "blocks"
	}
	return "rows"
}

// foldFits returns the forward passes of one cross-validation: one per span,
// repeat and fold, numbered in that order. Each serves every penalty.
func (p *plan) foldFits() int { return len(p.spans) * p.Spec.Repeats * p.Spec.Folds }

// units returns the number of fits in a phase.
func (p *plan) units(phase string) int {
	switch {
	case phase == phaseTune && p.tuning:
		return p.foldFits()
	case phase == phaseBootstrap:
		return p.Spec.Replicates
	case phase == phaseFit,
		phase == phasePilot && p.tuning && p.Spec.Basis == string(model.Auto),
		phase == phaseNoise && p.Spec.Replicates > 0 && !p.Spec.binomial():
		return 1
	}
	return 0
}

// taskUnits returns the fits in a full task, a multiple of the batch.
func (p *plan) taskUnits(phase string) int {
	const (
		taskCells  = 1 << 24 // rows times predictors times fits: about 100 ms
		fewTasks   = 8       // so that a small job still spreads over some cores
		leastCells = 1 << 19 // under which a task's messages cost as much as its fits
		maxUnits   = 1024    // bounds the size of a result
	)
	work := p.Rows * p.Predictors * p.method.effort * min(p.Spec.Degree, 3)
	if phase == phaseBootstrap && p.Spec.Nested {
		work *= p.foldFits()
	}
	share := (p.units(phase)-1)/fewTasks + model.Batch // which the last line rounds down
	units := min(taskCells/work, max(share, leastCells/work), maxUnits)
	return max(units/model.Batch, 1) * model.Batch
}

func (p *plan) tasks(phase string) int {
	size := p.taskUnits(phase)
	return (p.units(phase) + size - 1) / size
}

// bounds returns the fits of one task.
func (p *plan) bounds(phase string, index int) (first, end int) {
	size := p.taskUnits(phase)
	return index * size, min((index+1)*size, p.units(phase))
}
