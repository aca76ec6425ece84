package main

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/alecthomas/kong"
	"go.uber.org/zap"

	"turboband/internal/cli"
	"turboband/internal/cluster/engine"
	"turboband/internal/job"
	"turboband/internal/job/compare"
	"turboband/internal/result"
	"turboband/internal/result/report"
	"turboband/internal/usage"
)

type compareCommand struct {
	Data    string          `arg:"" help:"Data file, or - for standard input."`
	Methods []string        `default:"${methods}" placeholder:"NAME" help:"The methods to compare (default: all, with mars at degree 2 unless --degree is given)."`
	JSON    bool            `name:"json" help:"Print JSON, with every pair of methods."`
	Job     engine.JobFlags `embed:""`
	Engine  engine.Flags    `embed:""`
}

func (*compareCommand) Help() string {
	return `Each method is fitted to the same bootstrap replicates, and its estimate is scored on the rows
that they leave out. It takes those of the options that it can honour.

Examples:

  coordinator compare examples/ozone.csv --target O3
  coordinator compare data.csv -y died --family binomial --methods turbo,rcs --json`
}

// BeforeReset keeps --method, which --methods replaces, out of the help.
func (*compareCommand) BeforeReset(path *kong.Path) error {
	for _, flag := range path.Command.Flags {
		flag.Hidden = flag.Hidden || flag.Name == "method"
	}
	return nil
}

func (c *compareCommand) Run(ctx context.Context, env *cli.Env, parsed *kong.Context) error {
	plan, err := c.plan(parsed)
	if err != nil {
		return err
	}
	c.Job.Spec = plan.Specs[0]
	limitMemory(c.Engine)
	request, err := load(ctx, env, c.Job, c.Data)
	if err != nil {
		return err
	}
	// A flag that does not suit the data is refused before any method has run.
	for _, spec := range plan.Specs {
		request.Spec = spec
		if _, err := engine.Pack(request); err != nil {
			return err
		}
	}
	e, err := openEngine(ctx, env, c.Engine)
	if err != nil {
		return err
	}
	defer e.Close()
	comparison, err := plan.Run(request.Set, func(spec job.Spec) (*result.Result, error) {
		env.Log.Info("fitting", zap.String("method", spec.Method))
		request.Spec = spec
		r, err := e.Run(ctx, request)
		if err == nil {
			e.Release(r)
		}
		return r, err
	})
	switch {
	case err != nil && ctx.Err() != nil && !e.Queue.Throwaway():
		return cli.Interrupted("the finished tasks are kept, and the same command resumes the comparison")
	case err != nil:
		return err
	case c.JSON:
		encoder := json.NewEncoder(env.Stdout)
		encoder.SetIndent("", "  ")
		return encoder.Encode(comparison)
	}
	return report.Comparison(env.Stdout, comparison)
}

func (c *compareCommand) plan(parsed *kong.Context) (*compare.Plan, error) {
	given := func(name string) bool {
		return slices.ContainsFunc(parsed.Path, func(p *kong.Path) bool { return p.Flag != nil && p.Flag.Name == name })
	}
	if given("method") {
		return nil, usage.Errorf("--method is for one fit: list those to compare with --methods, as in --methods turbo,rcs")
	}
	marsDegree := 2
	if given("degree") {
		marsDegree = c.Job.Spec.Degree
	}
	return compare.NewPlan(c.Job.Spec, c.Methods, marsDegree)
}
