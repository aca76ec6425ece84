//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"sync"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"turboband/bench/internal/process"
	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/worker"
	"turboband/internal/job"
)

// roles holds the CPU milliseconds of each process of a cluster.
type roles struct{ worker, coordinator, server float64 }

// printCores shows how many cores of workers one core of the coordinator, and of the server, can feed.
//
// With few cores those two mostly wait, and pay for waking up and for their timers. So each job is run
// again with a worker that answers from memory, which sends the results as fast as very many cores would.
func (b *bench) printCores() {
	const kept, many = 2000, 100_000
	// At this level the short job has as many draws as the long one, and so all its fixed cost.
	flags := []string{"--level=0.99", "--keep-replicates=" + strconv.Itoa(kept)}
	known := answers{byTask: map[string][]byte{}}
	short := b.cluster(&known, kept, flags)
	long := b.cluster(&known, many, flags)
	computing := long.worker - short.worker
	var coordinators, servers []float64
	for range replays {
		short := b.cluster(&known, kept, flags)
		long := b.cluster(&known, many, flags)
		coordinators = append(coordinators, long.coordinator-short.coordinator)
		servers = append(servers, long.server-short.server)
	}
	b.header(fmt.Sprintf("%d replicates less %d, n = 10000", many, kept),
		"Worker", "Coordinator", "Server", "Worker ÷ coordinator", "Worker ÷ server")
	row := func(name string, coordinator, server float64) {
		b.row(name, figure(computing), figure(coordinator), figure(server),
			times(computing/coordinator), times(computing/server))
	}
	row("Results as this machine computes them", long.coordinator-short.coordinator, long.server-short.server)
	row("The same results, sent from memory", median(coordinators), median(servers))
}

// replays are many, as the difference is small beside the jobs' fixed cost.
const replays = 21

// answers holds the results that a worker has computed.
type answers struct {
	mu     sync.Mutex
	byTask map[string][]byte
}

// compute returns what runs a task, unless it has been run before.
func (a *answers) compute() worker.Compute {
	return func(r *job.Runner, ctx context.Context, m job.Manifest, d *job.Data, t job.Task) ([]byte, error) {
		key := fmt.Sprint(m.ID(), t.Phase, t.Index)
		a.mu.Lock()
		result, found := a.byTask[key]
		a.mu.Unlock()
		if found {
			return result, nil
		}
		result, err := r.Run(ctx, m, d, t)
		a.mu.Lock()
		defer a.mu.Unlock()
		a.byTask[key] = result
		return result, err
	}
}

// cluster runs a job through a fresh server on loopback. This process is the worker.
func (b *bench) cluster(known *answers, replicates int, flags []string) (r roles) {
	d := b.standard(10_000)
	if b.err != nil {
		return r
	}
	server, url, err := process.Spawn("-server")
	if err != nil {
		b.err = err
		return r
	}
	ctx, cancel := context.WithCancel(context.Background())
	var working errgroup.Group
	working.Go(func() error { return work(ctx, url, known) })
	before := process.OwnCPU()
	r.coordinator = ms(b.ours(d, replicates, append(flags, "--nats", url)...).CPU)
	r.worker = ms(process.OwnCPU() - before)
	cancel()
	b.err = errors.Join(b.err, working.Wait())
	r.server = ms(server.Stop())
	return r
}

// work is a worker on all the cores, until ctx ends.
func work(ctx context.Context, url string, known *answers) error {
	client, err := queue.Connect(ctx, queue.Server{URL: url}, zap.NewNop())
	if err != nil {
		return err
	}
	defer client.Close()
	limits := worker.Limits{Threads: runtime.NumCPU()}
	w, err := worker.New(client, worker.Options{Limits: limits, Log: zap.NewNop(), Compute: known.compute()})
	if err != nil {
		return err
	}
	return w.Run(ctx)
}
