// Package engine takes a data set and a spec to a result, on an embedded server
// or on a cluster. Both go the same way: through JetStream, as tasks.
package engine

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/driver"
	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/embedded"
	"turboband/internal/cluster/worker"
	"turboband/internal/usage"
)

// Flags say where jobs run. The zero value runs them inside this process, on
// all its cores.
type Flags struct {
	Limits worker.Limits `embed:"" group:"Without --nats"`
	State  string        `group:"Without --nats" placeholder:"DIR" help:"Keep jobs in this folder, so that one that is killed resumes when it is run again."`
	Server queue.Server  `embed:"" group:"NATS"`
}

// Display shows how far the job in hand has come.
type Display interface {
	Show(driver.Status)
	Clear()
}

// Options are an engine's surroundings. Only Log must be set.
type Options struct {
	Log     *zap.Logger
	Display Display
	// Await makes Open wait for a server that is not up yet.
	Await bool
}

// Engine runs jobs on one server. It is safe for concurrent use.
type Engine struct {
	Options
	// Queue is the connection, for what needs no aggregator.
	Queue *queue.Client

	flags       Flags
	limits      worker.Limits // of the embedded worker
	stopWorker  func()
	workerErr   context.Context // ends, with the cause, if the embedded worker stops
	turns       turns
	spool       string // the temporary folder of the results' replicates
	removeSpool func()
	sweep       sync.Once
}

// Open connects to the server that flags name. If they name none, it starts a
// server and a worker inside this process.
func Open(ctx context.Context, flags Flags, options Options) (*Engine, error) {
	limits, err := flags.Limits.Resolve()
	if err != nil {
		return nil, err
	}
	e := &Engine{Options: options, flags: flags, limits: limits, stopWorker: func() {}, workerErr: context.Background()}
	e.Queue, err = connect(ctx, flags, options)
	if err != nil {
		return nil, err
	}
	spool, err := os.MkdirTemp("", "turboband-spool-")
	e.spool = spool
	e.removeSpool = func() { _ = os.RemoveAll(spool) } // At worst a temporary folder stays.
	if err != nil {
		err = fmt.Errorf("the replicates need a temporary folder (set TMPDIR): %w", err)
	} else if e.isEmbedded() {
		err = e.startWorker()
	}
	if err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

func connect(ctx context.Context, flags Flags, options Options) (*queue.Client, error) {
	switch {
	case flags.Server.URL == "":
		return embedded.Open(ctx, flags.State, options.Log)
	case flags.State != "":
		return nil, usage.Errorf("--state is for runs without --nats (or NATS_URL): the NATS server keeps its jobs itself")
	case flags.Limits != worker.Limits{}:
		options.Log.Info("with --nats the workers' own --threads and --memory count, and those given here do not")
	}
	if options.Await {
		return queue.Await(ctx, flags.Server, options.Log)
	}
	return queue.Connect(ctx, flags.Server, options.Log)
}

func (e *Engine) isEmbedded() bool { return e.flags.Server.URL == "" }

func (e *Engine) startWorker() error {
	w, err := worker.New(e.Queue, worker.Options{Limits: e.limits, Log: e.Log})
	if err != nil {
		return err
	}
	running, stop := context.WithCancel(context.Background())
	stopped, report := context.WithCancelCause(context.Background())
	go func() { report(errors.Join(errors.New("the embedded worker stopped"), w.Run(running))) }()
	e.workerErr = stopped
	e.stopWorker = sync.OnceFunc(func() {
		stop()
		// A task in a step that cannot be interrupted must not hold up Ctrl-C.
		_ = queue.Pause(stopped, 500*time.Millisecond)
	})
	return nil
}

// Close disconnects, stops the embedded server and worker if there are any, and
// releases every result.
func (e *Engine) Close() {
	e.stopWorker()
	e.Queue.Close()
	e.removeSpool()
}
