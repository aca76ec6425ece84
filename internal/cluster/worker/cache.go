package worker

import (
	"context"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"turboband/internal/job"
)

// unusedTime is how long the cache keeps what no task has used.
const unusedTime = 2 * time.Minute

// want asks the cache for room under a key. The key a/b says that the entry
// refers to a's contents: it is only claimed with a, and is dropped with it.
type want struct {
	key   string
	bytes int64
}

// entry is a share of the budget, and the one thing that is kept in it.
type entry struct {
	want
	users  int       // guarded by cache.mu
	usedAt time.Time // guarded by cache.mu

	filling chan struct{} // a lock that can be given up on
	filled  bool

	data   *job.Data
	input  []byte
	runner job.Runner
}

// fill calls load unless an earlier call has succeeded.
func (e *entry) fill(ctx context.Context, load func() error) error {
	select {
	case e.filling <- struct{}{}:
		defer func() { <-e.filling }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if e.filled {
		return nil
	}
	err := load()
	e.filled = err == nil
	return err
}

// cache shares a memory budget among data sets, inputs and tasks' scratch
// memory. When room is short it drops what was used longest ago, and if that is
// not enough the task waits for others to end.
type cache struct {
	budget  int64
	turn    chan struct{} // held while waiting, so that small tasks cannot starve a large one
	freed   chan struct{}
	dropped atomic.Int64 // bytes, since collect last ran the collector

	mu      sync.Mutex
	used    int64
	entries map[string]*entry
}

func newCache(budget int64) *cache {
	return &cache{
		budget:  budget,
		turn:    make(chan struct{}, 1),
		freed:   make(chan struct{}, 1),
		entries: map[string]*entry{},
	}
}

// claim returns an entry for each want, all at once, so that no two tasks can
// each hold what the other waits for. Together the wants must fit the budget.
func (c *cache) claim(ctx context.Context, wants ...want) (entries []*entry, release func(), err error) {
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-ctx.Done():
		return nil, nil, ctx.Err()
	}
	for {
		entries := c.tryClaim(wants)
		if entries != nil {
			c.collect()
			return entries, func() { c.release(entries) }, nil
		}
		select {
		case <-c.freed:
		case <-ctx.Done():
			return nil, nil, ctx.Err()
		}
	}
}

// collect frees what the cache has dropped, if that is much. A task can take its memory
// in a few large pieces, faster than the collector would notice.
func (c *cache) collect() {
	const share = 16 // of the budget
	if c.dropped.Load() > c.budget/share {
		c.dropped.Store(0)
		runtime.GC()
	}
}

func (c *cache) tryClaim(wants []want) []*entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	var pinned int64 // what will be in use once the wants are
	for _, e := range c.entries {
		if e.users > 0 {
			pinned += e.bytes
		}
	}
	for _, w := range wants {
		if e := c.entries[w.key]; e == nil || e.users == 0 {
			pinned += w.bytes
		}
	}
	if pinned > c.budget {
		return nil
	}
	entries := make([]*entry, len(wants))
	for i, w := range wants {
		e := c.entries[w.key]
		if e == nil {
			e = &entry{filling: make(chan struct{}, 1)}
			c.entries[w.key] = e
		}
		if e.users == 0 { // Two jobs on the same data may size it differently.
			c.used += w.bytes - e.bytes
			e.want = w
		}
		e.users++
		entries[i] = e
	}
	for c.used > c.budget {
		c.drop(c.oldestUnused())
	}
	return entries
}

func (c *cache) oldestUnused() (oldest *entry) {
	for _, e := range c.entries {
		if e.users == 0 && (oldest == nil || e.usedAt.Before(oldest.usedAt)) {
			oldest = e
		}
	}
	return oldest
}

func (c *cache) drop(e *entry) {
	for key, other := range c.entries {
		if other == e || strings.HasPrefix(key, e.key+"/") {
			delete(c.entries, key)
			c.used -= other.bytes
			c.dropped.Add(other.bytes)
		}
	}
}

func (c *cache) release(entries []*entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, e := range entries {
		e.users--
		e.usedAt = time.Now()
	}
	select {
	case c.freed <- struct{}{}:
	default:
	}
}

func (c *cache) expire() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, e := range c.entries {
		if e.users == 0 && time.Since(e.usedAt) > unusedTime {
			c.drop(e)
		}
	}
}

func (c *cache) reserved() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.used
}
