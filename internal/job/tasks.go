package job

import (
	"turboband/internal/aggregate"
	"turboband/internal/model"
)

// cutting is how a phase's fits are cut into tasks. The leading tasks are small, and the
// later ones large. Both sizes are multiples of the batch.
type cutting struct {
	units        int // the fits
	leading      int // the tasks that are small
	small, large int
}

// start returns the first fit of a task, or all the fits once the tasks have run out.
func (c cutting) start(task int) int {
	return min(min(task, c.leading)*c.small+max(task-c.leading, 0)*c.large, c.units)
}

// bounds returns the fits of one task.
func (c cutting) bounds(task int) (first, end int) { return c.start(task), c.start(task + 1) }

func (c cutting) tasks() int {
	return c.leading + partsOf(c.units-c.start(c.leading), c.large)
}

// partsOf returns how many parts of a size it takes to hold n.
func partsOf(n, size int) int { return (n + size - 1) / size }

// cut returns a phase's cutting into small tasks alone.
func (p *plan) cut(phase string) cutting {
	const (
		smallCells = 1 << 24 // rows times predictors times fits: about 200 ms
		fewTasks   = 8       // so that a small job still spreads over some cores
		leastCells = 1 << 19 // under which a task's messages cost as much as its fits
		mostSmall  = 1024    // bounds the size of a result
	)
	units := p.units(phase)
	work := p.work(phase)
	share := (units-1)/fewTasks + model.Batch // which wholeBatches rounds down
	size := wholeBatches(min(smallCells/work, max(share, leastCells/work), mostSmall))
	return cutting{units: units, small: size, large: size}
}

// cutBootstrap returns the bootstrap's cutting, given the knots that the full fit searched.
//
// A result costs the coordinator and the server the same however many replicates it sums. So a long
// job has longer tasks, once the replicates that give draws are past. They do not depend on
// --keep-replicates, so neither do the sums' last bits.
func (p *plan) cutBootstrap(searched int) cutting {
	const (
		largeCells = 1 << 28 // about 3 s, with up to usualKnots
		usualKnots = 20
		manyTasks  = 32
		mostLarge  = 3072 // which is under countBase
	)
	c := p.cut(phaseBootstrap)
	if c.units > aggregate.Kept {
		fits := largeCells / p.work(phaseBootstrap) * usualKnots / max(searched, usualKnots)
		c.leading = partsOf(aggregate.Kept, c.small)
		c.large = max(wholeBatches(min(fits, c.units/manyTasks, mostLarge)), c.small)
	}
	return c
}

// work is the cost of one of a phase's fits, in cells.
func (p *plan) work(phase string) int {
	work := p.Rows * p.Predictors * p.protocol.Method.Effort * min(p.Spec.Degree, 3)
	if phase == phaseBootstrap && p.Spec.Nested {
		work *= p.protocol.Tuning.Passes()
	}
	return work
}

func wholeBatches(fits int) int { return max(fits/model.Batch, 1) * model.Batch }

// units returns the number of fits in a phase.
func (p *plan) units(phase string) int {
	switch {
	case phase == phaseTune && p.Spec.tuning():
		return p.protocol.Tuning.Passes()
	case phase == phaseBootstrap:
		return p.Spec.Replicates
	case phase == phasePilot, phase == phaseFit, phase == phaseScore && p.Spec.Replicates > 0:
		return 1
	}
	return 0
}
