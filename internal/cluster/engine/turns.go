package engine

import (
	"context"
	"errors"
	"sync"

	"turboband/internal/cluster/queue"
)

// turns keeps a throwaway server small. Such a server frees each result as it
// is merged, so a job on it can be neither shared nor replayed: callers with the
// same job go in turn, and each starts from nothing.
type turns struct {
	mu   sync.Mutex
	jobs map[string]chan struct{} // closed when the job's turn is over
}

// take waits for the job's turn. It first deletes the jobs that are over, which
// spares that work in a process that runs only one.
func (t *turns) take(ctx context.Context, client *queue.Client, id string) (done func(), err error) {
	for {
		over, mine, err := t.try(ctx, client, id)
		if err != nil {
			return nil, err
		}
		if mine {
			return func() { close(over) }, nil
		}
		select {
		case <-over:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (t *turns) try(ctx context.Context, client *queue.Client, id string) (over chan struct{}, mine bool, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for other, over := range t.jobs {
		select {
		case <-over:
			err = errors.Join(err, client.Delete(ctx, other))
			delete(t.jobs, other)
		default:
		}
	}
	if over, busy := t.jobs[id]; busy || err != nil {
		return over, false, err
	}
	if t.jobs == nil {
		t.jobs = map[string]chan struct{}{}
	}
	t.jobs[id] = make(chan struct{})
	return t.jobs[id], true, nil
}
