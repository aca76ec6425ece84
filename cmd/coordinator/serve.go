package main

import (
	"context"

	"turboband/internal/cli"
	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/metrics"
	"turboband/internal/cluster/queue"
	"turboband/internal/serve"
	"turboband/internal/serve/schedule"
	"turboband/internal/usage"
)

const mostJobs = 100_000

type serveCommand struct {
	Schedule string        `placeholder:"FILE" help:"TOML file of jobs to refresh at set times."`
	Once     bool          `help:"Refresh every job in the schedule now, and exit."`
	MaxJobs  int           `default:"32" placeholder:"N" help:"Submitted jobs to drive at once. The others wait, by priority and then by age (default: 32)."`
	Metrics  metrics.Flags `embed:""`
	Engine   engine.Flags  `embed:""`
}

func (*serveCommand) Help() string {
	return `Several can run at once, and each takes over the work of one that dies. With --schedule and no
--nats, the refreshes are computed in this process.

Examples:

  coordinator serve --nats nats://localhost:4222
  coordinator serve --nats nats://localhost:4222 --schedule schedule.toml
  coordinator serve --schedule schedule.toml --once`
}

func (c *serveCommand) Run(ctx context.Context, env *cli.Env) (err error) {
	var entries []schedule.Entry
	switch {
	case c.MaxJobs < 1 || c.MaxJobs > mostJobs:
		return usage.Errorf("--max-jobs must be from 1 to %d, not %d", mostJobs, c.MaxJobs)
	case c.Schedule != "":
		entries, err = schedule.Read(c.Schedule)
		if err != nil {
			return err
		}
	case c.Once:
		return usage.Errorf("--once needs --schedule FILE")
	case c.Engine.Server.URL == "":
		return queue.ErrNoServer
	}
	limitMemory(c.Engine)
	endpoints, err := metrics.Listen(c.Metrics, env.Log)
	if err != nil {
		return err
	}
	defer endpoints.Close()
	e, err := engine.Open(ctx, c.Engine, engine.Options{Log: env.Log, Await: !c.Once})
	if err != nil && c.Once {
		return err
	} else if err != nil {
		return cli.UnlessStopped(ctx, err)
	}
	defer e.Close()

	s := serve.New(e, entries, c.MaxJobs)
	endpoints.Publish(func() bool { return ctx.Err() == nil && e.Queue.Connected() }, s.Metrics())
	if c.Once {
		return s.RefreshAll(ctx, env.Stdout)
	}
	return s.Run(ctx)
}
