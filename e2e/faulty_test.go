//go:build unix

package e2e

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cli"
	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/worker"
	jobs "turboband/internal/job"
)

// faultVariable turns the test binary into a worker that has a fault at one
// task, as in "hold fit.0". That lets a test act at a known point of a job.
const faultVariable = "E2E_FAULT"

// faultyWorker starts such a worker, with one thread.
func (c *cluster) faultyWorker(fault, task string, args ...string) *process {
	c.t.Helper()
	cmd := command(c.t, "worker", append([]string{"--nats", c.url, "--verbose"}, args...)...)
	self, err := os.Executable()
	check(c.t, err)
	cmd.Path = self
	cmd.Env = append(cmd.Env, faultVariable+"="+fault+" "+task)
	return launch(c.t, cmd)
}

// atFault is what the worker logs when it reaches its task.
const atFault = "reached the fault"

type faultyCommand struct {
	cli.Flags
	Drain  time.Duration
	Server queue.Server `embed:""`

	fault, task string
	struck      atomic.Bool
	released    chan os.Signal
	log         *zap.Logger
}

func faultyWorkerMain(setting string) int {
	c := &faultyCommand{released: make(chan os.Signal, 1)}
	c.fault, c.task, _ = strings.Cut(setting, " ")
	signal.Notify(c.released, syscall.SIGUSR1)
	return cli.Main("worker", "", c)
}

func (c *faultyCommand) Run(ctx context.Context, env *cli.Env) error {
	client, err := queue.Await(ctx, c.Server, env.Log)
	if err != nil {
		return err
	}
	defer client.Close()
	c.log = env.Log
	context.AfterFunc(ctx, func() { env.Log.Info("got the signal") })
	w, err := worker.New(client,
		worker.Options{Limits: worker.Limits{Threads: 1}, Log: env.Log, Drain: c.Drain, Compute: c.compute})
	if err != nil {
		return err
	}
	return w.Run(ctx)
}

//nolint:revive // the form of worker.Compute
func (c *faultyCommand) compute(
	r *jobs.Runner, ctx context.Context, m jobs.Manifest, data *jobs.Data, t jobs.Task,
) ([]byte, error) {
	result, err := r.Run(ctx, m, data, t)
	if err != nil || fmt.Sprintf("%s.%d", t.Phase, t.Index) != c.task {
		return result, err
	}
	if c.fault == "fail" {
		return nil, errors.New("the flux capacitor is empty")
	}
	if c.struck.Swap(true) {
		return result, nil
	}
	c.log.Info(atFault)
	switch c.fault {
	case "hold": // until SIGUSR1
		select {
		case <-c.released:
		case <-ctx.Done():
			c.log.Info("the task was stopped")
			return nil, ctx.Err()
		}
	case "die":
		return nil, syscall.Kill(os.Getpid(), syscall.SIGKILL)
	case "truncate":
		return result[:len(result)/2], nil
	}
	return result, nil
}
