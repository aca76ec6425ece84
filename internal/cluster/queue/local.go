package queue

import (
	"context"
	"fmt"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// LocalServer is a server inside this process.
type LocalServer interface {
	nats.InProcessConnProvider
	// Durable reports whether its jobs should outlive the process.
	Durable() bool
	Stop()
}

// Attach connects to a server inside this process. The server is stopped when
// the client is closed, or if Attach fails.
func Attach(ctx context.Context, server LocalServer, log *zap.Logger) (*Client, error) {
	nc, err := nats.Connect("", nats.InProcessServer(server), nats.MaxReconnects(-1), nats.ReconnectWait(0))
	if err != nil {
		server.Stop()
		return nil, fmt.Errorf("connecting to the embedded server: %w", err)
	}
	// Tasks and leases belong to this process, and must not outlive it.
	l := layout{replicas: 1, scratch: jetstream.MemoryStorage}
	if !server.Durable() {
		l.storage = jetstream.MemoryStorage
	}
	c, err := newClient(nc, nc, l, &link{log: log})
	if err != nil {
		server.Stop()
		return nil, err
	}
	c.server = server
	if err := c.ensure(ctx); err != nil {
		c.Close()
		return nil, fmt.Errorf("setting up the embedded server: %w", err)
	}
	return c, nil
}
