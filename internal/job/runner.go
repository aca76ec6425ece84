package job

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"turboband/internal/arrowio"
	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/study"
	"turboband/internal/usage"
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

// Fork returns the same data without the tables that fitters have derived from them. A job
// that runs on a fork takes its tables with it when it is dropped.
func (d *Data) Fork() *Data {
	return &Data{d.WithPredictors(d.X), d.set}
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
	// study is nil until a task brings the pilot.
	study *study.Study

	input     []byte // that of the last bootstrap task
	bootstrap *study.Bootstrap
	cutting   cutting // of that phase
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
	if t.Index < 0 || t.Index >= s.cut(t.Phase).tasks() {
		return nil, s.noTask(t)
	}
	r.session = nil // a panic must not leave a half-changed session behind
	result, err := s.run(ctx, t)
	if err == nil {
		r.session = s
	}
	if errors.As(err, new(model.TooWide)) {
		err = usage.Errorf("%w: leave some out with --exclude, "+
			"or use --method turbo or supsmu, which have no such limit", err)
	}
	return result, err
}

func (p *plan) noTask(t Task) error {
	return fmt.Errorf("job %s has no task %d in a phase %q", p.id, t.Index, t.Phase)
}

func newSession(m Manifest, d *Data, threads int) (*session, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	spec := &m.Spec
	allows := spec.family().Allows
	outOfRange := slices.ContainsFunc(d.Y, func(y float64) bool { return !allows(y) })
	sameUnits := countGroups(d.set) == m.Groups && (d.set.Strata != nil) == m.Stratified
	if d.N != m.Rows || len(d.X) != m.Predictors || !sameUnits || outOfRange {
		return nil, fmt.Errorf("the data are not those that job %s describes", m.ID())
	}
	knots, err := parseKnots(spec.Knots, d.Fields)
	if err != nil {
		return nil, err
	}
	p := m.plan()
	p.protocol.Design.Group = d.set.Groups
	if !p.protocol.Design.Together() {
		p.protocol.Design.Frequency = d.set.Frequencies
	}
	p.protocol.Trials = d.set.Trials
	if d.set.Tabulated {
		p.protocol.MayCount = d.set.Weights
	}
	p.protocol.Design.Stratify(d.set.Strata)
	options := p.options()
	options.Knots = knots
	options.Pairs, err = parsePairs(spec.Interactions, d.Fields)
	if err != nil {
		return nil, err
	}
	options.Threads = max(threads, 1)
	return &session{plan: p, data: d, options: options}, nil
}

func (s *session) run(ctx context.Context, t Task) ([]byte, error) {
	if t.Phase != phaseBootstrap { // The memory bounds let other phases have what its solvers held.
		s.bootstrap = nil
	}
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
	return s.runScore(ctx, t)
}

func (p *plan) label(phase string, index int) label { return label{p.id, phase, index} }

// open decodes a task's input, and sees that the session has its study.
func (s *session) open(t Task) (study.Choice, *reader, error) {
	c, r, err := s.decodeChoice(t.Input, s.label(t.Phase, inputIndex))
	if err == nil && s.study == nil {
		err = s.startStudy(c.Pilot)
	}
	return c, r, err
}

func (s *session) startStudy(pilot study.Pilot) error {
	started, suits := study.New(s.protocol, s.data.Data, pilot, s.options)
	if !suits {
		return fmt.Errorf("the pilot is not that of job %s", s.id)
	}
	s.study = started
	return nil
}

// decodeChoice opens a packet whose facts are a choice.
func (p *plan) decodeChoice(data []byte, l label) (study.Choice, *reader, error) {
	c, r, err := decode[study.Choice](data, l)
	switch {
	case err != nil:
	case c.Setting != p.usual && !p.protocol.Tuning.Has(c.Setting):
		err = fmt.Errorf("the setting %+v is not one of job %s", c.Setting, p.id)
	case c.Pilot.Fit == nil || len(c.Pilot.Layout.Nodes) != p.Predictors:
		err = fmt.Errorf("the pilot is not that of job %s", p.id)
	}
	return c, r, err
}
