package serve

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
	"turboband/internal/job"
)

const (
	// scanInterval is how often the jobs are listed when no hint prompts it. With
	// the life of a lease it bounds the time to take over from a dead coordinator.
	scanInterval = 2 * time.Second
	// scanPause lets the hints of a busy server gather between two scans.
	scanPause = 20 * time.Millisecond
	// restTime is how long a job is left to other coordinators after this
	// process could not drive it.
	restTime = 2 * scanInterval
)

// adopter drives the best maxJobs of the jobs that have no other coordinator.
// Only the goroutine of adoptJobs uses it.
type adopter struct {
	*Server
	list    *queue.JobList
	census  *queue.Census
	stops   map[string]func()    // of the jobs being driven
	resting map[string]time.Time // until when
	ended   chan ending
}

type ending struct {
	id   string
	rest bool
}

// adoptJobs drives jobs until ctx ends.
func (s *Server) adoptJobs(ctx context.Context) error {
	client := s.engine.Queue
	census, err := client.Census()
	if err != nil {
		return err
	}
	changed := make(chan struct{}, 1)
	err = client.OnChange(ctx, func(string) {
		select {
		case changed <- struct{}{}:
		default:
		}
	})
	if err != nil {
		return err
	}
	a := &adopter{
		Server: s, list: client.JobList(), census: census,
		stops: map[string]func(){}, resting: map[string]time.Time{}, ended: make(chan ending, s.maxJobs),
	}
	for ctx.Err() == nil {
		if err := a.scan(ctx); err != nil && ctx.Err() == nil {
			return err
		}
		_ = queue.Pause(ctx, scanPause) // The loop's condition sees its error.
		select {
		case <-changed:
		case e := <-a.ended:
			a.forget(e)
		case <-time.After(scanInterval):
		case <-ctx.Done():
		}
		for len(a.ended) > 0 {
			a.forget(<-a.ended)
		}
	}
	return nil
}

func (a *adopter) forget(e ending) {
	a.stops[e.id]()
	delete(a.stops, e.id)
	if e.rest {
		a.resting[e.id] = time.Now().Add(restTime)
	}
}

// scan starts the jobs that should be driven, and stops those that they outrank.
func (a *adopter) scan(ctx context.Context) error {
	jobs, err := a.list.Jobs(ctx)
	if err != nil {
		return err
	}
	leased, err := a.engine.Queue.Leased(ctx)
	if err != nil {
		return err
	}
	members := a.census.Members()
	jobs = slices.DeleteFunc(jobs, func(j queue.Job) bool { return !j.State.Active() || j.Algorithm > job.Algorithm })
	a.countBacklog(jobs, members)
	maps.DeleteFunc(a.resting, func(_ string, until time.Time) bool { return time.Now().After(until) })
	jobs = slices.DeleteFunc(jobs, func(j queue.Job) bool {
		_, rests := a.resting[j.ID]
		return rests || leased[j.ID] && !a.drives(j)
	})
	a.rank(jobs, queue.PoolOf(members, job.Algorithm, 0))
	for place, j := range jobs {
		switch {
		case place >= a.maxJobs && a.drives(j):
			a.stops[j.ID]()
		case place < a.maxJobs && !a.drives(j) && len(a.stops) < a.maxJobs:
			a.start(ctx, j.ID)
		}
	}
	return nil
}

func (a *adopter) drives(j queue.Job) bool { return a.stops[j.ID] != nil }

// rank sorts jobs that are oldest first. A job that fits no worker goes last, so
// that it holds no place from one that can run. Of equal priorities, one that is
// being driven keeps its place.
func (a *adopter) rank(jobs []queue.Job, pool queue.Pool) {
	fits := func(j queue.Job) bool { return pool.Workers == 0 || j.Memory <= pool.Largest }
	slices.SortStableFunc(jobs, func(x, y queue.Job) int {
		return cmp.Or(trueFirst(fits(x), fits(y)), cmp.Compare(y.Priority, x.Priority), trueFirst(a.drives(x), a.drives(y)))
	})
}

func trueFirst(x, y bool) int {
	switch {
	case x == y:
		return 0
	case x:
		return -1
	}
	return 1
}

// countBacklog sets the gauges of the unfinished jobs. They describe the server,
// so only the first serve process by name reports them, and the others 0.
func (a *adopter) countBacklog(active []queue.Job, members []queue.Member) {
	first := slices.IndexFunc(members, func(m queue.Member) bool {
		return m.Role == queue.Serve && m.Algorithm == job.Algorithm
	})
	if first >= 0 && members[first].Name < queue.ProcessName() {
		active = nil
	}
	var remaining int64
	for _, j := range active {
		remaining += int64(max(j.Progress.Tasks-j.Progress.Done, 1))
	}
	a.active.Store(int64(len(active)))
	a.remaining.Store(remaining)
}

func (a *adopter) start(ctx context.Context, id string) {
	ctx, stop := context.WithCancel(ctx)
	a.stops[id] = stop
	ended := a.ended
	a.running.Go(func() {
		err := a.adopt(ctx, id)
		failed := err != nil && ctx.Err() == nil
		if failed {
			a.engine.Log.Error("cannot drive a job now", zap.String("job", id), zap.Error(err))
		}
		ended <- ending{id: id, rest: failed}
	})
}

// adopt drives a job to its end, unless another coordinator holds its lease. It
// returns an error only if the fault is this process's, and the job is still to do.
func (s *Server) adopt(ctx context.Context, id string) error {
	log := s.engine.Log.With(zap.String("job", id))
	client := s.engine.Queue
	held, release, err := client.Lease(ctx, id)
	if errors.Is(err, queue.ErrHeld) {
		return nil
	} else if err != nil {
		return err
	}
	defer release()
	j, err := client.Job(held, id)
	if errors.Is(err, queue.ErrNoJob) || err == nil && !j.State.Active() {
		return nil // It has ended since the scan.
	} else if err != nil {
		return err
	}
	log.Info("driving a job")
	s.driving.Add(1)
	defer s.driving.Add(-1)
	stopped := s.engine.Drive(held, j)
	if stopped == nil {
		s.done.Add(1)
		log.Info("the job is done")
		return nil
	}
	if held.Err() != nil {
		log.Info("leaving the job to another coordinator, or for later")
		return nil
	}
	// Only the record tells a job that has failed from a drive that has.
	j, err = client.Job(held, id)
	switch {
	case errors.Is(err, queue.ErrNoJob), j.State == queue.Cancelled:
		log.Info("the job was cancelled")
	case j.State == queue.Failed:
		s.failed.Add(1)
		log.Error("the job did not finish", zap.Error(stopped))
	default:
		return stopped
	}
	return nil
}
