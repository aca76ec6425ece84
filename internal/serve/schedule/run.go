package schedule

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/queue"
	"turboband/internal/serve/refresh"
)

// busyRetry is how soon a refresh that another process is running is tried
// again, in case that process dies.
const busyRetry = 2 * time.Second

// Clock is the time as a schedule sees it.
type Clock interface {
	Now() time.Time
	// Wait returns at t, or with the error of ctx.
	Wait(ctx context.Context, t time.Time) error
}

// WallClock is the real time.
type WallClock struct{}

// Now returns the time.
func (WallClock) Now() time.Time { return time.Now().Round(0) }

// Wait looks at the time every minute, since a timer knows nothing of a clock
// that was set or a machine that slept.
func (c WallClock) Wait(ctx context.Context, t time.Time) error {
	for c.Now().Before(t) {
		if err := queue.Pause(ctx, min(t.Sub(c.Now()), time.Minute)); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Follow runs an entry's refreshes until ctx ends, and tells done how each went.
// The first is at once if the entry has never run or has missed a time. Times
// that pass during a refresh or an outage give one refresh between them.
func Follow(ctx context.Context, e Entry, clock Clock, on *engine.Engine, done func(refresh.Status)) {
	log := on.Log.With(zap.String("refresh", e.Name))
	var handled time.Time // in case the folder cannot record it
	for {
		due := clock.Now().Truncate(time.Second)
		if last := later(handled, refresh.LastDue(e.Out)); !last.IsZero() {
			next := e.Next(last)
			if next.After(clock.Now()) {
				log.Info("waiting for the next refresh", zap.String("at", next.Format(time.RFC3339)))
			}
			if err := clock.Wait(ctx, next); err != nil {
				return
			}
			due = e.latest(next, clock.Now())
		}
		status, err := refresh.Run(ctx, on, e.Job, due)
		switch {
		case ctx.Err() != nil:
			return
		case errors.Is(err, refresh.ErrBusy):
			if err := clock.Wait(ctx, clock.Now().Add(busyRetry)); err != nil {
				return
			}
		case errors.Is(err, refresh.ErrHandled):
			handled = due
		default:
			handled = due
			done(status)
		}
	}
}

// latest returns the entry's last time from first up to now.
func (e Entry) latest(first, now time.Time) time.Time {
	for next := e.Next(first); !next.IsZero() && !next.After(now); next = e.Next(next) {
		first = next
	}
	return first
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
