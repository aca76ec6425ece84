package serve

import (
	"context"
	"errors"
	"sync"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/driver"
	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/queue"
	"turboband/internal/job"
)

// scanInterval is how often the jobs are listed when no hint prompts it. With
// the life of a lease it bounds the time to take over from a dead coordinator.
const scanInterval = 2 * time.Second

// adoptJobs drives every job that has no coordinator, until ctx ends.
func (s *Server) adoptJobs(ctx context.Context) error {
	changed := make(chan struct{}, 1)
	if err := s.engine.Queue.OnChange(ctx, func(string) {
		select {
		case changed <- struct{}{}:
		default:
		}
	}); err != nil {
		return err
	}
	for {
		if err := s.scan(ctx); err != nil && ctx.Err() == nil {
			return err
		}
		select {
		case <-changed:
		case <-time.After(scanInterval):
		case <-ctx.Done():
			return nil
		}
	}
}

func (s *Server) scan(ctx context.Context) error {
	jobs, err := s.engine.Queue.Jobs(ctx)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var active, remaining int64
	for _, j := range jobs {
		if !j.State.Active() || j.Algorithm > job.Algorithm {
			continue
		}
		active++
		remaining += int64(max(j.Progress.Tasks-j.Progress.Done, 1))
		if !s.adopted[j.ID] {
			s.adopted[j.ID] = true
			s.running.Go(func() {
				s.adopt(ctx, j.ID)
				s.mu.Lock()
				defer s.mu.Unlock()
				delete(s.adopted, j.ID)
			})
		}
	}
	s.active.Store(active)
	s.remaining.Store(remaining)
	return nil
}

// adopt drives a job to its end, unless another coordinator holds its lease.
func (s *Server) adopt(ctx context.Context, id string) {
	log := s.engine.Log.With(zap.String("job", id))
	client := s.engine.Queue
	held, release, err := client.Lease(ctx, engine.LeaseName(id))
	if err != nil {
		if !errors.Is(err, queue.ErrHeld) && ctx.Err() == nil {
			log.Error("cannot take on a job", zap.Error(err))
			_ = queue.Pause(ctx, 30*time.Second)
		}
		return
	}
	release = sync.OnceFunc(release)
	defer release()
	j, err := client.Job(held, id)
	if err != nil || !j.State.Active() {
		return // It ended since the scan, or the next scan tries again.
	}
	log.Info("driving a job")
	s.driving.Add(1)
	defer s.driving.Add(-1)
	switch err := s.engine.Drive(held, j); {
	case err == nil:
		s.done.Add(1)
		log.Info("the job is done")
	case held.Err() != nil:
		log.Info("leaving the job to another coordinator")
	case errors.Is(err, driver.ErrCancelled), errors.Is(err, queue.ErrNoJob):
		log.Info("the job was cancelled")
	default:
		s.failed.Add(1)
		log.Error("the job did not finish", zap.Error(err))
		// If the fault is this process's, the job is still active. The pause
		// lets another coordinator take it.
		release()
		_ = queue.Pause(ctx, 2*scanInterval)
	}
}
