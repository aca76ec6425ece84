package main

import (
	"context"

	"turboband/internal/cli"
	"turboband/internal/cluster/status"
)

type statusCommand struct {
	Job     string       `arg:"" optional:"" help:"Job id, or the start of one (default: all jobs)."`
	JSON    bool         `name:"json" help:"Print JSON."`
	Cluster clusterFlags `embed:""`
}

func (*statusCommand) Help() string {
	return `Examples:

  coordinator status --nats nats://localhost:4222
  coordinator status "$job" --nats nats://localhost:4222 --json`
}

func (c *statusCommand) Run(ctx context.Context, env *cli.Env) error {
	e, err := c.Cluster.open(ctx, env)
	if err != nil {
		return err
	}
	defer e.Close()
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	if c.Job == "" {
		cluster, err := status.OfCluster(ctx, e.Queue)
		if err != nil {
			return err
		}
		return status.Write(env.Stdout, cluster, c.JSON)
	}
	j, err := e.Find(ctx, c.Job)
	if err != nil {
		return err
	}
	return status.Write(env.Stdout, status.OfJob(j), c.JSON)
}
