package job

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/arrowio"
	"turboband/internal/dataset"
	"turboband/internal/model"
)

// Data is a job's data, decoded and sorted. It is safe for concurrent use.
type Data struct {
	*model.Data
	set *dataset.Set
}

// Prepare decodes and sorts the bytes that New returned.
func Prepare(data []byte, threads int) (*Data, error) {
	set, err := arrowio.DecodeSet(data)
	if err != nil {
		return nil, err
	}
	return &Data{model.NewData(set, threads), set}, nil
}

// Task is one piece of a phase.
type Task struct {
	Phase string
	Index int
	Input []byte // the phase's
}

// Runner runs tasks one at a time, and keeps its scratch memory from one task
// of a job to the next. The zero value is ready.
type Runner struct {
	// Threads is how many cores a phase with a single task may use.
	Threads int

	session *session
}

// session is a runner's state for one job. None of it changes a result.
type session struct {
	*plan
	data    *Data
	options model.Options
	fitter  model.Fitter

	evaluator model.Evaluator
	scorer    aggregate.Scorer
	fitted    []float64 // one per row
	ones      []uint8
	// A fold is a sample to fit and the counts that it holds out.
	train, test []model.Sample

	input     []byte // that of the last bootstrap task
	bootstrap *bootstrapper
}

// Run computes a task's result, which depends on the manifest, the data and the task alone.
func (r *Runner) Run(ctx context.Context, m Manifest, d *Data, t Task) ([]byte, error) {
	s := r.session
	if s == nil || s.data != d || s.id != m.ID() {
		var err error
		s, err = newSession(m, d, r.Threads)
		if err != nil {
			return nil, err
		}
	}
	if t.Index < 0 || t.Index >= s.tasks(t.Phase) {
		return nil, fmt.Errorf("job %s has no task %d in a phase %q", s.id, t.Index, t.Phase)
	}
	r.session = nil // a panic must not leave a half-changed session behind
	result, err := s.run(ctx, t)
	if err == nil {
		r.session = s
	}
	return result, err
}

func newSession(m Manifest, d *Data, threads int) (*session, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	binary := !slices.ContainsFunc(d.Y, func(y float64) bool { return y != 0 && y != 1 })
	if d.N != m.Rows || len(d.X) != m.Predictors || countGroups(d.set) != m.Groups || m.Spec.binomial() && !binary {
		return nil, fmt.Errorf("the data are not those that job %s describes", m.ID())
	}
	knots, err := parseKnots(m.Spec.Knots, d.Fields)
	if err != nil {
		return nil, err
	}
	spec := &m.Spec
	s := &session{plan: m.plan(), data: d, fitted: make([]float64, d.N), ones: bytes.Repeat([]byte{1}, d.N)}
	s.design.Group = d.set.Groups
	s.options = model.Options{
		Binomial: spec.binomial(), Basis: model.Basis(spec.Basis), EndSpan: s.endSpan, MaxKnots: valueOr(spec.MaxKnots, 0),
		Degree: spec.Degree, Polish: spec.Polish, Bass: spec.Bass, DF: valueOr(spec.DF, 0), Knots: knots, Threads: max(threads, 1),
	}
	s.fitter = s.method.new(d.Data, s.options)
	return s, nil
}

func (s *session) run(ctx context.Context, t Task) ([]byte, error) {
	switch t.Phase {
	case phasePilot:
		return s.runPilot(ctx, t)
	case phaseTune:
		return s.runTune(ctx, t)
	case phaseFit:
		return s.runFit(ctx, t)
	case phaseBootstrap:
		return s.runBootstrap(ctx, t)
	}
	return s.runNoise(ctx, t)
}

func (p *plan) label(phase string, index int) label { return label{p.id, phase, index} }

// choice is what the earlier phases have settled. It is the facts of every input.
type choice struct {
	Basis   model.Basis
	Setting model.Setting
}

// open decodes a task's input.
func (s *session) open(t Task) (choice, *reader, error) {
	c, r, err := decode[choice](t.Input, s.label(t.Phase, inputIndex))
	if err == nil && !(slices.Contains(s.penalties, c.Setting.Penalty) && slices.Contains(s.spans, c.Setting.MinSpan) || c.Setting == s.usual) {
		err = fmt.Errorf("the setting %+v is not one of job %s", c.Setting, s.id)
	}
	return c, r, err
}

// batch returns n samples from the pool, whose counts are left as they were.
func batch(pool *[]model.Sample, n, rows int) []model.Sample {
	for len(*pool) < n {
		*pool = append(*pool, model.Sample{Counts: make([]uint8, rows)})
	}
	return (*pool)[:n]
}
