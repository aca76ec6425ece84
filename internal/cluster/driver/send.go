package driver

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
	"turboband/internal/job"
)

const (
	// maxFailures is how often a task may fail, or give a result that cannot be
	// used, before its job fails.
	maxFailures = 3
	// stallTime is how long the merge may stand still before the driver checks
	// that the server still has the tasks.
	stallTime = 3 * time.Second
	// lead is how many windows the sending may run ahead of the merge, which
	// bounds the results that wait for a slow task.
	lead = 16
)

// phase tracks the tasks of the current phase. Each task before next is merged,
// or has a result in the inbox, or is in out.
type phase struct {
	job.Phase
	merged int
	next   int
	out    map[int]*attempt
	input  *queue.Input // nil until a task has to be sent
}

// attempt is a task that is waiting for a usable result.
type attempt struct {
	sentAt   time.Time
	failures int
	cause    error  // what went wrong since it was last sent, if anything
	causeSeq uint64 // the sequence of the message that told
}

func (p *phase) key(index int) queue.Key { return queue.Key{Phase: p.Name, Index: index} }

// answered frees a task's place in the window. A task that has failed keeps it,
// and with it its count, until a result is merged.
func (p *phase) answered(index int) {
	if a := p.out[index]; a != nil && a.failures == 0 {
		delete(p.out, index)
	}
}

func (p *phase) advance() {
	delete(p.out, p.merged)
	p.merged++
	p.next = max(p.next, p.merged)
}

func (p *phase) troubled() bool {
	for _, a := range p.out {
		if a.cause != nil {
			return true
		}
	}
	return false
}

// audit is the latest look at the server.
type audit struct {
	queue.Audit
	at time.Time
	// open is set until the results that it counted have all come in. Only then
	// is it known which tasks are missing.
	open bool
}

func (d *driver) startAudit(ctx context.Context) error {
	at := time.Now()
	a, err := d.feed.Audit(ctx)
	d.audit = audit{Audit: a, at: at, open: true}
	d.movedAt = time.Now()
	d.earlier = min(d.earlier, a.LastResult) // in case results have been deleted
	return err
}

// suspect notes that a task was answered with something of no use. It is not
// sent again at once, since a good result may be stored or on its way.
func (d *driver) suspect(r *queue.Result, cause error) {
	if r.Sequence > d.earlier {
		d.Log.Warn("a task gave no usable result", zap.Stringer("task", r.Key), zap.Error(cause))
	}
	a := d.phase.out[r.Index]
	if a == nil {
		a = new(attempt)
		d.phase.out[r.Index] = a
	}
	a.cause = cause
	a.causeSeq = r.Sequence
}

// send keeps the window of tasks full.
func (d *driver) send(ctx context.Context) error {
	if d.audit.open && d.seen >= d.audit.LastResult {
		d.audit.open = false
		if err := d.resend(ctx); err != nil {
			return err
		}
	}
	if d.audit.open && d.seen < d.earlier {
		return nil
	}
	p := d.phase
	window := d.pool.window()
	for ; p.next < min(p.Tasks, p.merged+lead*window) && len(p.out) < window; p.next++ {
		key := p.key(p.next)
		if d.inbox.has(key) || p.out[p.next] != nil {
			continue
		}
		p.out[p.next] = new(attempt)
		if !d.audit.Queued[key] {
			if err := d.sendTask(ctx, p.next, "first"); err != nil {
				return err
			}
		}
	}
	// A demand that falls can wait for the next tick.
	if slots := d.demand(); slots > d.pool.claimed {
		d.claim(slots)
	}
	return nil
}

// resend sends the tasks that the audit found neither queued nor answered.
func (d *driver) resend(ctx context.Context) error {
	for index, a := range d.phase.out {
		key := d.phase.key(index)
		inFlight := a.cause == nil && a.sentAt.After(d.audit.at.Add(-tick))
		if inFlight || a.causeSeq > d.audit.LastResult || d.audit.Queued[key] || d.inbox.has(key) {
			continue
		}
		// Drivers that saw the same fault name the same round, so that the
		// server takes the task from only one of them.
		round := "lost" + strconv.FormatInt(d.audit.at.Unix()/int64(stallTime.Seconds()), 10)
		if a.cause != nil {
			a.failures++
			if a.failures == maxFailures {
				return verdict{fmt.Errorf("task %s went wrong %d times, last %w", key, a.failures, a.cause)}
			}
			round = "after" + strconv.FormatUint(a.causeSeq, 10)
			a.cause = nil
		}
		d.Log.Info("sending a task again", zap.Stringer("task", key))
		if err := d.sendTask(ctx, index, round); err != nil {
			return err
		}
	}
	return nil
}

// sendTask sends a task. One that the server refuses is missing at the next audit.
func (d *driver) sendTask(ctx context.Context, index int, round string) error {
	p := d.phase
	p.out[index].sentAt = time.Now()
	err := d.storeInput(ctx)
	if err == nil {
		err = d.feed.Send(p.key(index), *p.input, round)
	}
	if errors.Is(err, queue.ErrFull) || errors.Is(err, queue.ErrRefused) {
		return d.refused(ctx, err, int64(len(p.Input)))
	}
	return err
}

func (d *driver) storeInput(ctx context.Context) error {
	if d.phase.input != nil {
		return nil
	}
	input, err := d.client.StoreInput(ctx, d.job.ID, d.phase.Input)
	if err == nil {
		d.phase.input = &input
	}
	return err
}
