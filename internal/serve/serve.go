// Package serve is the coordinator as a service: it drives the jobs that no
// other coordinator is driving, and runs the refreshes of a schedule.
package serve

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/metrics"
	"turboband/internal/cluster/queue"
	"turboband/internal/job"
	"turboband/internal/serve/refresh"
	"turboband/internal/serve/schedule"
	"turboband/internal/version"
)

// Server is one serve process.
type Server struct {
	engine  *engine.Engine
	entries []schedule.Entry
	maxJobs int

	mu        sync.Mutex
	refreshes map[outcomeOf]int64
	running   sync.WaitGroup

	active, remaining, driving, done, failed atomic.Int64
}

type outcomeOf struct {
	name    string
	outcome refresh.Outcome
}

// New returns a server for the engine's jobs, of which it drives up to maxJobs at
// once, and for the entries of a schedule.
func New(e *engine.Engine, entries []schedule.Entry, maxJobs int) *Server {
	return &Server{engine: e, entries: entries, maxJobs: maxJobs, refreshes: map[outcomeOf]int64{}}
}

// Run serves until ctx ends. The work in hand is left for another to take over.
func (s *Server) Run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer s.running.Wait()
	defer cancel()
	client := s.engine.Queue
	leave, err := client.Announce(
		queue.Member{Name: queue.ProcessName(), Role: queue.Serve, Version: version.String(), Algorithm: job.Algorithm},
	)
	if err != nil {
		return err
	}
	defer leave()
	s.engine.Log.Info("serving", zap.Int("refreshes", len(s.entries)))
	for _, e := range s.entries {
		s.running.Go(func() { schedule.Follow(ctx, e, schedule.WallClock{}, s.engine, s.count) })
	}
	if client.Throwaway() {
		<-ctx.Done() // No one else can reach the server to submit a job.
		return nil
	}
	s.running.Go(func() { client.KeepTidy(ctx) })
	return s.adoptJobs(ctx)
}

// RefreshAll refreshes each entry now, in turn, and writes a line for each. It
// returns the errors of those that failed.
func (s *Server) RefreshAll(ctx context.Context, w io.Writer) (failures error) {
	for _, e := range s.entries {
		status, err := refresh.Run(ctx, s.engine, e.Job, time.Now())
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, refresh.ErrBusy), errors.Is(err, refresh.ErrHandled):
			fmt.Fprintf(w, "%s: skipped: %v\n", e.Name, err)
			continue
		case err != nil:
			failures = errors.Join(failures, fmt.Errorf("refresh %s: %w", e.Name, err))
		}
		s.count(status)
		fmt.Fprintln(w, status)
	}
	return failures
}

func (s *Server) count(status refresh.Status) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refreshes[outcomeOf{status.Name, status.Outcome}]++
}

// Metrics returns what the server counts.
func (s *Server) Metrics() []metrics.Value {
	const ended = "Jobs that this process drove to their end."
	values := []metrics.Value{
		{Name: "jobs_active", Help: "Unfinished jobs. One serve process reports them.", Read: metrics.Count(s.active.Load)},
		{
			Name: "tasks_remaining",
			Help: "Tasks that the unfinished jobs' current phases still need. One serve process reports them.",
			Read: metrics.Count(s.remaining.Load),
		},
		{Name: "serve_driving", Help: "Jobs that this process is driving.", Read: metrics.Count(s.driving.Load)},
		{
			Name:   "serve_jobs_total",
			Help:   ended,
			Labels: map[string]string{"outcome": "done"},
			Read:   metrics.Count(s.done.Load),
		},
		{
			Name:   "serve_jobs_total",
			Help:   ended,
			Labels: map[string]string{"outcome": "failed"},
			Read:   metrics.Count(s.failed.Load),
		},
	}
	for _, e := range s.entries {
		values = append(values, metrics.Value{
			Name: "refresh_last_success_timestamp_seconds", Help: "When a refresh last ended without failing, or 0.",
			Labels: map[string]string{"name": e.Name},
			Read:   func() float64 { return float64(max(refresh.LastSuccess(e.Out).Unix(), 0)) },
		})
		for _, outcome := range refresh.Outcomes {
			values = append(values, metrics.Value{
				Name: "refreshes_total", Help: "Refreshes, by how they ended.",
				Labels: map[string]string{"name": e.Name, "outcome": string(outcome)},
				Read: metrics.Count(func() int64 {
					s.mu.Lock()
					defer s.mu.Unlock()
					return s.refreshes[outcomeOf{e.Name, outcome}]
				}),
			})
		}
	}
	return values
}
