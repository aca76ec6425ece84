package queue

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// leaseLife is how long a lease outlives its last renewal.
	leaseLife    = 10 * time.Second
	leaseRenewal = leaseLife / 4
)

// ErrHeld means that another process holds a lease.
var ErrHeld = errors.New("another process holds the lease")

// Lease claims a name, such as a job's id, and keeps it until release is
// called. The context ends if the claim is lost. A lease saves doubled work; it
// is no proof of being alone, since a paused holder may not know it has lost it.
func (c *Client) Lease(ctx context.Context, name string) (held context.Context, release func(), err error) {
	holder := ProcessName() + "/" + rand.Text()
	revision, err := c.writeLease(ctx, name, holder, 0)
	if isConflict(err) {
		return nil, nil, ErrHeld
	} else if err != nil {
		return nil, nil, err
	}
	held, cancel := context.WithCancelCause(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for Pause(held, leaseRenewal) == nil {
			if err := within(held, leaseLife-leaseRenewal, func(ctx context.Context) error {
				next, err := c.writeLease(ctx, name, holder, revision)
				revision = max(revision, next)
				return err
			}); err != nil {
				cancel(err)
			}
		}
	}()
	return held, func() {
		cancel(nil)
		<-stopped
		// A lease that cannot be handed back expires by itself.
		_ = within(context.WithoutCancel(ctx), time.Second, func(ctx context.Context) error {
			return c.purge(ctx, c.stores.Load().leases, leasesPrefix+name, revision+1)
		})
	}, nil
}

// writeLease writes a lease if its revision is the one given, 0 meaning that
// there is none, and returns the new revision.
func (c *Client) writeLease(ctx context.Context, name, holder string, revision uint64) (uint64, error) {
	err := c.retry(ctx, "claiming "+name, func(ctx context.Context) error {
		ack, err := c.js.Publish(ctx, leasesPrefix+name, []byte(holder), jetstream.WithExpectLastSequencePerSubject(revision))
		if err == nil {
			revision = ack.Sequence
		}
		return err
	})
	return revision, err
}
