package driver

import "turboband/internal/cluster/queue"

// inboxBytes bounds the memory of the results that wait for an earlier one. The
// rest stay on the server until their turn.
const inboxBytes = 64 << 20

// inbox holds the results that have come in and are not yet merged. A task may
// have several, and if the first is damaged the next is tried.
type inbox struct {
	results map[queue.Key][]*queue.Result
	closed  map[string]bool // the phases that need no more results
	loaded  int
}

func (b *inbox) add(r *queue.Result) {
	if b.closed[r.Phase] {
		return
	}
	if b.results == nil {
		b.results = map[queue.Key][]*queue.Result{}
	}
	if b.loaded+r.Loaded() > inboxBytes {
		r.Unload()
	}
	b.loaded += r.Loaded()
	b.results[r.Key] = append(b.results[r.Key], r)
}

func (b *inbox) has(k queue.Key) bool { return len(b.results[k]) > 0 }

// take removes and returns the task's oldest result, or nil.
func (b *inbox) take(k queue.Key) *queue.Result {
	results := b.results[k]
	if len(results) == 0 {
		return nil
	}
	b.results[k] = results[1:]
	if len(results) == 1 {
		delete(b.results, k)
	}
	b.loaded -= results[0].Loaded()
	return results[0]
}

// discard drops the duplicates of a task that is merged.
func (b *inbox) discard(k queue.Key) {
	for b.has(k) {
		b.take(k)
	}
}

func (b *inbox) close(phase string) {
	if b.closed == nil {
		b.closed = map[string]bool{}
	}
	b.closed[phase] = true
}
