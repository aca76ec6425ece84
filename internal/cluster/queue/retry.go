package queue

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"turboband/internal/usage"
)

// ErrFull means that JetStream has no room for another message.
var ErrFull = errors.New("the JetStream store is full")

// requestTimeout bounds one try of a small request.
const requestTimeout = 5 * time.Second

// The server's error codes that the client library has no name for.
const (
	codeAccountLimit    jetstream.ErrorCode = 10002
	codeNoPeers         jetstream.ErrorCode = 10005
	codeNoResources     jetstream.ErrorCode = 10023
	codeNoMemory        jetstream.ErrorCode = 10028
	codeNoStorage       jetstream.ErrorCode = 10047
	codeNotClustered    jetstream.ErrorCode = 10074
	codeStoreFailed     jetstream.ErrorCode = 10077
	codeStreamOffline   jetstream.ErrorCode = 10118
	codeConsumerOffline jetstream.ErrorCode = 10119
	codeWrongSequence   jetstream.ErrorCode = 10164
)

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
		err := within(ctx, limit*time.Duration(min(1+tries/4, 4)), try)
		switch {
		case err == nil:
			return nil
		case isFull(err):
			return fmt.Errorf("%s: %w", what, fullError(err.Error()))
		case ctx.Err() != nil || !transient(err):
			return fmt.Errorf("%s: %w", what, err)
		}
		if tries > 2 && time.Since(warned) > 30*time.Second {
			warned = time.Now()
			c.log.Warn("JetStream is not answering; still trying", zap.String("doing", what), zap.Error(err))
		}
		if ended := Pause(ctx, min(time.Duration(tries)*100*time.Millisecond, time.Second)); ended != nil {
			return fmt.Errorf("%s: %w (%w)", what, err, ended)
		}
		// A server that came back empty needs its streams again.
		if c.stores.Load() != nil && (unanswered(err) || errors.Is(err, jetstream.ErrStreamNotFound)) {
			_ = within(ctx, requestTimeout, c.ensure)
		}
	}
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

// transient reports whether trying again may help.
func transient(err error) bool {
	if usage.Is(err) {
		return false
	}
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		switch api.ErrorCode {
		case codeNoPeers, codeStreamOffline, codeConsumerOffline, jetstream.JSErrCodeStreamNotFound,
			jetstream.JSErrCodeConsumerNotFound, jetstream.JSErrCodeStreamNameInUse:
			return true
		}
		return api.Code == http.StatusServiceUnavailable || api.Code == http.StatusTooManyRequests
	}
	for _, final := range []error{nats.ErrConnectionClosed, nats.ErrMaxPayload, jetstream.ErrObjectNotFound, jetstream.ErrDigestMismatch} {
		if errors.Is(err, final) {
			return false
		}
	}
	return true
}

// unanswered reports whether nothing was listening for a request.
func unanswered(err error) bool {
	return errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrNoStreamResponse) ||
		errors.Is(err, jetstream.ErrJetStreamNotEnabled)
}

func isFull(err error) bool {
	switch errorCode(err) {
	case codeAccountLimit, codeNoResources, codeNoMemory, codeNoStorage:
		return true
	case codeStoreFailed:
		return strings.Contains(err.Error(), "maximum") || strings.Contains(err.Error(), "no space")
	}
	return false
}

func fullError(cause string) error {
	return fmt.Errorf("%w (%s): give the server more room (max_file_store, or the account's or stream's limit), "+
		"or delete jobs with `coordinator cancel JOB --delete`", ErrFull, cause)
}

// isConflict reports whether a conditional write lost to another writer.
func isConflict(err error) bool {
	code := errorCode(err)
	return code == jetstream.JSErrCodeStreamWrongLastSequence || code == codeWrongSequence
}

func errorCode(err error) jetstream.ErrorCode {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		return api.ErrorCode
	}
	return 0
}
