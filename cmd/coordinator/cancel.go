package main

import (
	"context"
	"fmt"

	"turboband/internal/cli"
	"turboband/internal/cluster/queue"
)

type cancelCommand struct {
	Job     string       `arg:"" help:"Job id, or the start of one."`
	Delete  bool         `help:"Also delete its data and results now. This works on a finished job too."`
	Cluster clusterFlags `embed:""`
}

func (*cancelCommand) Help() string {
	return `The finished tasks stay on the server for the job's --retain time, and submitting it again carries on from them.

Example:

  coordinator cancel "$job" --nats nats://localhost:4222`
}

func (c *cancelCommand) Run(ctx context.Context, env *cli.Env) error {
	e, err := c.Cluster.open(ctx, env)
	if err != nil {
		return err
	}
	defer e.Close()
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	j, err := e.Find(ctx, c.Job)
	if err != nil {
		return err
	}
	outcome := "deleted"
	if c.Delete {
		err = e.Queue.Delete(ctx, j.ID)
	} else if j, err = e.Queue.End(ctx, j, queue.Cancelled, nil); j.State == queue.Cancelled {
		outcome = "cancelled"
	} else {
		outcome = "not cancelled: its state is " + string(j.State)
	}
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(env.Stdout, "job %s %s\n", j.ID, outcome)
	return err
}
