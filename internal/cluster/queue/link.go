package queue

import (
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
)

// The client gives up once its credentials have been refused this often in a
// row, over this long. A shorter spell may be a secret that is being replaced.
const (
	maxRefusals = 3
	refusalTime = 10 * time.Second
)

// link keeps what the server has said about a client's connections, outside the
// answer to any request. It is safe for concurrent use.
type link struct {
	log   *zap.Logger
	hosts string

	mu           sync.Mutex
	refusals     int       // of the credentials, since the last reconnection
	refusedSince time.Time // the first of those
	fatal        error     // why the client has given up, if it has
	denied       error     // the latest refusal of a subject or a subscription
	deniedAt     time.Time
}

// options returns the handlers of a connection.
func (l *link) options(log *zap.Logger) []nats.Option {
	return []nats.Option{
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			log.Warn("lost the connection to NATS; reconnecting", zap.Error(err))
		}),
		nats.ReconnectHandler(func(nc *nats.Conn) {
			log.Info("reconnected to NATS", zap.String("server", nc.ConnectedAddr()))
			l.mu.Lock()
			defer l.mu.Unlock()
			l.refusals = 0
		}),
		nats.ErrorHandler(func(nc *nats.Conn, _ *nats.Subscription, err error) {
			l.hear(err)
			if l.gaveUp() != nil {
				nc.Close()
			}
		}),
	}
}

func (l *link) hear(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !refusesCredentials(err) {
		l.log.Warn("NATS reported an error", zap.Error(err))
		isHint := strings.Contains(err.Error(), hintsPrefix) // The work goes on without those.
		if errors.Is(err, nats.ErrPermissionViolation) && !isHint || errors.Is(err, nats.ErrMaxSubscriptionsExceeded) {
			l.denied = err
			l.deniedAt = time.Now()
		}
		return
	}
	if l.refusals == 0 {
		l.log.Warn("NATS refuses the credentials", zap.Error(err), zap.Duration("giving_up_in", refusalTime))
		l.refusedSince = time.Now()
	}
	l.refusals++
	if l.refusals >= maxRefusals && time.Since(l.refusedSince) >= refusalTime {
		l.fatal = connectError(l.hosts, err)
	}
}

// gaveUp returns the reason why the client has stopped reconnecting, or nil.
func (l *link) gaveUp() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.fatal
}

// deniedSince returns what the server has denied since t, or nil. A denied
// request gets no answer, so this is the only way to tell it from a lost one.
func (l *link) deniedSince(t time.Time) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.deniedAt.Before(t) {
		return nil
	}
	return l.denied
}

func refusesCredentials(err error) bool {
	return strings.Contains(strings.ToLower(err.Error()), "authorization violation") ||
		isAny(err, nats.ErrAuthExpired, nats.ErrAuthRevoked, nats.ErrAccountAuthExpired, nats.ErrNkeysNotSupported)
}
