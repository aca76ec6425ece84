// Command worker runs turboband's tasks for a cluster.
package main

import (
	"context"
	"os"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cli"
	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/metrics"
	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/worker"
	"turboband/internal/usage"
)

const description = `Run turboband's tasks from a NATS server. Workers can join and leave at any time.

Examples:

  worker --nats nats://localhost:4222
  worker --nats nats://localhost:4222 --threads 8 --memory 16GiB --idle-exit 5m`

type command struct {
	cli.Flags
	worker.Limits
	Drain    time.Duration `default:"25s" placeholder:"TIME" help:"After SIGTERM or Ctrl-C, how long running tasks get to finish before they are handed back (default: 25s)."`
	IdleExit time.Duration `placeholder:"TIME" help:"Exit after this long without a task (default: never)."`
	Metrics  metrics.Flags `embed:""`
	Server   queue.Server  `embed:"" group:"NATS"`
}

func main() { os.Exit(cli.Main("worker", description, new(command))) }

func (c *command) Run(ctx context.Context, env *cli.Env) error {
	limits, err := c.Resolve()
	if err != nil {
		return err
	}
	if c.Drain < 0 || c.IdleExit < 0 {
		return usage.Errorf("--drain and --idle-exit cannot be negative")
	}
	memory.Limit(limits.Memory)
	memory.Pace(0) // The limit takes over as the data sets grow.
	endpoints, err := metrics.Listen(c.Metrics, env.Log)
	if err != nil {
		return err
	}
	defer endpoints.Close()

	client, err := c.connect(ctx, env.Log)
	if err != nil {
		return cli.UnlessStopped(ctx, err)
	}
	defer client.Close()
	w, err := worker.New(client, worker.Options{Limits: limits, Log: env.Log, Drain: c.Drain, IdleExit: c.IdleExit})
	if err != nil {
		return err
	}
	endpoints.Publish(func() bool { return ctx.Err() == nil && client.Connected() }, values(w, limits))
	go client.KeepTidy(ctx)

	env.Log.Info("the worker is ready", zap.Int("threads", limits.Threads), zap.Stringer("memory", limits.Memory))
	err = w.Run(ctx)
	env.Log.Info("the worker has stopped", zap.Int64("tasks", w.Stats.Done.Load()),
		zap.Int64("handed_back", w.Stats.Returned.Load()))
	return err
}

// connect waits for the server, but no longer than the worker may sit idle.
func (c *command) connect(ctx context.Context, log *zap.Logger) (*queue.Client, error) {
	if c.IdleExit > 0 {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, max(c.IdleExit, 10*time.Second))
		defer cancel()
	}
	return queue.Await(ctx, c.Server, log)
}

func values(w *worker.Worker, limits worker.Limits) []metrics.Value {
	tasks := func(outcome string, load func() int64) metrics.Value {
		return metrics.Value{
			Name:   "worker_tasks_total",
			Help:   "Tasks, by how they ended.",
			Labels: map[string]string{"outcome": outcome},
			Read:   metrics.Count(load),
		}
	}
	return []metrics.Value{
		tasks("done", w.Stats.Done.Load),
		tasks("failed", w.Stats.Failed.Load),
		tasks("returned", w.Stats.Returned.Load),
		{
			Name: "worker_busy_seconds_total",
			Help: "Time spent on tasks.",
			Read: func() float64 { return time.Duration(w.Stats.Busy.Load()).Seconds() },
		},
		{Name: "worker_running", Help: "Tasks in hand.", Read: metrics.Count(w.Stats.Running.Load)},
		{Name: "worker_slots", Help: "Tasks that can run at once.", Read: func() float64 { return float64(limits.Threads) }},
		{Name: "worker_reserved_bytes", Help: "The part of --memory that is in use.", Read: metrics.Count(w.Reserved)},
	}
}
