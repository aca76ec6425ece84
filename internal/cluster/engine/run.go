package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/driver"
	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/queue"
	"turboband/internal/job"
	"turboband/internal/result"
	"turboband/internal/usage"
	"turboband/internal/version"
)

// Run takes a job to its result. If the server has some of the job's results
// already, it carries on from them. The result's Replicates is a temporary file
// that lasts until Release or Close.
func (e *Engine) Run(ctx context.Context, r Request) (*result.Result, error) {
	p, err := Pack(r)
	if err != nil {
		return nil, err
	}
	return e.RunPacked(ctx, p)
}

// RunPacked is Run for a caller that wants to see the job's id first.
func (e *Engine) RunPacked(ctx context.Context, p Packed) (*result.Result, error) {
	if err := e.checkMemory(p); err != nil {
		return nil, err
	}
	if e.flags.State != "" {
		var err error
		p, err = e.underOldID(ctx, p)
		if err != nil {
			return nil, err
		}
	}
	id := p.ID()
	if e.Queue.Throwaway() {
		done, err := e.turns.take(ctx, e.Queue, id)
		if err != nil {
			return nil, err
		}
		defer done()
	} else {
		defer e.claim(ctx, id)()
	}
	// With these copied out, p's data can be freed once it is stored.
	m := p.manifest
	origin := p.record.Origin
	j, err := e.Submit(ctx, p)
	if err != nil {
		return nil, err
	}
	return e.collect(ctx, j, m, origin)
}

// checkMemory refuses a job that the embedded worker cannot hold.
func (e *Engine) checkMemory(p Packed) error {
	need := memory.Size(p.manifest.SingleProcessBytes(int64(len(p.data)))).RoundUp()
	if !e.isEmbedded() || need <= e.limits.Memory {
		return nil
	}
	return usage.Errorf("the job needs %s of memory, and this process may use %s: "+
		"give it --memory %s on a machine with %s, leave it to larger workers with --nats, "+
		"or use fewer rows, predictors or levels, or a lower --max-knots",
		need, e.limits.Memory, need.Flag(), (need * 4 / 3).RoundUp())
}

// claim takes the job's lease if it is free, which spares serve from driving the
// job too. Driving it without the lease does no harm.
func (e *Engine) claim(ctx context.Context, id string) (release func()) {
	_, release, err := e.Queue.Lease(ctx, id)
	if err != nil {
		return func() {}
	}
	return release
}

// Submit stores a job, or finds that it is stored, and returns its record.
func (e *Engine) Submit(ctx context.Context, p Packed) (queue.Job, error) {
	if !e.Queue.Throwaway() {
		e.sweep.Do(func() { e.Queue.Tidy(ctx) })
		notes, err := e.storeNotes(ctx, p)
		if err != nil {
			return queue.Job{}, err
		}
		p.record.Origin.Notes = notes
	}
	j, joined, err := e.Queue.Submit(ctx, p.record, p.data)
	if joined {
		e.Log.Info("the server has this job already", zap.String("job", j.ID), zap.String("state", string(j.State)))
	}
	return j, err
}

// Find returns the job whose id is, or starts with, prefix.
func (e *Engine) Find(ctx context.Context, prefix string) (queue.Job, error) {
	j, missing := e.Queue.Job(ctx, prefix)
	if !errors.Is(missing, queue.ErrNoJob) {
		return j, missing
	}
	ids, err := e.Queue.JobIDs(ctx)
	ids = slices.DeleteFunc(ids, func(id string) bool { return prefix == "" || !strings.HasPrefix(id, prefix) })
	switch {
	case err != nil:
		return j, err
	case len(ids) == 0:
		return j, usage.Errorf("%w: it may have expired; `coordinator status` lists the jobs", missing)
	case len(ids) > 1:
		return j, usage.Errorf("%d jobs start with %q: give more of the id", len(ids), prefix)
	}
	return e.Queue.Job(ctx, ids[0])
}

// Fetch returns a stored job's result, and first drives the job if it is not
// finished. The result is like Run's.
func (e *Engine) Fetch(ctx context.Context, j queue.Job) (*result.Result, error) {
	if err := driver.Ended(j); err != nil {
		return nil, err
	}
	origin := j.OriginFor(queue.UserName())
	if j.State == queue.Done && j.Algorithm < job.Algorithm && !e.hasWorkers(ctx) {
		return e.computeHere(ctx, j, origin)
	}
	if j.State.Active() || j.Algorithm < job.Algorithm {
		defer e.claim(ctx, j.ID)()
	}
	j, m, err := e.takeUp(ctx, j)
	if err != nil {
		return nil, err
	}
	if err := e.readNotes(ctx, origin, &m); err != nil {
		return nil, err
	}
	// This keeps the job from expiring while it is read. A full store refuses it.
	_, _ = e.Queue.Update(ctx, j.ID, func(*queue.Job) bool { return true })
	return e.collect(ctx, j, m, origin)
}

// Drive finishes a stored job, and leaves its results on the server.
func (e *Engine) Drive(ctx context.Context, j queue.Job) error {
	j, m, err := e.takeUp(ctx, j)
	if err != nil {
		return err
	}
	_, report, err := e.drive(ctx, j, m, "")
	return cmp.Or(err, report.Unkept)
}

// Release deletes the temporary file of a result from Run or Fetch.
func (e *Engine) Release(r *result.Result) {
	if dir := filepath.Dir(r.Replicates); filepath.Dir(dir) == filepath.Clean(e.spool) {
		_ = os.RemoveAll(dir) // Close tries again.
	}
}

// collect drives a job, and returns its result with the manifest's notes and the origin.
func (e *Engine) collect(
	ctx context.Context, j queue.Job, m job.Manifest, origin queue.Origin,
) (r *result.Result, err error) {
	_ = os.Mkdir(e.spool, 0o700) // A cleaner may have taken it from a long-lived process.
	spool, err := os.MkdirTemp(e.spool, "")
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil || r.Replicates == "" {
			_ = os.RemoveAll(spool) // Close tries again.
		}
	}()
	aggregator, report, err := e.drive(ctx, j, m, spool)
	if err != nil {
		return nil, err
	}
	r, err = aggregator.Result()
	if err != nil {
		return nil, err
	}
	run := &r.Run
	run.Data = origin.Data
	run.Command = origin.Command
	run.Version = version.String()
	run.TasksReused = report.Reused
	run.Started = j.Created
	run.Finished = time.Now().UTC()
	run.Host, _ = os.Hostname() // It is left out if there is none.
	for w, tasks := range report.Workers {
		run.Workers = append(run.Workers, result.Worker{Name: w.Name, Kernel: w.Kernel, Tasks: tasks})
	}
	slices.SortFunc(run.Workers, func(a, b result.Worker) int { return strings.Compare(a.Name, b.Name) })
	return r, nil
}

func (e *Engine) drive(
	ctx context.Context, j queue.Job, m job.Manifest, spool string,
) (*job.Aggregator, driver.Report, error) {
	aggregator, err := job.Start(m, spool)
	if err != nil {
		return nil, driver.Report{}, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(e.workerErr, cancel)()
	options := driver.Options{Log: e.Log, Memory: m.WorkerBytes(j.Data.Size)}
	if !e.isEmbedded() { // No larger worker can join an embedded server.
		options.MemoryWait = j.MemoryWait
	}
	if e.Display != nil {
		options.Observe = e.Display.Show
		defer e.Display.Clear()
	}
	report, err := driver.Drive(ctx, e.Queue, j, aggregator, options)
	if err != nil && e.workerErr.Err() != nil {
		err = fmt.Errorf("job %s: %w", j.ID, context.Cause(e.workerErr))
	}
	return aggregator, report, errors.Join(err, aggregator.Close())
}
