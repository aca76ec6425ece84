// Package worker runs tasks from the queue. A worker holds nothing but a cache,
// so it can join, leave or die at any moment.
package worker

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/queue"
	"turboband/internal/job"
	"turboband/internal/numeric/kernel"
	"turboband/internal/usage"
	"turboband/internal/version"
)

// Limits are the flags that bound what a worker takes from its machine.
type Limits struct {
	Threads int         `env:"TURBOBAND_THREADS" placeholder:"N" help:"Tasks to run at once (default: all cores)."`
	Memory  memory.Size `env:"TURBOBAND_MEMORY" placeholder:"SIZE" help:"Memory for data and running tasks, such as 4GiB (default: 3/4 of the machine's or container's)."`
}

// Resolve checks the limits and fills in their defaults.
func (l Limits) Resolve() (Limits, error) {
	if l.Threads < 0 || l.Threads > 4096 {
		return l, usage.Errorf("--threads must be from 1 to 4096, not %d", l.Threads)
	}
	if l.Threads == 0 {
		l.Threads = runtime.GOMAXPROCS(0)
	}
	if l.Memory == 0 {
		l.Memory = memory.Budget()
	}
	return l, nil
}

// Compute is the work of a task. It has the form of (*job.Runner).Run.
type Compute func(*job.Runner, context.Context, job.Manifest, *job.Data, job.Task) ([]byte, error)

// Options adjust a worker. Only Log must be set.
type Options struct {
	Limits
	Log *zap.Logger
	// Drain is how long running tasks get to finish once the worker is told to
	// stop. Those that need longer are handed back.
	Drain time.Duration
	// IdleExit, if positive, stops the worker after that long without a task.
	IdleExit time.Duration
	// Compute stands in for the real work in benchmarks and tests of faults.
	Compute Compute
}

// Stats counts what a worker has done.
type Stats struct {
	Running, Done, Failed, Returned atomic.Int64
	// Busy is the time spent on tasks, in nanoseconds.
	Busy atomic.Int64
}

// Worker runs tasks in a fixed number of slots.
type Worker struct {
	Stats Stats

	options Options
	client  *queue.Client
	jobs    *jobs
	cache   *cache
	idleAt  atomic.Pointer[time.Time] // when a task that was not declined last ended
	suspect sync.Mutex                // held while running a task that has lost workers
	pulling sync.RWMutex              // held for reading by each slot that waits for a task
}

// New returns a worker that takes its tasks through client.
func New(client *queue.Client, options Options) (*Worker, error) {
	var err error
	options.Limits, err = options.Resolve()
	if err != nil {
		return nil, err
	}
	if options.Compute == nil {
		options.Compute = (*job.Runner).Run
	}
	return &Worker{options: options, client: client, jobs: newJobs(client), cache: newCache(int64(options.Memory))}, nil
}

// Reserved returns the bytes of the memory budget that are in use.
func (w *Worker) Reserved() int64 { return w.cache.reserved() }

// Run takes tasks until ctx ends or the worker has been idle for long enough,
// then drains.
func (w *Worker) Run(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	// work outlives ctx, for as long as the drain may take.
	work, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer abort()

	name := queue.ProcessName()
	leave, err := w.client.Announce(queue.Member{
		Name: name, Role: queue.Worker, Version: version.String(), Algorithm: job.Algorithm,
		Slots: w.options.Threads, Memory: int64(w.options.Memory),
	})
	if err != nil {
		return err
	}
	leave = sync.OnceFunc(leave)
	defer leave()
	if err := w.client.OnChange(work, func(id string) { w.jobs.recheck(work, id) }); err != nil {
		return err
	}

	slots, ctx := errgroup.WithContext(ctx)
	context.AfterFunc(ctx, func() {
		leave()
		_ = queue.Pause(work, w.options.Drain)
		// An idle slot's last request must be withdrawn before a task is handed back. The server
		// would answer it with that task, which would then wait for AckWait and count a death.
		w.pulling.Lock()
		defer w.pulling.Unlock()
		abort()
	})
	w.idleAt.Store(new(time.Now()))
	go w.watch(ctx, stop)
	puller := w.client.Puller(job.Algorithm, queue.Signature{Name: name, Kernel: kernel.Name()})
	for slot := range w.options.Threads {
		slots.Go(func() error { return w.fillSlot(ctx, work, puller, slot) })
	}
	return slots.Wait()
}

// A slot rests once it has declined this many tasks in a row. Up to then it looks
// behind them for other jobs' tasks, and after that it would only take them back.
const (
	declinesBeforeRest = 8
	restTime           = 500 * time.Millisecond
)

// fillSlot takes one task after another until ctx ends, and runs each under work.
func (w *Worker) fillSlot(ctx, work context.Context, puller *queue.Puller, slot int) error {
	declines := 0
	for ctx.Err() == nil {
		d, err := w.pull(ctx, puller)
		switch {
		case err == nil:
			declined := w.handle(work, slot, d)
			declines++
			if !declined {
				declines = 0
			} else if declines%declinesBeforeRest == 0 {
				_ = queue.Pause(ctx, restTime)
			}
		case errors.Is(err, queue.ErrFull):
			// The server cannot create the consumer until it has room.
			w.options.Log.Error("cannot take tasks", zap.Error(err))
			_ = queue.Pause(ctx, queue.AckWait)
		case ctx.Err() == nil:
			return err
		}
	}
	return nil
}

// pull waits for a task. Once ctx has ended it asks for none.
func (w *Worker) pull(ctx context.Context, puller *queue.Puller) (*queue.Delivery, error) {
	w.pulling.RLock()
	defer w.pulling.RUnlock()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return puller.Next(ctx)
}

// watch frees what has gone unused, and calls stop when the worker is idle.
func (w *Worker) watch(ctx context.Context, stop func()) {
	for queue.Pause(ctx, 250*time.Millisecond) == nil {
		w.cache.expire()
		w.jobs.expire()
		limit := w.options.IdleExit
		if limit > 0 && w.Stats.Running.Load() == 0 && time.Since(*w.idleAt.Load()) >= limit {
			w.options.Log.Info("stopping, since no task has come", zap.Duration("idle", limit))
			stop()
		}
	}
}
