package queue

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// requestTimeout bounds one try of a small request.
const requestTimeout = 5 * time.Second

// retry calls try until it succeeds, fails for good, or ctx ends. The error
// starts with what, which says what was being done.
func (c *Client) retry(ctx context.Context, what string, try func(context.Context) error) error {
	return c.retrySlow(ctx, what, requestTimeout, try)
}

// retrySlow is retry with a time limit for the first try. The limit grows, so
// that a slow link gets there in the end.
func (c *Client) retrySlow(
	ctx context.Context,
	what string,
	limit time.Duration,
	try func(context.Context) error,
) error {
	var warned time.Time
	for tries := 1; ; tries++ {
		start := time.Now()
		err := within(ctx, limit*time.Duration(min(1+tries/4, 4)), try)
		if err == nil {
			return nil
		}
		if fatal := c.link.gaveUp(); fatal != nil {
			return fatal
		}
		if refusal := c.refusalOf(err, start); refusal != nil {
			return fmt.Errorf("%s: %w", what, refusal)
		}
		if ctx.Err() != nil || !transient(err) {
			return fmt.Errorf("%s: %w", what, err)
		}
		if tries > 2 && time.Since(warned) > 30*time.Second {
			warned = time.Now()
			c.log.Warn("JetStream is not answering; still trying", zap.String("doing", what), zap.Error(err))
		}
		ended := Pause(ctx, min(time.Duration(tries)*100*time.Millisecond, time.Second))
		if ended != nil {
			return fmt.Errorf("%s: %w (%w)", what, err, ended)
		}
		// A server that came back empty needs its streams again.
		if c.stores.Load() != nil && (unanswered(err) || errors.Is(err, jetstream.ErrStreamNotFound)) {
			_ = within(ctx, requestTimeout, c.ensure)
		}
	}
}

// refusalOf returns the refusal behind the failure of a request that was sent
// at start, or nil.
func (c *Client) refusalOf(err error, start time.Time) error {
	denied := c.link.deniedSince(start)
	if denied != nil && isAny(err, context.DeadlineExceeded, nats.ErrTimeout, jetstream.ErrAsyncPublishTimeout) {
		return asRefusal(denied)
	}
	return asRefusal(err)
}

func within(ctx context.Context, limit time.Duration, do func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return do(ctx)
}

// Pause waits for d, or returns early with the error of ctx.
func Pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

// every calls do now, and again after each interval, until ctx ends.
func every(ctx context.Context, interval time.Duration, do func()) {
	for ctx.Err() == nil {
		do()
		_ = Pause(ctx, interval) // The loop's condition sees its error.
	}
}
