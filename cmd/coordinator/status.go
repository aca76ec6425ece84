package main

import (
	"context"

	"turboband/internal/cli"
	"turboband/internal/cluster/status"
)

type statusCommand struct {
	Job     string            `arg:"" optional:"" help:"Job id, or the start of one (default: all jobs)."`
	Labels  map[string]string `name:"label" mapsep:"none" placeholder:"KEY=VALUE" help:"Show only the jobs with this label. Repeat the flag to ask for several."`
	JSON    bool              `name:"json" help:"Print JSON."`
	Cluster clusterFlags      `embed:""`
}

func (*statusCommand) Help() string {
	return `Examples:

  coordinator status --nats nats://localhost:4222
  coordinator status "$job" --nats nats://localhost:4222 --json`
}

func (c *statusCommand) Run(ctx context.Context, env *cli.Env) error {
	if c.Job != "" && len(c.Labels) > 0 {
		return errJobAndLabel
	}
	e, err := c.Cluster.open(ctx, env)
	if err != nil {
		return err
	}
	defer e.Close()
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	if c.Job == "" {
		cluster, err := status.OfCluster(ctx, e.Queue, c.Labels)
		if err != nil {
			return err
		}
		return status.Write(env.Stdout, cluster, c.JSON)
	}
	j, err := e.Find(ctx, c.Job)
	if err != nil {
		return err
	}
	described, err := status.OfJob(ctx, e.Queue, j)
	if err != nil {
		return err
	}
	return status.Write(env.Stdout, described, c.JSON)
}
