package driver

import (
	"fmt"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/queue"
)

const (
	warnInterval = time.Minute
	// returnTime is how long workers that were there get to reconnect before the
	// user is told that they are gone.
	returnTime = 5 * time.Second
	// spareTasks is how many tasks are queued beyond two for each slot, so that a
	// worker that joins finds work at once.
	spareTasks = 4
)

// workerPool is the workers, and the other jobs' claims on them, as this job sees them.
type workerPool struct {
	queue.Pool
	changed <-chan struct{} // closed when the pool should be counted again
	taken   int             // the slots that jobs of a higher priority can fill
	rivals  bool            // whether a job of a lower priority is running
	claimed int             // the slots of this job's latest demand

	fitAt  time.Time // when the job last had no reason to wait for a larger worker
	warnAt time.Time // when to say next what the job waits for
}

// window returns the number of tasks to keep in the queue or with workers. It is
// enough that no slot waits, and so little that another job's tasks reach the
// head of the queue after about one round.
func (p *workerPool) window() int {
	if p.taken > 0 {
		return 2 * max(p.Slots-p.taken, 0)
	}
	return 2*p.Slots + spareTasks
}

func (d *driver) countWorkers() {
	p := &d.pool
	p.changed = d.census.Changed()
	p.Pool = queue.PoolOf(d.census.Members(), d.job.Algorithm, d.Memory)
	p.taken = 0
	p.rivals = false
	for _, other := range d.census.Demands() {
		switch {
		case other.Algorithm != d.job.Algorithm, other.Job == d.job.ID:
		case other.Priority > d.job.Priority:
			p.taken += other.Slots
		case other.Priority < d.job.Priority:
			p.rivals = true
		}
	}
}

// demand returns the number of slots that the job can fill now.
func (d *driver) demand() int {
	if d.pool.Workers == 0 {
		return min(len(d.phase.out), 1)
	}
	return min(len(d.phase.out), d.pool.Slots)
}

// claim tells the other drivers of the job's demand. Where every job has the
// default priority, nothing is sent.
func (d *driver) claim(slots int) {
	if d.job.Priority != 0 || d.pool.rivals {
		d.client.Demand(queue.Demand{Job: d.job.ID, Algorithm: d.job.Algorithm, Priority: d.job.Priority, Slots: slots})
		d.pool.claimed = slots
	}
}

// checkWorkers tells the user what the job waits for, and fails the job when its
// tasks have fitted no worker for too long.
func (d *driver) checkWorkers() error {
	p := &d.pool
	d.countWorkers()
	hasTasks := len(d.phase.out) > 0
	if !hasTasks || !p.TooSmall() {
		p.fitAt = time.Now()
	} else if time.Since(p.fitAt) > d.MemoryWait {
		return verdict{fmt.Errorf(
			"a task needs %s of memory, and the largest worker may use %s: raise its --memory, or use a larger machine",
			memory.Size(d.Memory).RoundUp(), memory.Size(p.Largest))}
	}
	waits := hasTasks && p.Slots == 0 || !hasTasks && p.window() == 0
	if !waits {
		p.warnAt = time.Now().Add(returnTime)
	} else if time.Now().After(p.warnAt) {
		p.warnAt = time.Now().Add(warnInterval)
		d.sayWhyItWaits()
	}
	return nil
}

func (d *driver) sayWhyItWaits() {
	switch p := &d.pool; {
	case p.TooSmall():
		d.Log.Warn("no worker has the memory for a task, so the job waits: start one with a larger --memory",
			zap.Stringer("needs", memory.Size(d.Memory).RoundUp()), zap.Stringer("largest", memory.Size(p.Largest)),
			zap.Duration("fails_in", (d.MemoryWait-time.Since(p.fitAt)).Round(time.Second)))
	case p.Workers > 0:
		d.Log.Info("jobs of a higher priority fill the workers, so the job waits", zap.Int("priority", d.job.Priority))
	case p.Others > 0:
		d.Log.Warn("no worker has this job's algorithm version, so the job waits: start workers of the same release",
			zap.Int("algorithm", d.job.Algorithm), zap.Int("other_workers", p.Others))
	default:
		d.Log.Warn("no worker is connected, so the job waits: start one with `worker --nats URL`")
	}
}
