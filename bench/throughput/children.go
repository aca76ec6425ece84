//go:build unix

package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
	"turboband/internal/cluster/worker"
	"turboband/internal/job"
)

// child is this program in another role. It prints a line when it is ready, and
// exits when its standard input closes.
type child struct {
	// stop ends the child, and returns the CPU time of its whole life.
	stop func() time.Duration
}

func spawn(args ...string) (c child, line string, err error) {
	self, err := os.Executable()
	if err != nil {
		return c, "", err
	}
	cmd := exec.Command(self, args...)
	cmd.Stderr = os.Stderr
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return c, "", err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return c, "", err
	}
	if err := cmd.Start(); err != nil {
		return c, "", err
	}
	c.stop = sync.OnceValue(func() time.Duration {
		_ = stdin.Close()
		_ = cmd.Wait() // The child has printed its own error.
		return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	})
	line, err = bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		c.stop()
		return c, "", fmt.Errorf("%s did not start: %w", args[0], err)
	}
	return c, strings.TrimSpace(line), nil
}

// readyUntilStopped is the child's side of spawn.
func readyUntilStopped(line string) error {
	fmt.Println(line)
	_, err := io.Copy(io.Discard, os.Stdin)
	return err
}

func runServer() error {
	dir, err := os.MkdirTemp("", "turboband-throughput-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // a temporary folder
	url, stop, err := queuetest.Listen(dir, "")
	if err != nil {
		return err
	}
	defer stop()
	return readyUntilStopped(url)
}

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
	if err := readyUntilStopped("ready"); err != nil {
		return err
	}
	cancel()
	return running.Wait()
}
