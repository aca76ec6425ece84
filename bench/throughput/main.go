//go:build unix

// Command throughput measures how many tasks a second one coordinator sustains.
//
// The coordinator's driver, the server and the workers are the real ones, in
// three processes on loopback. Each worker has its own connection and one slot.
// The fit is replaced by a wait, and the aggregator by a count.
//
//	go run ./bench/throughput
package main

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"time"

	"go.uber.org/zap"

	"turboband/bench/internal/process"
	"turboband/internal/cli"
	"turboband/internal/cluster/driver"
	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/queue"
	"turboband/internal/dataset"
	"turboband/internal/job"
)

type command struct {
	cli.Flags
	Workers int           `default:"200" help:"Number of workers."`
	Wait    time.Duration `default:"20ms" help:"The time that a task takes."`
	Tasks   int           `default:"30000" help:"Tasks for each size, or as many as make 1 GiB of results."`
	Sizes   []memory.Size `default:"1KiB,16KiB,128KiB,1MiB" help:"Sizes of a result."`

	Role string `hidden:"" help:"The part that a child process plays."`
	URL  string `hidden:""`
}

func main() {
	os.Exit(cli.Main("throughput", "Measure the tasks a second of one coordinator.", new(command)))
}

func (c *command) Run(ctx context.Context, env *cli.Env) error {
	switch c.Role {
	case "server":
		return process.Serve()
	case "workers":
		return c.runWorkers(ctx)
	}
	fmt.Fprintf(env.Stdout, "%d workers, %s a task (at most %.0f tasks/s), %d cores for everything\n\n",
		c.Workers, c.Wait, float64(c.Workers)/c.Wait.Seconds(), runtime.NumCPU())
	fmt.Fprintln(env.Stdout,
		"| Result | Tasks | Tasks/s | Coordinator, CPU µs a task | Server | Workers |\n|---|---|---|---|---|---|")
	for _, size := range c.Sizes {
		row, err := c.measure(ctx, size)
		if err != nil {
			return err
		}
		fmt.Fprintln(env.Stdout, row)
	}
	return nil
}

// measure runs one job on a fresh server, and returns its row of the table.
func (c *command) measure(ctx context.Context, size memory.Size) (string, error) {
	server, url, err := process.Spawn("--role=server")
	if err != nil {
		return "", err
	}
	defer server.Stop()
	e, err := engine.Open(ctx, engine.Flags{Server: queue.Server{URL: url}}, engine.Options{Log: zap.NewNop()})
	if err != nil {
		return "", err
	}
	defer e.Close()
	workers, _, err := process.Spawn("--role=workers", "--url="+url, fmt.Sprint("--workers=", c.Workers),
		fmt.Sprint("--wait=", c.Wait), fmt.Sprintf("--sizes=%d", size))
	if err != nil {
		return "", err
	}
	defer workers.Stop()
	packed, err := engine.Pack(engine.Request{Spec: job.Defaults(), Set: tinySet()})
	if err != nil {
		return "", err
	}
	j, err := e.Submit(ctx, packed)
	if err != nil {
		return "", err
	}

	tasks := min(c.Tasks, int(1<<30/size))
	start := time.Now()
	startCPU := process.OwnCPU()
	_, err = driver.Drive(ctx, e.Queue, j, &counter{tasks: tasks, size: int(size)}, driver.Options{Log: zap.NewNop()})
	if err != nil {
		return "", err
	}
	elapsed := time.Since(start)
	cpu := process.OwnCPU() - startCPU
	each := func(total time.Duration) int64 { return total.Microseconds() / int64(tasks) }
	workersCPU := workers.Stop()
	return fmt.Sprintf("| %s | %d | %.0f | %d | %d | %d |",
		size, tasks, float64(tasks)/elapsed.Seconds(), each(cpu), each(server.Stop()), each(workersCPU)), nil
}

// tinySet is data for the workers to check and prepare, as they do for any job.
func tinySet() *dataset.Set {
	x := make([]float64, 50)
	for i := range x {
		x[i] = float64(i)
	}
	column := func(name string) dataset.Column {
		return dataset.Column{Field: dataset.Field{Name: name, Kind: dataset.Number}, Values: x}
	}
	return &dataset.Set{Predictors: []dataset.Column{column("x")}, Target: column("y")}
}

// counter is an aggregator of one phase that only counts its results.
type counter struct{ tasks, size, merged int }

func (c *counter) Phase() (job.Phase, bool) {
	return job.Phase{Name: "wait", Tasks: c.tasks}, c.merged < c.tasks
}

func (c *counter) Merge(result []byte) error {
	if len(result) != c.size {
		return fmt.Errorf("a result has %d bytes, not %d", len(result), c.size)
	}
	c.merged++
	return nil
}
