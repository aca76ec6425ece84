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
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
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
	// control carries records, tasks, leases and signs of life. bulk carries data
	// and results, so that they never hold the others up. The two may be the same.
	control, bulk connection
	budget        *budget
	link          *link
	log           *zap.Logger
	layout        layout
	stores        atomic.Pointer[stores]
	server        LocalServer             // nil when the server is another process
	census        func() (*Census, error) // startCensus, once
}

type connection struct {
	*nats.Conn
	js jetstream.JetStream
}

// newClient takes over the connections, and closes them if it fails.
func newClient(control, bulk *nats.Conn, l layout, link *link) (*Client, error) {
	c := &Client{budget: newBudget(), link: link, log: link.log, layout: l}
	c.census = sync.OnceValues(c.startCensus)
	c.control.Conn = control
	c.bulk.Conn = bulk
	var controlErr, bulkErr error
	c.control.js, controlErr = l.jetStream(control)
	c.bulk.js, bulkErr = l.jetStream(bulk)
	if err := errors.Join(controlErr, bulkErr); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Connected reports whether the server can be reached at this moment.
func (c *Client) Connected() bool { return c.control.IsConnected() }

// Throwaway reports whether everything stored is lost on Close.
func (c *Client) Throwaway() bool { return c.layout.storage == jetstream.MemoryStorage }

// Close sends what is buffered and disconnects. It stops an embedded server.
func (c *Client) Close() {
	c.bulk.Close()
	c.control.Close()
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
	sub, err := c.control.Subscribe(subject, handle)
	if err != nil {
		return fmt.Errorf("subscribing to %s: %w", subject, err)
	}
	context.AfterFunc(ctx, func() { _ = sub.Unsubscribe() })
	return nil
}

// broadcast sends a hint on a core subject. Hints may be lost, so whatever
// they announce is also found out by a slower route.
func (c *Client) broadcast(subject string, data []byte) {
	if err := c.control.Publish(subject, data); err != nil {
		c.log.Debug("a broadcast was lost", zap.String("subject", subject), zap.Error(err))
	}
}
