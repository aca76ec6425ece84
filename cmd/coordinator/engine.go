package main

import (
	"context"
	"os"
	"time"

	"turboband/internal/cli"
	"turboband/internal/cli/progress"
	"turboband/internal/cluster/driver"
	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/queue"
)

// answerTime is how long the commands that only ask or tell the server
// something wait for a cluster that has lost its leader.
const answerTime = time.Minute

// clusterFlags are the flags of the commands that need a NATS server.
type clusterFlags struct {
	Server queue.Server `embed:"" group:"NATS"`
}

func (f clusterFlags) open(ctx context.Context, env *cli.Env) (*engine.Engine, error) {
	if f.Server.URL == "" {
		return nil, queue.ErrNoServer
	}
	return openEngine(ctx, env, engine.Flags{Server: f.Server})
}

// openEngine opens an engine that shows its jobs on the progress bar.
func openEngine(ctx context.Context, env *cli.Env, flags engine.Flags) (*engine.Engine, error) {
	return engine.Open(ctx, flags, engine.Options{Log: env.Log, Display: barDisplay{env.Progress}})
}

type barDisplay struct{ bar progress.Display }

func (d barDisplay) Show(s driver.Status) {
	p := s.Phase
	d.bar.Show(progress.Step{Label: p.Label, Done: p.Fits(s.Merged), Total: p.Fits(p.Tasks), Free: s.Replaying})
}

func (d barDisplay) Clear() { d.bar.Clear() }

// limitMemory holds the collector to the budget of the embedded worker, or
// under --nats to that of the machine.
func limitMemory(flags engine.Flags) {
	const largerProgram = 16 << 20 // the pages that this program has beyond a worker's
	budget := flags.Limits.Memory
	if budget == 0 || flags.Server.URL != "" {
		budget = memory.Budget()
	}
	memory.Limit(budget - largerProgram)
}

// load reads a job's data, with the collector paced to suit its size.
func load(ctx context.Context, env *cli.Env, flags engine.JobFlags, path string) (engine.Request, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		memory.Pace(memory.Size(info.Size()))
	}
	request, err := flags.Load(ctx, path, env.Args, env.Log)
	if err != nil {
		return engine.Request{}, err
	}
	const perCell = 64 // bytes, once it is stored and prepared for fitting
	cells := int64(request.Set.Rows()) * int64(len(request.Set.Predictors)+1)
	memory.Pace(memory.Size(perCell * cells))
	return request, nil
}
