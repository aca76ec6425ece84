package worker

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"turboband/internal/cluster/queue"
	"turboband/internal/job"
)

// openJob is an attempt at a job whose record has been read and checked.
type openJob struct {
	attempt  string
	manifest job.Manifest
	data     queue.Blob
	// wanted ends when the attempt is cancelled, fails or is deleted.
	wanted      context.Context
	stop        func()
	sayTooLarge sync.Once

	users  int
	usedAt time.Time
}

// jobs remembers the records of the jobs whose tasks have come lately.
type jobs struct {
	client *queue.Client
	mu     sync.Mutex
	byID   map[string]*openJob
}

func newJobs(client *queue.Client) *jobs {
	return &jobs{client: client, byID: map[string]*openJob{}}
}

// open returns the job that t belongs to, or errUnwanted. The caller releases it.
func (js *jobs) open(ctx context.Context, t queue.Task) (*openJob, error) {
	known := js.use(t, nil)
	if known != nil {
		return known, nil
	}
	record, err := js.record(ctx, t.Job, t.Attempt)
	if err != nil {
		return nil, err
	}
	fresh := &openJob{attempt: t.Attempt, data: record.Data}
	fresh.manifest, err = job.Decode(record.Manifest, record.ID, record.Data.Hash)
	if err == nil {
		err = fresh.manifest.Validate()
	}
	if err != nil {
		return nil, err
	}
	return js.use(t, fresh), nil
}

// use claims the task's job if it is known, and otherwise adds fresh, if given.
func (js *jobs) use(t queue.Task, fresh *openJob) *openJob {
	js.mu.Lock()
	defer js.mu.Unlock()
	j := js.byID[t.Job]
	if j == nil || j.attempt != t.Attempt {
		j = fresh
		if j == nil {
			return nil
		}
		j.wanted, j.stop = context.WithCancel(context.Background())
		js.byID[t.Job] = j
	}
	j.users++
	return j
}

func (js *jobs) release(j *openJob) {
	js.mu.Lock()
	defer js.mu.Unlock()
	j.users--
	j.usedAt = time.Now()
}

// record reads a job's record, or returns errUnwanted if the attempt is over. A
// job that is done still counts, since a lost result may have to be redone.
func (js *jobs) record(ctx context.Context, id, attempt string) (queue.Job, error) {
	j, err := js.client.Job(ctx, id)
	if errors.Is(err, queue.ErrNoJob) ||
		err == nil && (j.Attempt != attempt || j.State == queue.Failed || j.State == queue.Cancelled) {
		return j, errUnwanted
	}
	return j, err
}

// recheck stops the running tasks of a job that is no longer wanted.
func (js *jobs) recheck(ctx context.Context, id string) {
	js.mu.Lock()
	j := js.byID[id]
	js.mu.Unlock()
	if j == nil {
		return
	}
	if _, err := js.record(ctx, id, j.attempt); !errors.Is(err, errUnwanted) {
		return
	}
	j.stop()
	js.mu.Lock()
	defer js.mu.Unlock()
	if js.byID[id] == j {
		delete(js.byID, id)
	}
}

func (js *jobs) expire() {
	js.mu.Lock()
	defer js.mu.Unlock()
	maps.DeleteFunc(js.byID, func(_ string, j *openJob) bool { return j.users == 0 && time.Since(j.usedAt) > unusedTime })
}
