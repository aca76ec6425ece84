package driver

import (
	"fmt"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/queue"
)

const (
	// tooSmallTime is how long a job waits for a larger worker to turn up when
	// none of those present can hold a task.
	tooSmallTime = 5 * time.Second
	warnInterval = time.Minute
	// returnTime is how long workers that were there get to reconnect before the
	// user is told that they are gone.
	returnTime = 5 * time.Second
)

// workerPool sums up the workers that are running.
type workerPool struct {
	slots   int   // of the workers with the job's algorithm
	largest int64 // the largest of their memory budgets
	others  int   // the number of workers with another algorithm

	since   time.Time // when it last had no worker, or one that was large enough
	warnAt  time.Time // when to warn next, if there is still no worker
	present bool      // whether the last check found a worker
}

func (c *workerPool) count(members []queue.Member, algorithm int) {
	c.slots = 0
	c.largest = 0
	c.others = 0
	for _, m := range members {
		switch {
		case m.Role != queue.Worker:
		case m.Algorithm == algorithm:
			c.slots += m.Slots
			c.largest = max(c.largest, m.Memory)
		default:
			c.others++
		}
	}
}

// checkWorkers tells the user when the job waits for workers, and fails the job
// when its tasks fit none of them.
func (d *driver) checkWorkers() error {
	c := &d.pool
	c.count(d.census.Members(), d.job.Algorithm)
	waiting := len(d.phase.out) > 0
	need := d.Memory + int64(len(d.phase.Input))
	if !waiting || c.slots == 0 || need <= c.largest {
		c.since = time.Now()
	} else if time.Since(c.since) > tooSmallTime {
		return verdict{
			fmt.Errorf(
				"a task needs %s of memory, and the largest worker may use %s: raise its --memory, or use a larger machine",
				memory.Size(need), memory.Size(c.largest)),
		}
	}
	if c.present {
		c.warnAt = time.Now().Add(returnTime)
	}
	c.present = c.slots > 0
	if waiting && !c.present && time.Now().After(c.warnAt) {
		c.warnAt = time.Now().Add(warnInterval)
		if c.others > 0 {
			d.Log.Warn("no worker has this job's algorithm version, so the job waits: start workers of the same release",
				zap.Int("algorithm", d.job.Algorithm), zap.Int("other_workers", c.others))
		} else {
			d.Log.Warn("no worker is connected, so the job waits: start one with `worker --nats URL`")
		}
	}
	return nil
}
