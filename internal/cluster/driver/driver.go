// Package driver takes one job from its first task to its last.
//
// A driver keeps nothing that the server does not: it replays the job's stored
// results, then sends the tasks that still lack one. Any number of drivers may
// therefore work on a job, at once or in turn, and each merges the same results
// in the same order.
package driver

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
	"turboband/internal/job"
)

// tick is the pace of everything that is not on the happy path.
const tick = time.Second

// ErrCancelled means that the job was cancelled while it was being driven.
var ErrCancelled = errors.New("it was cancelled")

// Aggregator merges a job's results. *job.Aggregator is one.
type Aggregator interface {
	// Phase returns the current phase, or false when the job is finished.
	Phase() (job.Phase, bool)
	// Merge takes the current phase's next result. If it returns
	// job.ErrBadResult, nothing has changed.
	Merge(result []byte) error
}

// Status says how far a job has come.
type Status struct {
	Phase job.Phase
	// Merged counts the phase's tasks that are merged.
	Merged int
	// Replaying is set while results come from an earlier run.
	Replaying bool
}

// Options adjust Drive. Only Log must be set.
type Options struct {
	Log *zap.Logger
	// Memory is what a worker needs for one task.
	Memory int64
	// MemoryWait is how long the job waits while every worker is too small for that.
	MemoryWait time.Duration
	// Observe is called when a phase starts and after each merge.
	Observe func(Status)
}

// Report tells how a job got its results.
type Report struct {
	// Workers counts the merged results by who computed them.
	Workers map[queue.Signature]int
	// Reused counts the merged results that were stored before Drive began.
	Reused int
	// Unkept is set if the job is merged to its end, but the server does not
	// hold it as done. It says why.
	Unkept error
}

type driver struct {
	Options
	client     *queue.Client
	job        queue.Job
	aggregator Aggregator
	feed       *queue.Feed
	census     *queue.Census

	step      int // the number of finished phases
	phase     *phase
	inbox     inbox
	pool      workerPool
	audit     audit
	report    Report
	seen      uint64    // the sequence of the last result received
	earlier   uint64    // the sequence of the last result stored before Drive began
	movedAt   time.Time // when the merge or an audit last made headway
	savedAt   time.Time // when the record was last written
	fullSince time.Time // since when a full store has held the merge up, or zero
}

// verdict is an error that ends the job for everyone, as opposed to one that
// only stops this driver.
type verdict struct{ error }

func (v verdict) Unwrap() error { return v.error }

// Drive feeds the aggregator the job's results until it is finished, and records the job
// as done or failed. If ctx ends first, the job stays as it is and can be resumed.
func Drive(ctx context.Context, client *queue.Client, j queue.Job, a Aggregator, options Options) (Report, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	options.Log = options.Log.With(zap.String("job", j.ID))
	d := &driver{
		Options: options, client: client, job: j, aggregator: a,
		report: Report{Workers: map[queue.Signature]int{}},
	}
	d.job.Progress = queue.Progress{} // The replay counts it anew.
	err := d.run(ctx)
	d.claim(0)
	switch {
	case err == nil:
		return d.report, d.finish(ctx)
	case ctx.Err() != nil:
		return d.report, ctx.Err()
	case errors.As(err, new(verdict)):
		return d.report, d.fail(ctx, err)
	}
	return d.report, err
}

// fail records that the job has failed, and returns the error for the caller.
func (d *driver) fail(ctx context.Context, cause error) error {
	if _, err := d.client.End(ctx, d.job, queue.Failed, queue.NewFailure(cause)); err != nil {
		d.Log.Warn("could not record that the job failed", zap.Error(err))
	}
	return fmt.Errorf("job %s failed: %w", d.job.ID, cause)
}

// finish records that the job is done. Every result is merged, so whatever the
// server makes of that, the caller should have them.
func (d *driver) finish(ctx context.Context) error {
	for d.report.Unkept == nil {
		now, err := d.client.End(ctx, d.job, queue.Done, nil)
		if errors.Is(err, queue.ErrFull) {
			err = d.refused(ctx, err, 0)
			if err == nil {
				_ = queue.Pause(ctx, tick) // End sees its error.
				continue
			}
		}
		switch {
		case errors.As(err, new(verdict)):
			d.report.Unkept = d.fail(ctx, err)
		case errors.Is(err, queue.ErrNoJob):
			d.report.Unkept = err
		case err != nil, now.State == queue.Done, now.Attempt != d.job.Attempt:
			return err
		default:
			d.report.Unkept = Ended(now)
		}
	}
	d.Log.Warn("the job's results are complete, but the server does not keep it as done", zap.Error(d.report.Unkept))
	return nil
}

func (d *driver) run(ctx context.Context) (err error) {
	d.census, err = d.client.Census()
	if err != nil {
		return err
	}
	d.feed, err = d.client.Feed(ctx, d.job)
	if err != nil {
		return err
	}
	if err := d.startAudit(ctx); err != nil {
		return err
	}
	d.earlier = d.audit.LastResult
	d.pool.fitAt = time.Now()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	d.nextPhase()
	for d.phase != nil {
		if err := d.send(ctx); err != nil {
			return err
		}
		select {
		case r := <-d.feed.Results:
			err = d.receive(r)
			if err == nil {
				err = d.merge(ctx)
			}
		case <-d.pool.changed:
			d.countWorkers()
		case <-d.feed.Changed:
			err = d.syncRecord(ctx)
		case <-ticker.C:
			err = d.lookAround(ctx)
		case refusal := <-d.feed.Refused:
			err = d.refused(ctx, refusal, refusal.Bytes)
		case err = <-d.feed.Broken:
		case <-ctx.Done():
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// nextPhase moves to the aggregator's current phase, or to nil at the end.
func (d *driver) nextPhase() {
	if d.phase != nil {
		d.inbox.close(d.phase.Name)
		d.step++
	}
	p, ok := d.aggregator.Phase()
	d.phase = nil
	if !ok {
		return
	}
	d.phase = &phase{Phase: p, out: map[int]*attempt{}}
	d.countWorkers()
	if d.seen >= d.earlier {
		d.Log.Info("starting a phase", zap.String("phase", p.Name), zap.Int("tasks", p.Tasks))
	}
	d.observe()
}

func (d *driver) observe() {
	progress := &d.job.Progress
	progress.Step = d.step
	progress.Phase = d.phase.Name
	progress.Done = d.phase.merged
	progress.Tasks = d.phase.Tasks
	if d.Observe != nil {
		d.Observe(Status{Phase: d.phase.Phase, Merged: d.phase.merged, Replaying: d.earlier > 0 && d.seen <= d.earlier})
	}
}

// receive files a result or a failure.
func (d *driver) receive(r *queue.Result) error {
	d.seen = r.Sequence
	if d.audit.open {
		d.movedAt = time.Now() // A new audit would tell nothing until this one's results are in.
	}
	d.job.Progress.ResultBytes += r.Size
	d.job.Progress.TaskFailures += r.Deaths
	if r.Failure != nil && !r.Failure.Final { // A final one only reports the deaths.
		d.job.Progress.TaskFailures++
	}
	current := r.Phase == d.phase.Name
	switch {
	case r.Phase == "", current && (r.Index < d.phase.merged || r.Index >= d.phase.Tasks):
	case r.Failure == nil:
		d.inbox.add(r)
		if current {
			d.phase.answered(r.Index)
		}
	case current && r.Attempt == d.job.Attempt && !d.inbox.has(r.Key):
		cause := fmt.Errorf("on %s: %w", r.Worker.Name, r.Failure.Err())
		if r.Failure.Usage {
			return verdict{r.Failure.Err()}
		}
		if r.Failure.Final {
			return verdict{fmt.Errorf("task %s: %w", r.Key, r.Failure.Err())}
		}
		d.suspect(r, cause)
	}
	return nil
}

// merge merges the results that are next in task order.
func (d *driver) merge(ctx context.Context) error {
	for d.phase != nil {
		key := d.phase.key(d.phase.merged)
		r := d.inbox.take(key)
		if r == nil {
			return nil
		}
		body, err := d.feed.Read(ctx, r)
		if err == nil {
			err = d.mergeBody(body)
		}
		if errors.Is(err, queue.ErrDamaged) || errors.Is(err, job.ErrBadResult) {
			d.job.Progress.TaskFailures++
			d.suspect(r, fmt.Errorf("from %s: %w", r.Worker.Name, err))
			continue
		} else if err != nil {
			return err
		}
		d.feed.Merged(ctx, r)
		d.inbox.discard(key)
		d.phase.advance()
		d.movedAt = time.Now()
		d.fullSince = time.Time{}
		d.report.Workers[r.Worker]++
		if r.Sequence <= d.earlier {
			d.report.Reused++
		}
		d.observe()
		if d.phase.merged == d.phase.Tasks {
			d.nextPhase()
		}
	}
	return nil
}

// mergeBody tells an error that every driver would meet from one that comes of
// a bad result, or of this machine's disk.
func (d *driver) mergeBody(body []byte) error {
	err := d.aggregator.Merge(body)
	if err == nil || errors.Is(err, job.ErrBadResult) || errors.As(err, new(*fs.PathError)) {
		return err
	}
	return verdict{err}
}

// lookAround does the checks that no event prompts.
func (d *driver) lookAround(ctx context.Context) error {
	if err := d.syncRecord(ctx); err != nil {
		return err
	}
	if err := d.checkWorkers(); err != nil {
		return err
	}
	d.claim(d.demand())
	if d.phase.troubled() || time.Since(d.movedAt) > stallTime {
		return d.startAudit(ctx)
	}
	return nil
}

// syncRecord publishes the progress, and learns if the job has been ended or
// has been given other terms.
func (d *driver) syncRecord(ctx context.Context) error {
	d.job.Progress.Yielding = d.pool.Workers > 0 && d.pool.window() == 0
	mine := d.job.Progress
	now, err := d.client.Update(ctx, d.job.ID, func(j *queue.Job) bool {
		if !j.State.Active() || j.Attempt != d.job.Attempt {
			return false
		}
		hasNews := mine != j.Progress && !j.Progress.Ahead(mine)
		// A write now and then shows that the job is not abandoned.
		isDue := j.State == queue.Submitted || time.Since(d.savedAt) > time.Hour
		if !hasNews && !isDue {
			return false
		}
		if hasNews {
			j.Progress = mine
		}
		j.State = queue.Running
		j.Memory = max(j.Memory, d.Memory)
		d.savedAt = time.Now()
		return true
	})
	if err != nil && !errors.Is(err, queue.ErrFull) { // The tasks meet a full store too, and deal with it.
		return err
	}
	d.job.Priority = now.Priority
	if err := Ended(now); err != nil {
		// Tasks may have gone out since the job ended.
		_, _ = d.client.End(ctx, now, now.State, now.Failure)
		return err
	}
	if now.Attempt != d.job.Attempt {
		return fmt.Errorf("job %s was stopped and started anew by someone else: run this again to join it", d.job.ID)
	}
	return nil
}

// Ended returns the reason why a job will not finish, or nil if it may or has.
func Ended(j queue.Job) error {
	switch j.State {
	case queue.Failed:
		return fmt.Errorf("job %s failed: %w", j.ID, j.Failure.Err())
	case queue.Cancelled:
		return fmt.Errorf("job %s did not finish: %w", j.ID, ErrCancelled)
	}
	return nil
}
