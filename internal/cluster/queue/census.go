package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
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
	go func() {
		for c.broadcast(hereSubject, here); Pause(ctx, announceInterval) == nil; {
			c.broadcast(hereSubject, here)
		}
	}()
	return func() {
		cancel()
		c.broadcast(hereSubject, gone)
	}, nil
}

// Census tracks the members that are running. It is safe for concurrent use.
type Census struct {
	mu      sync.Mutex
	members map[string]announcement
	joined  chan struct{}
}

// Census asks who is there, and keeps listening until ctx ends. Answers take a
// round trip to come in.
func (c *Client) Census(ctx context.Context) (*Census, error) {
	census := &Census{members: map[string]announcement{}, joined: make(chan struct{}, 1)}
	if err := c.listen(ctx, hereSubject, census.hear); err != nil {
		return nil, err
	}
	c.broadcast(whoSubject, nil)
	return census, nil
}

func (c *Census) hear(m *nats.Msg) {
	a := announcement{heard: time.Now()}
	if json.Unmarshal(m.Data, &a) != nil || a.Slots < 0 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if a.Leaving {
		delete(c.members, a.ID)
		return
	}
	if _, known := c.members[a.ID]; !known {
		poke(c.joined)
	}
	c.members[a.ID] = a
}

// Joined signals that there is a new member.
func (c *Census) Joined() <-chan struct{} { return c.joined }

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

// Members takes one census, waiting a moment for the answers.
func (c *Client) Members(ctx context.Context) ([]Member, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	census, err := c.Census(ctx)
	if err != nil {
		return nil, err
	}
	rtt, _ := c.nc.RTT() // Without an answer the fixed wait has to do.
	if err := Pause(ctx, 200*time.Millisecond+2*rtt); err != nil {
		return nil, err
	}
	return census.Members(), nil
}

// poke signals on a channel with room for one, unless a signal is waiting.
func poke(ch chan<- struct{}) {
	select {
	case ch <- struct{}{}:
	default:
	}
}
