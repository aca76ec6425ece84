package job

import (
	"errors"
	"fmt"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/study"
)

// Phase is a set of tasks that can run at once, in any order.
type Phase struct {
	Name  string
	Label string // for people
	Tasks int
	Input []byte // for every task

	cutting cutting
}

// Fits returns how many fits the phase's first tasks make between them.
func (p Phase) Fits(tasks int) int { return p.cutting.start(tasks) }

var phases = []Phase{
	{Name: phasePilot, Label: "surveying the data"},
	{Name: phaseTune, Label: "cross-validating"},
	{Name: phaseFit, Label: "fitting"},
	{Name: phaseBootstrap, Label: "bootstrapping"},
	{Name: phaseScore, Label: "weighing the estimate"},
}

// Aggregator takes a job's results in order, and says which
// phase comes next. Feeding a new one the stored results resumes a job.
type Aggregator struct {
	plan   *plan
	phase  Phase
	merged int // results of this phase
	ahead  []Phase

	choice  study.Choice
	losses  []aggregate.Loss // of the cross-validation
	table   []aggregate.Candidate
	fit     *study.FullFit
	total   *aggregate.Total
	verdict study.Verdict
	spool   spool
}

// Start begins a job. The replicates' models are written to a file in spoolDir
// as they come, so that memory does not hold them; "" discards them.
func Start(m Manifest, spoolDir string) (*Aggregator, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	p := &Aggregator{plan: m.plan(), ahead: slices.Clone(phases), spool: spool{dir: spoolDir}}
	return p, p.advance()
}

// Phase returns the current phase, or false once the job is finished.
func (p *Aggregator) Phase() (Phase, bool) { return p.phase, p.phase.Tasks > 0 }

// ErrBadResult marks a result that is damaged or belongs to another task.
var ErrBadResult = errors.New("bad result")

// Merge takes the result of the current phase's next task. A result that it
// refuses with ErrBadResult changes nothing, so its task can be run again.
func (p *Aggregator) Merge(result []byte) error {
	apply, err := p.decode(result)
	if err != nil {
		return fmt.Errorf("%w of %s task %d: %w", ErrBadResult, p.phase.Name, p.merged, err)
	}
	if err := apply(); err != nil {
		return err
	}
	p.merged++
	if p.merged < p.phase.Tasks {
		return nil
	}
	return p.advance()
}

// decode checks a result, and returns the function that takes it in.
func (p *Aggregator) decode(result []byte) (apply func() error, err error) {
	switch p.phase.Name {
	case phasePilot:
		choice, _, err := p.plan.decodeChoice(result, p.plan.label(phasePilot, 0))
		return func() error { p.choice = choice; return nil }, err
	case phaseTune:
		losses, err := p.plan.decodeFolds(result, p.merged)
		return func() error { p.losses = append(p.losses, losses...); return nil }, err
	case phaseFit:
		fit, err := p.plan.decodeFit(result)
		return func() error {
			p.fit = fit
			p.choice.Basis = fit.Basis
			p.choice.Smooths = fit.Smooths
			p.choice.Searched = fit.Searched
			p.total = aggregate.NewTotal(len(fit.Fields), fit.Grid.Size, p.plan.protocol.Judged())
			return nil
		}, err
	case phaseBootstrap:
		partial, err := p.plan.decodePartial(result, p.merged, p.fit)
		return func() error {
			room := max(p.plan.Spec.keptReplicates()-p.total.Sums.Count, 0)
			kept := min(len(partial.Models), room)
			p.total.Merge(partial)
			return p.spool.write(p.fit, partial.Models[:kept], p.plan.outOfBagErrors(partial.Losses[:kept]))
		}, err
	case phaseScore:
		verdict, err := p.plan.decodeVerdict(result, p.fit)
		return func() error {
			p.verdict = verdict
			return nil
		}, err
	}
	return nil, errors.New("the job is finished")
}

// advance moves to the next phase that has work.
func (p *Aggregator) advance() (err error) {
	if p.phase.Name == phaseTune {
		p.table = p.plan.protocol.Tuning.Table(p.losses)
		p.choice.Setting = aggregate.Choose(p.table, p.plan.Spec.OneSE).Setting
	}
	for p.merged = 0; len(p.ahead) > 0; {
		p.phase = p.ahead[0]
		p.ahead = p.ahead[1:]
		p.phase.cutting = p.plan.cut(p.phase.Name)
		if p.phase.Name == phaseBootstrap {
			p.phase.cutting = p.plan.cutBootstrap(p.choice.Searched)
		}
		p.phase.Tasks = p.phase.cutting.tasks()
		if p.phase.Tasks > 0 {
			p.phase.Input, err = p.input()
			return err
		}
	}
	p.phase = Phase{}
	return p.spool.finish()
}

func (p *Aggregator) input() ([]byte, error) {
	switch p.phase.Name {
	case phasePilot:
		return nil, nil
	case phaseBootstrap:
		return p.plan.bootstrapInput(p.choice, p.fit)
	case phaseScore:
		return p.plan.scoreInput(p.choice, p.fit, p.total)
	}
	return encode(p.plan.label(p.phase.Name, inputIndex), p.choice, nil, nil)
}

// Close releases the spool file. The caller removes the folder that holds it,
// once it has written the result.
func (p *Aggregator) Close() error { return p.spool.finish() }
