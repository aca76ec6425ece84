package main

import (
	"context"
	"fmt"

	"turboband/internal/cli"
	"turboband/internal/result/output"
)

type fetchCommand struct {
	Job     string       `arg:"" help:"Job id, or the start of one."`
	Out     string       `short:"o" default:"results" placeholder:"DIR" help:"Folder for the results (default: results)."`
	Wait    bool         `help:"Wait for the job to finish, and drive it if no one else does."`
	Cluster clusterFlags `embed:""`
	plotFlags
}

func (*fetchCommand) Help() string {
	return `The folder is the same as run would have written.

Example:

  coordinator fetch "$job" --nats nats://localhost:4222 --out results --wait`
}

func (c *fetchCommand) Run(ctx context.Context, env *cli.Env) error {
	if err := output.Check(c.Out, c.Plots...); err != nil {
		return err
	}
	e, err := c.Cluster.open(ctx, env)
	if err != nil {
		return err
	}
	defer e.Close()
	j, err := e.Find(ctx, c.Job)
	if err != nil {
		return err
	}
	if j.State.Active() && !c.Wait {
		return fmt.Errorf("job %s is %s and not finished: add --wait, or fetch it later", j.ID, j.State)
	}
	r, err := e.Fetch(ctx, j)
	if err != nil {
		return err
	}
	return deliver(env, c.Out, r, c.Plots)
}
