package worker

import (
	"bytes"
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
	"turboband/internal/input"
	"turboband/internal/job"
	"turboband/internal/testkit"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// stored is a job as a coordinator would submit it.
type stored struct {
	record queue.Job
	data   []byte
	task   queue.Key
	input  []byte
}

func mcycle(t *testing.T) stored { return seeded(t, 1) }

func seeded(t *testing.T, seed int64) stored {
	spec := job.Defaults()
	spec.Seed = seed
	set, notes, err := input.Load(t.Context(), testkit.DataFile(t, "mcycle.csv"), input.Format{},
		input.Selection{Target: "accel"})
	check(t, err)
	m, data, err := job.New(spec, set, notes)
	check(t, err)
	manifest, err := m.Encode()
	check(t, err)
	plan, err := job.Start(m, "")
	check(t, err)
	phase, _ := plan.Phase()
	return stored{
		queue.Job{ID: m.ID(), Algorithm: m.Algorithm, Manifest: manifest, Data: queue.Blob{Hash: m.DataHash}},
		data,
		queue.Key{Phase: phase.Name},
		phase.Input,
	}
}

// send submits the job and queues its task.
func (s stored) send(t *testing.T, c *queue.Client) *queue.Feed {
	j, _, err := c.Submit(t.Context(), s.record, s.data)
	check(t, err)
	feed, err := c.Feed(t.Context(), j)
	check(t, err)
	in, err := c.StoreInput(t.Context(), j.ID, s.input)
	check(t, err)
	check(t, feed.Send(s.task, in, "first"))
	return feed
}

func startWorker(t *testing.T, c *queue.Client, compute Compute) (w *Worker, stop func()) {
	w, err := New(c, Options{Limits: Limits{Threads: 2}, Log: zap.NewNop(), Compute: compute})
	check(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		if err := w.Run(ctx); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(running.Wait)
	return w, func() { cancel(); running.Wait() }
}

func TestWhatCannotBeTrustedFailsItsTask(t *testing.T) {
	for message, spoil := range map[string]func(*stored){
		"SHA-256": func(s *stored) { s.data[len(s.data)/2] ^= 1 },
		"does not match": func(s *stored) {
			s.record.Manifest = bytes.Replace(s.record.Manifest, []byte(`"seed":1`), []byte(`"seed":2`), 1)
		},
		"cannot be used": func(s *stored) { s.record.Manifest = []byte(`[]`) },
		"has no task":    func(s *stored) { s.task.Index = 99 },
	} {
		t.Run(message, func(t *testing.T) {
			c := queuetest.Connect(t, queuetest.Server(t, ""))
			s := mcycle(t)
			spoil(&s)
			startWorker(t, c, nil)
			r := queuetest.Receive(t, s.send(t, c).Results)
			if r.Failure == nil || !strings.Contains(r.Failure.Message, message) {
				t.Errorf("the failure is %+v", r.Failure)
			}
		})
	}
}

func TestAPanicFailsOnlyItsTask(t *testing.T) {
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	startWorker(t, c,
		func(*job.Runner, context.Context, job.Manifest, *job.Data, job.Task) ([]byte, error) { panic("oops") })
	if r := queuetest.Receive(t, mcycle(t).send(t, c).Results); r.Failure == nil || r.Failure.Message != "panic: oops" {
		t.Errorf("the failure is %+v", r.Failure)
	}
}

func TestAJobOfAnotherAlgorithmIsLeftAlone(t *testing.T) {
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	other := mcycle(t)
	other.record.ID = "other"
	other.record.Algorithm = job.Algorithm + 1
	otherFeed := other.send(t, c)
	startWorker(t, c, nil)
	// The queue is in order, so the other job's task has been passed over.
	if r := queuetest.Receive(t, mcycle(t).send(t, c).Results); r.Failure != nil {
		t.Fatal(r.Failure.Err())
	}
	if a, err := otherFeed.Audit(t.Context()); err != nil || !a.Queued[other.task] || a.LastResult != 0 {
		t.Errorf("the other job's audit is %+v, %v", a, err)
	}
}

func TestATaskThatOutlastsTheDrainIsHandedBack(t *testing.T) {
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	started := make(chan struct{})
	hold := func(_ *job.Runner, ctx context.Context, _ job.Manifest, _ *job.Data, _ job.Task) ([]byte, error) {
		close(started)
		<-ctx.Done()
		return nil, ctx.Err()
	}
	w, stop := startWorker(t, c, hold)
	mcycle(t).send(t, c)
	queuetest.Receive(t, started)
	stop()
	d, err := c.Puller(job.Algorithm, queue.Signature{}).Next(t.Context())
	check(t, err)
	check(t, d.Drop())
	if d.Count != 1 || w.Stats.Returned.Load() != 1 {
		t.Errorf("the task came back with count %d, after %d hand-backs", d.Count, w.Stats.Returned.Load())
	}
}

func TestTasksThatHaveLostWorkersRunApart(t *testing.T) {
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	feeds := []*queue.Feed{seeded(t, 1).send(t, c), seeded(t, 2).send(t, c)}
	for range feeds {
		d, err := c.Puller(job.Algorithm, queue.Signature{}).Next(t.Context())
		check(t, err)
		d.Count = suspectDeaths + 1
		check(t, d.Return(t.Context()))
	}
	var started atomic.Int64
	release := make(chan struct{})
	w, _ := startWorker(t, c, func(*job.Runner, context.Context, job.Manifest, *job.Data, job.Task) ([]byte, error) {
		started.Add(1)
		select {
		case <-release:
		case <-t.Context().Done():
		}
		return nil, nil
	})
	// The second hand-back shows that the first kept the task's count.
	queuetest.Eventually(t, "a task is handed back twice", func() bool {
		return w.Stats.Returned.Load() >= 2 || started.Load() >= 2
	})
	if started.Load() > 1 {
		t.Error("both tasks ran at once")
	}
	close(release)
	for _, feed := range feeds {
		if r := queuetest.Receive(t, feed.Results); r.Failure != nil {
			t.Error(r.Failure.Err())
		}
	}
}
