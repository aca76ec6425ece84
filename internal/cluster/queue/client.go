// Package queue keeps jobs, their data, tasks and results in NATS JetStream.
// It is the only package that imports NATS, and it treats what it carries as
// opaque bytes.
//
// Every call rides out a lost connection or a change of leader by trying again
// until its context ends. Delivery is at least once, so callers must expect a
// task or a result twice.
package queue

import (
	"context"
	"fmt"
	"os"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// Format is the version of the job records, tasks and results that this
// release writes, and the newest that it reads.
const Format = 1

// Client is a connection to the JetStream that holds the jobs. It is safe for
// concurrent use.
type Client struct {
	nc     *nats.Conn
	js     jetstream.JetStream
	log    *zap.Logger
	layout layout
	stores atomic.Pointer[stores]
	server *embedded // nil when the server is another process
}

func newClient(nc *nats.Conn, l layout, log *zap.Logger) (*Client, error) {
	js, err := jetstream.New(nc)
	if err != nil {
		nc.Close()
		return nil, err
	}
	return &Client{nc: nc, js: js, log: log, layout: l}, nil
}

// Connected reports whether the server can be reached at this moment.
func (c *Client) Connected() bool { return c.nc.IsConnected() }

// Throwaway reports whether everything stored is lost on Close.
func (c *Client) Throwaway() bool { return c.layout.storage == jetstream.MemoryStorage }

// Close sends what is buffered and disconnects. It stops an embedded server.
func (c *Client) Close() {
	c.nc.Close()
	if c.server != nil {
		c.server.stop()
	}
}

// ProcessName identifies this process in logs and to its peers, as host/pid.
func ProcessName() string {
	host, err := os.Hostname()
	if err != nil {
		host = "unknown"
	}
	return fmt.Sprintf("%s/%d", host, os.Getpid())
}

// listen calls handle for each message on a core subject until ctx ends.
func (c *Client) listen(ctx context.Context, subject string, handle func(*nats.Msg)) error {
	sub, err := c.nc.Subscribe(subject, handle)
	if err != nil {
		return fmt.Errorf("subscribing to %s: %w", subject, err)
	}
	context.AfterFunc(ctx, func() { _ = sub.Unsubscribe() })
	return nil
}

// broadcast sends a hint on a core subject. Hints may be lost, so whatever
// they announce is also found out by a slower route.
func (c *Client) broadcast(subject string, data []byte) {
	if err := c.nc.Publish(subject, data); err != nil {
		c.log.Debug("a broadcast was lost", zap.String("subject", subject), zap.Error(err))
	}
}
