package main

import (
	"context"
	"time"

	"turboband/internal/cli"
	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/queue"
)

// answerTime is how long the commands that only ask or tell the server
// something wait for a cluster that has lost its leader.
const answerTime = time.Minute

// clusterFlags are the flags of the commands that need a NATS server.
type clusterFlags struct {
	Server queue.Server `embed:"" group:"NATS"`
}

func (f clusterFlags) open(ctx context.Context, env *cli.Env) (*engine.Engine, error) {
	if f.Server.URL == "" {
		return nil, queue.ErrNoServer
	}
	return engine.Open(ctx, engine.Flags{Server: f.Server}, engine.Options{Log: env.Log, Bar: env.Bar})
}
