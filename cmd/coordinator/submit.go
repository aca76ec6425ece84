package main

import (
	"context"
	"fmt"
	"slices"

	"turboband/internal/cli"
	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/queue"
)

type submitCommand struct {
	Data    string          `arg:"" help:"Data file, or - for standard input."`
	Job     engine.JobFlags `embed:""`
	Cluster clusterFlags    `embed:""`
}

func (*submitCommand) Help() string {
	return `The id depends only on the data and the flags, so submitting a job twice does no harm. A serve
process, or fetch --wait, then drives the job.

Example:

  job=$(coordinator submit data.csv --target y --nats nats://localhost:4222)`
}

func (c *submitCommand) Run(ctx context.Context, env *cli.Env) error {
	e, err := c.Cluster.open(ctx, env)
	if err != nil {
		return err
	}
	defer e.Close()
	request, err := load(ctx, env, c.Job, c.Data)
	if err != nil {
		return err
	}
	packed, err := engine.Pack(request)
	if err != nil {
		return err
	}
	j, err := e.Submit(ctx, packed)
	if err != nil {
		return err
	}
	members, err := e.Queue.Members(ctx)
	canDrive := func(m queue.Member) bool { return m.Role == queue.Serve && m.Algorithm >= j.Algorithm }
	if err == nil && j.State.Active() && !slices.ContainsFunc(members, canDrive) {
		env.Log.Warn("the job waits for a coordinator: start `coordinator serve`, or use `coordinator fetch --wait`")
	}
	_, err = fmt.Fprintln(env.Stdout, j.ID)
	return err
}
