package worker

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/queue"
	"turboband/internal/job"
)

// MaxDeaths is how many workers may go silent while holding a task before the
// task is taken to be the cause.
const MaxDeaths = 4

// suspectDeaths is how many it takes for the task to be kept apart from others
// like it. Tasks that were lost together come back together, so one that kills
// its workers would otherwise take the rest, and their jobs, down with it.
const suspectDeaths = 2

// goodbyeTime is how long a stopping worker tries to hand a task back.
const goodbyeTime = 2 * time.Second

var (
	errUnwanted = errors.New("the job has ended")
	errCrowded  = errors.New("this worker is running another task that has lost workers")
	errTooLarge = errors.New("the task does not fit this worker's --memory")
)

// handle runs a task and settles it. When ctx ends the worker is out of time.
// It reports whether it handed the task back untried.
func (w *Worker) handle(ctx context.Context, slot int, d *queue.Delivery) (declined bool) {
	start := time.Now()
	w.Stats.Running.Add(1)
	defer func() {
		if !declined {
			w.idleAt.Store(new(time.Now()))
			w.Stats.Busy.Add(int64(time.Since(start)))
		}
		w.Stats.Running.Add(-1)
	}()
	log := w.options.Log.WithLazy(zap.String("job", d.Job), zap.Stringer("task", d.Key))

	result, err := w.run(ctx, slot, d)
	switch {
	case errors.Is(err, errUnwanted):
		log.Debug("dropping a task", zap.Error(err))
		err = d.Drop()
	case ctx.Err() != nil:
		w.Stats.Returned.Add(1)
		goodbye, cancel := context.WithTimeout(context.WithoutCancel(ctx), goodbyeTime)
		defer cancel()
		err = d.Return(goodbye)
	case errors.Is(err, errCrowded), errors.Is(err, errTooLarge):
		log.Debug("handing back a task", zap.Error(err))
		declined = true
		w.Stats.Returned.Add(1)
		err = d.Return(ctx)
	case err != nil:
		failure := queue.NewFailure(err)
		failure.Final = d.Count > MaxDeaths
		if !failure.Usage { // The coordinator tells the user about those.
			log.Warn("a task failed", zap.Error(err))
		}
		w.Stats.Failed.Add(1)
		err = d.Fail(ctx, failure)
	default:
		err = d.Complete(ctx, result)
		if err == nil {
			w.Stats.Done.Add(1)
			log.Debug("finished a task", zap.Duration("took", time.Since(start)), zap.Int("bytes", len(result)))
		}
	}
	if err != nil && ctx.Err() == nil {
		log.Warn("could not settle a task", zap.Error(err))
	}
	return declined
}

// run computes a task's result. A panic becomes the task's error.
func (w *Worker) run(ctx context.Context, slot int, d *queue.Delivery) (result []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			w.options.Log.Error("a task panicked", zap.String("job", d.Job), zap.Stringer("task", d.Key),
				zap.StackSkip("stack", 1))
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	if d.Count > MaxDeaths {
		return nil, fmt.Errorf("%d workers in turn died or went silent while running it: "+
			"see their logs, and if they ran out of memory lower their --memory or --threads", d.Count-1)
	}
	if d.Count > suspectDeaths {
		alone := w.suspect.TryLock()
		if !alone {
			return nil, errCrowded
		}
		defer w.suspect.Unlock()
	}
	j, err := w.jobs.open(ctx, d.Task)
	if err != nil {
		return nil, err
	}
	defer w.jobs.release(j)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(j.wanted, cancel)()

	result, err = w.compute(ctx, slot, j, d.Task)
	if j.wanted.Err() != nil {
		return nil, errUnwanted
	}
	return result, err
}

func (w *Worker) compute(ctx context.Context, slot int, j *openJob, t queue.Task) ([]byte, error) {
	m := &j.manifest
	need := m.WorkerBytes(j.data.Size)
	if need > int64(w.options.Memory) {
		j.sayTooLarge.Do(func() {
			w.options.Log.Warn("leaving a job's tasks to a larger worker", zap.String("job", t.Job),
				zap.Stringer("needs", memory.Size(need).RoundUp()), zap.Stringer("memory", w.options.Memory))
		})
		return nil, errTooLarge
	}
	// Sorting and the fit to every row use as many threads as the rest of the memory allows.
	threads := int(min(int64(w.options.Threads), 1+(int64(w.options.Memory)-need)/m.ThreadBytes()))
	entries, release, err := w.cache.claim(ctx,
		want{m.DataHash, j.data.Size + m.DataBytes() - m.TableBytes()},
		want{"input " + t.Input.Blob.Hash, min(t.Input.Blob.Size, m.InputBytes())},
		want{m.DataHash + "/" + t.Job, m.TableBytes()},
		want{m.DataHash + "/" + t.Job + "/" + strconv.Itoa(slot), m.TaskBytes()},
	)
	if err != nil {
		return nil, err
	}
	defer release()
	data := entries[0]
	input := entries[1]
	tables := entries[2]
	scratch := entries[3]

	err = data.fill(ctx, func() error {
		raw, err := w.client.ReadBlob(ctx, j.data)
		if err == nil {
			data.data, err = job.Prepare(raw, threads)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	err = input.fill(ctx, func() (err error) {
		input.input, err = w.client.ReadInput(ctx, t.Input)
		return err
	})
	if err != nil {
		return nil, err
	}
	err = tables.fill(ctx, func() error {
		tables.data = data.data.Fork()
		return nil
	})
	if err != nil {
		return nil, err
	}

	if t.Index == 0 && need > int64(w.options.Memory)/2 {
		runtime.GC() // There is no room for the last phase's garbage beside this one's memory.
	}
	scratch.runner.Threads = threads
	task := job.Task{Phase: t.Phase, Index: t.Index, Input: input.input}
	return w.options.Compute(&scratch.runner, ctx, j.manifest, tables.data, task)
}
