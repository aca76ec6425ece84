package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"turboband/internal/cli"
	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/queue"
	"turboband/internal/usage"
)

var errJobAndLabel = usage.Errorf("a job's id and --label each choose the jobs: give only one")

type cancelCommand struct {
	Job     string            `arg:"" optional:"" help:"Job id, or the start of one."`
	Labels  map[string]string `name:"label" mapsep:"none" placeholder:"KEY=VALUE" help:"In place of an id: every job with this label. Repeat the flag to ask for several."`
	Delete  bool              `help:"Also delete its data and results now. This works on a finished job too."`
	Cluster clusterFlags      `embed:""`
}

func (*cancelCommand) Help() string {
	return `The finished tasks stay on the server for the job's --retain time, and submitting it again carries
on from them.

Examples:

  coordinator cancel "$job" --nats nats://localhost:4222
  coordinator cancel --label team=pricing --nats nats://localhost:4222`
}

func (c *cancelCommand) Run(ctx context.Context, env *cli.Env) error {
	switch {
	case c.Job == "" && len(c.Labels) == 0:
		return usage.Errorf("cancel needs a job's id, or --label KEY=VALUE")
	case c.Job != "" && len(c.Labels) > 0:
		return errJobAndLabel
	}
	e, err := c.Cluster.open(ctx, env)
	if err != nil {
		return err
	}
	defer e.Close()
	jobs, err := c.find(ctx, e)
	if err != nil {
		return err
	}
	if len(jobs) == 0 {
		env.Log.Warn("no job that is left to cancel has those labels")
	}
	for _, j := range jobs {
		outcome, err := c.cancel(ctx, e.Queue, j)
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintf(env.Stdout, "job %s %s\n", j.ID, outcome); err != nil {
			return err
		}
	}
	return nil
}

func (c *cancelCommand) find(ctx context.Context, e *engine.Engine) ([]queue.Job, error) {
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	if c.Job != "" {
		j, err := e.Find(ctx, c.Job)
		return []queue.Job{j}, err
	}
	jobs, err := e.Queue.Jobs(ctx)
	isSpared := func(j queue.Job) bool { return !j.HasLabels(c.Labels) || !j.State.Active() && !c.Delete }
	return slices.DeleteFunc(jobs, isSpared), err
}

func (c *cancelCommand) cancel(ctx context.Context, client *queue.Client, j queue.Job) (outcome string, err error) {
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	if c.Delete {
		return "deleted", client.Delete(ctx, j.ID)
	}
	j, err = client.End(ctx, j, queue.Cancelled, nil)
	switch {
	case errors.Is(err, queue.ErrNoJob):
		return "deleted", nil
	case j.State != queue.Cancelled:
		return "not cancelled: its state is " + string(j.State), err
	case j.Emptied:
		return "cancelled, and its finished tasks deleted, since the store is full", err
	}
	return "cancelled", err
}
