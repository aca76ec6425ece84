// Package queue keeps jobs, their data, tasks and results in NATS JetStream.
// It is the only package that imports NATS, and it treats what it carries as
// opaque bytes.
//
// Every call rides out a lost connection or a change of leader by trying again
// until its context ends. Delivery is at least once, so callers must expect a
// task or a result twice.
package queue

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// The versions of what this release writes, which are the newest that it reads.
const (
	// recordFormat 2 has fields that a release with format 1 would drop on saving.
	recordFormat  = 2
	messageFormat = 1 // of tasks and results
)

// Client is a connection to the JetStream that holds the jobs. It is safe for
// concurrent use.
type Client struct {
	nc     *nats.Conn
	js     jetstream.JetStream
	log    *zap.Logger
	layout layout
	stores atomic.Pointer[stores]
	server LocalServer // nil when the server is another process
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
		c.server.Stop()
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

// UserName identifies whoever runs this process, as name@host. It is for
// people to read, and proves nothing.
func UserName() string {
	host, _, _ := strings.Cut(ProcessName(), "/")
	name := cmp.Or(os.Getenv("USER"), os.Getenv("LOGNAME"), os.Getenv("USERNAME"), "uid"+strconv.Itoa(os.Getuid()))
	return name + "@" + host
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
