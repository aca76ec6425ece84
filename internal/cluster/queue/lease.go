package queue

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"sync"
	"time"
)

const (
	// leaseLife is how long a lease outlives its last renewal.
	leaseLife    = 10 * time.Second
	leaseRenewal = leaseLife / 4
)

// ErrHeld means that another process holds a lease.
var ErrHeld = errors.New("another process holds the lease")

// jobLease starts the name of the lease of whoever is driving a job.
const jobLease = "job."

// Lease claims a job, and keeps it until release is called. A claim that lapses,
// in an outage or on a full store, is made again; the context ends only if another
// process has got in first. A lease saves doubled work, and is no proof of being alone.
func (c *Client) Lease(ctx context.Context, job string) (held context.Context, release func(), err error) {
	l := &lease{client: c, name: jobLease + job, holder: ProcessName() + "/" + rand.Text()}
	if err := l.renew(ctx); err != nil && !errors.Is(err, ErrFull) {
		return nil, nil, err
	}
	held, cancel := context.WithCancelCause(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		_ = Pause(held, leaseRenewal) // If held has ended, every does nothing.
		every(held, leaseRenewal, func() {
			if err := l.renew(held); errors.Is(err, ErrHeld) {
				cancel(err)
			}
		})
	})
	return held, func() {
		cancel(nil)
		renewing.Wait()
		// A lease that cannot be handed back expires by itself.
		_ = within(context.WithoutCancel(ctx), time.Second, l.handBack)
	}, nil
}

type lease struct {
	client       *Client
	name, holder string
	revision     uint64 // of the last write, or 0
}

// renew writes the lease, or returns ErrHeld.
func (l *lease) renew(ctx context.Context) error {
	for {
		revision, err := l.client.writeLease(ctx, l.name, l.holder, l.revision)
		if !isConflict(err) {
			l.revision = revision
			return err
		}
		current, err := l.client.last(ctx, l.client.stores.Load().leases, leasesPrefix+l.name)
		switch {
		case err != nil:
			return err
		case current == nil: // It has lapsed.
			l.revision = 0
		case string(current.Data) == l.holder: // A write got through, though its answer did not.
			l.revision = current.Sequence
		default:
			l.revision = 0
			return ErrHeld
		}
	}
}

func (l *lease) handBack(ctx context.Context) error {
	if l.revision == 0 {
		return nil
	}
	return l.client.purge(ctx, l.client.stores.Load().leases, leasesPrefix+l.name, l.revision+1)
}

// writeLease writes a lease if its revision is the one given, 0 meaning that
// there is none, and returns the new revision.
func (c *Client) writeLease(ctx context.Context, name, holder string, revision uint64) (uint64, error) {
	return c.publishIf(ctx, "claiming "+name, leasesPrefix+name, []byte(holder), revision)
}

// Leased returns the ids of the jobs that some coordinator has claimed.
func (c *Client) Leased(ctx context.Context) (map[string]bool, error) {
	subjects, err := c.subjects(ctx, c.stores.Load().leases, leasesPrefix+jobLease+"*")
	ids := make(map[string]bool, len(subjects))
	for subject := range subjects {
		ids[strings.TrimPrefix(subject, leasesPrefix+jobLease)] = true
	}
	return ids, err
}
