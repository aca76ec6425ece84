package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	announceInterval = 3 * time.Second
	// absentAfter is how long a member may be silent and still count.
	absentAfter = 10 * time.Second
	// demandLife is how long a demand counts without being repeated.
	demandLife = 4 * time.Second
)

// Role is what a member does.
type Role string

// The roles of members.
const (
	Worker Role = "worker"
	Serve  Role = "serve"
)

// Member describes a running worker or serve process.
type Member struct {
	Name      string `json:"name"`
	Role      Role   `json:"role"`
	Version   string `json:"version"`
	Algorithm int    `json:"algorithm"`
	Slots     int    `json:"slots,omitempty"`  // tasks that it runs at once
	Memory    int64  `json:"memory,omitempty"` // its budget, in bytes
}

// Pool sums up the workers as one job sees them.
type Pool struct {
	Workers int   // those with the job's algorithm
	Others  int   // those with another
	Slots   int   // of the Workers that can hold one of the job's tasks
	Largest int64 // the largest of the Workers' memory budgets
}

// PoolOf sums up the workers for a job whose tasks each need the memory.
func PoolOf(members []Member, algorithm int, memory int64) (p Pool) {
	for _, m := range members {
		switch {
		case m.Role != Worker:
		case m.Algorithm != algorithm:
			p.Others++
		default:
			p.Workers++
			p.Largest = max(p.Largest, m.Memory)
			if m.Memory >= memory {
				p.Slots += m.Slots
			}
		}
	}
	return p
}

// TooSmall reports whether there are workers, and none can hold a task.
func (p Pool) TooSmall() bool { return p.Workers > 0 && p.Slots == 0 }

type announcement struct {
	Member
	ID      string `json:"id"`
	Leaving bool   `json:"leaving,omitempty"`
	heard   time.Time
}

// Announce makes m known to every census until leave is called.
func (c *Client) Announce(m Member) (leave func(), err error) {
	a := announcement{Member: m, ID: rand.Text()}
	here, _ := json.Marshal(a) // Strings and integers always encode.
	a.Leaving = true
	gone, _ := json.Marshal(a)

	ctx, cancel := context.WithCancel(context.Background())
	if err := c.listen(ctx, whoSubject, func(*nats.Msg) { c.broadcast(hereSubject, here) }); err != nil {
		cancel()
		return nil, err
	}
	go every(ctx, announceInterval, func() { c.broadcast(hereSubject, here) })
	return func() {
		cancel()
		c.broadcast(hereSubject, gone)
	}, nil
}

// Demand says how many workers' slots a job can fill at this moment.
type Demand struct {
	Job       string `json:"job"`
	Algorithm int    `json:"algorithm"`
	Priority  int    `json:"priority"`
	Slots     int    `json:"slots"`
	heard     time.Time
}

// Demand tells every census of d. It counts for a few seconds.
func (c *Client) Demand(d Demand) {
	body, _ := json.Marshal(d) // Strings and integers always encode.
	c.broadcast(demandSubject, body)
}

// Census tracks the members that are running, and the jobs' demands on the
// workers. It is safe for concurrent use.
type Census struct {
	mu      sync.Mutex
	members map[string]announcement
	demands map[string]Demand
	changed chan struct{}
}

// Census returns the client's census, which the first call starts.
func (c *Client) Census() (*Census, error) { return c.census() }

// startCensus asks who is there, and keeps listening until the client is closed.
// Answers take a round trip to come in.
func (c *Client) startCensus() (*Census, error) {
	census := &Census{members: map[string]announcement{}, demands: map[string]Demand{}, changed: make(chan struct{})}
	ctx := context.Background()
	err := errors.Join(c.listen(ctx, hereSubject, census.hearMember), c.listen(ctx, demandSubject, census.hearDemand))
	if err != nil {
		return nil, err
	}
	c.broadcast(whoSubject, nil)
	return census, nil
}

func (c *Census) hearMember(m *nats.Msg) {
	a := announcement{heard: time.Now()}
	if err := json.Unmarshal(m.Data, &a); err != nil || a.Slots < 0 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if a.Leaving {
		delete(c.members, a.ID)
		return
	}
	if _, known := c.members[a.ID]; !known {
		c.signal()
	}
	c.members[a.ID] = a
}

func (c *Census) hearDemand(m *nats.Msg) {
	d := Demand{heard: time.Now()}
	if err := json.Unmarshal(m.Data, &d); err != nil || d.Slots < 0 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.demands[d.Job].Slots != d.Slots {
		c.signal()
	}
	c.demands[d.Job] = d
}

func (c *Census) signal() {
	close(c.changed)
	c.changed = make(chan struct{})
}

// Changed returns a channel that is closed when a member joins or a demand changes.
func (c *Census) Changed() <-chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.changed
}

// Demands lists the demands that still count.
func (c *Census) Demands() []Demand {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.demands, func(_ string, d Demand) bool { return time.Since(d.heard) > demandLife })
	return slices.Collect(maps.Values(c.demands))
}

// Members lists the members by name.
func (c *Census) Members() []Member {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.members, func(_ string, a announcement) bool { return time.Since(a.heard) > absentAfter })
	members := make([]Member, 0, len(c.members))
	for _, a := range c.members {
		members = append(members, a.Member)
	}
	slices.SortFunc(members, func(a, b Member) int { return strings.Compare(a.Name, b.Name) })
	return members
}

// Members lists the members, after waiting a moment for their answers.
func (c *Client) Members(ctx context.Context) ([]Member, error) {
	census, err := c.Census()
	if err != nil {
		return nil, err
	}
	rtt, _ := c.control.RTT() // Without an answer the fixed wait has to do.
	if err := Pause(ctx, 200*time.Millisecond+2*rtt); err != nil {
		return nil, err
	}
	return census.Members(), nil
}

// offer sends a value on a channel, unless the channel is full.
func offer[T any](ch chan<- T, value T) {
	select {
	case ch <- value:
	default:
	}
}
