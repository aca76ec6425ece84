//go:build unix

package main

import (
	"context"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"turboband/bench/internal/process"
	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/worker"
	"turboband/internal/job"
)

func (c *command) runWorkers(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	result := make([]byte, c.Sizes[0])
	wait := func(_ *job.Runner, ctx context.Context, _ job.Manifest, _ *job.Data, _ job.Task) ([]byte, error) {
		return result, queue.Pause(ctx, c.Wait)
	}
	var running errgroup.Group
	for range c.Workers {
		client, err := queue.Connect(ctx, queue.Server{URL: c.URL}, zap.NewNop())
		if err != nil {
			return err
		}
		w, err := worker.New(client, worker.Options{Limits: worker.Limits{Threads: 1}, Log: zap.NewNop(), Compute: wait})
		if err != nil {
			return err
		}
		running.Go(func() error { return w.Run(ctx) })
	}
	if err := process.ReadyUntilStopped("ready"); err != nil {
		return err
	}
	cancel()
	return running.Wait()
}
