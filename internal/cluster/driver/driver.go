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
	// Memory is what a worker needs for one task, beside the phase's input.
	Memory int64
	// Observe is called when a phase starts and after each merge.
	Observe func(Status)
}

// Report tells how a job got its results.
type Report struct {
	// Workers counts the merged results by who computed them.
	Workers map[queue.Signature]int
	// Reused counts the merged results that were stored before Drive began.
	Reused int
}

type driver struct {
	Options
	client     *queue.Client
	job        queue.Job
	aggregator Aggregator
	feed       *queue.Feed
	census     *queue.Census

	step    int // the number of finished phases
	phase   *phase
	inbox   inbox
	pool    workerPool
	audit   audit
	report  Report
	seen    uint64    // the sequence of the last result received
	earlier uint64    // the sequence of the last result stored before Drive began
	movedAt time.Time // when a result was last merged, or the last audit
	savedAt time.Time // when the record was last written
}

// verdict is an error that ends the job for everyone, as opposed to one that
// only stops this driver.
type verdict struct{ error }

func (v verdict) Unwrap() error { return v.error }

// Drive feeds the aggregator the job's results until it is finished, and records the job
// as done or failed. If ctx ends first, the job stays as it is and can be resumed.
func Drive(ctx context.Context, client *queue.Client, j queue.Job, aggregator Aggregator, options Options) (Report, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	options.Log = options.Log.With(zap.String("job", j.ID))
	d := &driver{
		Options: options, client: client, job: j, aggregator: aggregator,
		report: Report{Workers: map[queue.Signature]int{}},
	}
	err := d.run(ctx)
	if err == nil {
		return d.report, d.finish(ctx)
	}
	if ctx.Err() != nil {
		return d.report, ctx.Err()
	}
	if errors.As(err, new(verdict)) || errors.Is(err, queue.ErrFull) {
		if _, endErr := client.End(ctx, d.job, queue.Failed, queue.NewFailure(err)); endErr != nil {
			d.Log.Warn("could not record that the job failed", zap.Error(endErr))
		}
		return d.report, fmt.Errorf("job %s failed: %w", j.ID, err)
	}
	return d.report, err
}

func (d *driver) finish(ctx context.Context) error {
	_, err := d.client.End(ctx, d.job, queue.Done, nil)
	if errors.Is(err, queue.ErrFull) || errors.Is(err, queue.ErrNoJob) {
		// Every result is merged, and the caller should have them.
		d.Log.Warn("could not record that the job is done", zap.Error(err))
		return nil
	}
	return err
}

func (d *driver) run(ctx context.Context) (err error) {
	d.census, err = d.client.Census(ctx)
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
	d.pool.since = time.Now()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for d.nextPhase(); d.phase != nil; {
		if err := d.send(ctx); err != nil {
			return err
		}
		select {
		case r := <-d.feed.Results:
			err = d.receive(r)
			if err == nil {
				err = d.merge(ctx)
			}
		case <-d.census.Joined():
			d.pool.count(d.census.Members(), d.job.Algorithm)
		case <-d.feed.Changed:
			err = d.syncRecord(ctx)
		case <-ticker.C:
			err = d.lookAround(ctx)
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
	if d.seen >= d.earlier {
		d.Log.Info("starting a phase", zap.String("phase", p.Name), zap.Int("tasks", p.Tasks))
	}
	d.observe()
}

func (d *driver) observe() {
	d.job.Progress = queue.Progress{Step: d.step, Phase: d.phase.Name, Done: d.phase.merged, Tasks: d.phase.Tasks}
	if d.Observe != nil {
		d.Observe(Status{Phase: d.phase.Phase, Merged: d.phase.merged, Replaying: d.earlier > 0 && d.seen <= d.earlier})
	}
}

// receive files a result or a failure.
func (d *driver) receive(r *queue.Result) error {
	d.seen = r.Sequence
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
			d.suspect(r, fmt.Errorf("from %s: %w", r.Worker.Name, err))
			continue
		} else if err != nil {
			return err
		}
		d.feed.Merged(r)
		d.inbox.discard(key)
		d.phase.advance()
		d.movedAt = time.Now()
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
	if d.phase.troubled() || time.Since(d.movedAt) > stallTime {
		return d.startAudit(ctx)
	}
	return nil
}

// syncRecord publishes the progress, and learns if the job has been ended.
func (d *driver) syncRecord(ctx context.Context) error {
	mine := d.job.Progress
	now, err := d.client.Update(ctx, d.job.ID, func(j *queue.Job) bool {
		ahead := mine.Step > j.Progress.Step || (mine.Step == j.Progress.Step && mine.Done > j.Progress.Done)
		// A write now and then shows that the job is not abandoned.
		if !j.State.Active() || (!ahead && j.State == queue.Running && time.Since(d.savedAt) < time.Hour) {
			return false
		}
		if ahead || j.State == queue.Submitted {
			j.Progress = mine
		}
		j.State = queue.Running
		d.savedAt = time.Now()
		return true
	})
	if err != nil {
		return err
	}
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
