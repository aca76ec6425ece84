package main

import (
	"context"

	"go.uber.org/zap"

	"turboband/internal/cli"
	"turboband/internal/cluster/engine"
	"turboband/internal/result"
	"turboband/internal/result/output"
	"turboband/internal/result/report"
)

type runCommand struct {
	Data   string          `arg:"" help:"Data file, or - for standard input."`
	Out    string          `short:"o" default:"results" placeholder:"DIR" help:"Folder for the results (default: results)."`
	Job    engine.JobFlags `embed:""`
	Engine engine.Flags    `embed:""`
	plotFlags
}

func (*runCommand) Help() string {
	return `Without --nats the work is done in this process, and no port is opened. With --nats it is left to
worker processes, and a run that was stopped resumes when it is run again.

Examples:

  coordinator run examples/ozone.csv --target O3 --tune penalty,min-span
  coordinator run data.csv -y price --exclude id -B 5000 --out price
  coordinator run data.csv -y price --nats nats://localhost:4222`
}

func (c *runCommand) Run(ctx context.Context, env *cli.Env) error {
	if err := output.Check(c.Out, c.Plots...); err != nil {
		return err
	}
	limitMemory(c.Engine)
	request, err := load(ctx, env, c.Job, c.Data)
	if err != nil {
		return err
	}
	e, err := openEngine(ctx, env, c.Engine)
	if err != nil {
		return err
	}
	defer e.Close()
	r, err := e.Run(ctx, request)
	if err != nil {
		if ctx.Err() != nil && !e.Queue.Throwaway() {
			return cli.Interrupted("the finished tasks are kept, and the same command resumes the job")
		}
		return err
	}
	return deliver(env, c.Out, r, c.Plots)
}

// deliver writes a result to its folder and its summary to standard output.
func deliver(env *cli.Env, dir string, r *result.Result, plots []string) error {
	if err := output.Write(dir, r, plots...); err != nil {
		return err
	}
	env.Log.Info("wrote the results", zap.String("folder", dir))
	return report.Terminal(env.Stdout, r)
}
