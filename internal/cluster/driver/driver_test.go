package driver_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"turboband/internal/cluster/driver"
	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
	"turboband/internal/job"
	"turboband/internal/usage"
)

func TestMain(m *testing.M) {
	queuetest.Overlap(16)
	m.Run()
}

// plan accepts only the answer of the task that is next, and so fails a driver
// that merges out of order, twice or not at all.
type plan struct {
	phases []job.Phase
	next   int
}

func newPlan(tasks ...int) *plan {
	p := new(plan)
	for i, n := range tasks {
		p.phases = append(p.phases, job.Phase{Name: fmt.Sprint("p", i), Tasks: n, Input: []byte{byte(i)}})
	}
	return p
}

func (p *plan) Phase() (job.Phase, bool) {
	if len(p.phases) == 0 {
		return job.Phase{}, false
	}
	return p.phases[0], true
}

func (p *plan) Merge(result []byte) error {
	want := answer(queue.Key{Phase: p.phases[0].Name, Index: p.next}, p.phases[0].Input)
	if !bytes.Equal(bytes.TrimRight(result, " "), want) {
		return job.ErrBadResult
	}
	p.next++
	if p.next == p.phases[0].Tasks {
		p.phases = p.phases[1:]
		p.next = 0
	}
	return nil
}

func answer(k queue.Key, input []byte) []byte {
	return fmt.Appendf(nil, "%s %x", k, sha256.Sum256(input))
}

// rig is a server, with the test in the part of the workers.
type rig struct {
	*testing.T
	client *queue.Client
	puller *queue.Puller
	log    *zap.Logger
	logs   *observer.ObservedLogs
}

func newRig(t *testing.T, config string) *rig {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, config))
	core, logs := observer.New(zap.InfoLevel)
	return &rig{t, c, c.Puller(1, queue.Signature{Name: "w1"}), zap.New(core), logs}
}

func (r *rig) check(err error) {
	r.Helper()
	if err != nil && r.Context().Err() == nil {
		r.Error(err)
	}
}

func (r *rig) submit(id string) queue.Job { return r.submitWith(id, 0) }

func (r *rig) submitWith(id string, priority int) queue.Job {
	sum := sha256.Sum256([]byte(id))
	j := queue.Job{ID: id, Algorithm: 1, Manifest: []byte("{}"), Priority: priority}
	j.Data.Hash = hex.EncodeToString(sum[:])
	j, _, err := r.client.Submit(r.Context(), j, []byte(id))
	r.check(err)
	return j
}

func (r *rig) drive(ctx context.Context, j queue.Job, p *plan) (driver.Report, error) {
	return driver.Drive(ctx, r.client, j, p, driver.Options{Log: r.log, Memory: 1000})
}

func (r *rig) start(ctx context.Context, j queue.Job, p *plan) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := r.drive(ctx, j, p)
		done <- err
	}()
	return done
}

// announce stands for a worker for the rest of the test.
func (r *rig) announce(slots int, memory int64) {
	leave, err := r.client.Announce(queue.Member{Role: queue.Worker, Algorithm: 1, Slots: slots, Memory: memory})
	r.check(err)
	r.Cleanup(leave)
}

func (r *rig) awaitLog(message string) {
	r.Helper()
	queuetest.Eventually(r, "the log says "+message, func() bool { return r.logs.FilterMessageSnippet(message).Len() > 0 })
}

func (r *rig) next() *queue.Delivery {
	d, err := r.puller.Next(r.Context())
	r.check(err)
	return d
}

func (r *rig) complete(d *queue.Delivery, padding int) {
	input, err := r.client.ReadInput(r.Context(), d.Input)
	r.check(err)
	r.check(d.Complete(r.Context(), append(answer(d.Key, input), bytes.Repeat([]byte(" "), padding)...)))
}

// work answers tasks for the rest of the test, after odd has had the first say.
// It returns the count of tasks that came.
func (r *rig) work(odd func(*queue.Delivery) (settled bool)) *atomic.Int64 {
	var count atomic.Int64
	var working sync.WaitGroup
	working.Go(func() {
		for d := r.next(); d != nil; d = r.next() {
			count.Add(1)
			if odd == nil || !odd(d) {
				r.complete(d, 0)
			}
		}
	})
	r.Cleanup(working.Wait)
	return &count
}

func (r *rig) expectState(j queue.Job, want queue.State) {
	r.Helper()
	if now, err := r.client.Job(r.Context(), j.ID); err != nil || now.State != want {
		r.Errorf("the job is %s (%v), want %s", now.State, err, want)
	}
}

func TestDriversShareOneJobWithoutDoublingItsTasks(t *testing.T) {
	r := newRig(t, "")
	j := r.submit("a")
	count := r.work(nil)
	var drivers []<-chan error
	for range 3 {
		p := newPlan(1, 50, 200)
		p.phases[1].Input = bytes.Repeat([]byte("large"), 1<<18)
		drivers = append(drivers, r.start(t.Context(), j, p))
	}
	for _, done := range drivers {
		r.check(queuetest.Receive(t, done))
	}
	r.expectState(j, queue.Done)
	if count.Load() != 251 {
		t.Errorf("251 tasks ran %d times", count.Load())
	}
}

func TestResumingRepeatsNothing(t *testing.T) {
	r := newRig(t, "")
	j := r.submit("a")
	ctx, stop := context.WithCancel(t.Context())
	first := r.start(ctx, j, newPlan(5, 40))
	for range 15 {
		r.complete(r.next(), 0)
	}
	stop()
	if !errors.Is(queuetest.Receive(t, first), context.Canceled) {
		t.Error("a driver that was stopped did not say so")
	}
	count := r.work(nil)
	report, err := r.drive(t.Context(), j, newPlan(5, 40))
	if err != nil || count.Load() != 30 || report.Reused < 15 || report.Workers[queue.Signature{Name: "w1"}] != 45 {
		t.Errorf("%d more tasks ran, want 30; the report is %+v, %v", count.Load(), report, err)
	}
}

func TestBadAnswersAreRedone(t *testing.T) {
	r := newRig(t, "")
	seen := map[queue.Key]bool{}
	r.work(func(d *queue.Delivery) bool {
		if seen[d.Key] {
			return false
		}
		seen[d.Key] = true
		switch d.Index {
		case 2:
			r.check(d.Complete(t.Context(), []byte("nonsense")))
		case 4:
			r.check(d.Fail(t.Context(), &queue.Failure{Message: "a passing fault"}))
		case 6:
			r.check(d.Drop()) // as if the server had lost the result
		case 8:
			r.complete(d, 0)
			_ = d.Complete(t.Context(), answer(d.Key, d.Input.Inline)) // Only its second acknowledgement fails.
		default:
			return false
		}
		return true
	})
	j := r.submit("a")
	r.check(<-r.start(t.Context(), j, newPlan(20)))
	if report, err := r.drive(t.Context(), j, newPlan(20)); err != nil || report.Reused != 20 {
		t.Errorf("replaying gave %+v, %v", report, err)
	}
	if now, err := r.client.Job(t.Context(), j.ID); err != nil || now.Progress.TaskFailures != 2 {
		t.Errorf("a bad result and a failure were recorded as %+v, %v", now.Progress, err)
	}
}

func TestResultsBeyondTheInboxWaitOnTheServer(t *testing.T) {
	r := newRig(t, "")
	r.announce(4, 1<<30)
	done := r.start(t.Context(), r.submit("a"), newPlan(81))
	slow := r.next()
	for range 80 {
		r.complete(r.next(), 1_000_000)
	}
	r.complete(slow, 0)
	r.check(queuetest.Receive(t, done))
}

func TestATaskThatAlwaysGoesWrongFailsItsJob(t *testing.T) {
	for name, c := range map[string]struct {
		failure *queue.Failure
		message string
		tries   int64
	}{
		"error":    {&queue.Failure{Message: "singular"}, "task p0.1 went wrong 3 times, last on w1: singular", 3},
		"nonsense": {nil, "task p0.1 went wrong 3 times, last from w1: bad result", 3},
		"usage":    {&queue.Failure{Message: "too few rows", Usage: true}, "failed: too few rows", 1},
		"final":    {&queue.Failure{Message: "it kills workers", Final: true}, "task p0.1: it kills workers", 1},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, "")
			var tries atomic.Int64
			j := r.submit("a")
			r.work(func(d *queue.Delivery) bool {
				if d.Index != 1 || d.Attempt != j.Attempt {
					return false
				}
				tries.Add(1)
				if c.failure == nil {
					r.check(d.Complete(t.Context(), []byte("nonsense")))
				} else {
					r.check(d.Fail(t.Context(), c.failure))
				}
				return true
			})
			_, err := r.drive(t.Context(), j, newPlan(3))
			if err == nil || !strings.Contains(err.Error(), c.message) || usage.Is(err) != (name == "usage") ||
				tries.Load() != c.tries {
				t.Errorf("got %v after %d tries, want %q after %d", err, tries.Load(), c.message, c.tries)
			}
			r.expectState(j, queue.Failed)
			r.check(<-r.start(t.Context(), r.submit("a"), newPlan(3))) // The next attempt is not blamed.
		})
	}
}

func TestASmallJobIsNotStarved(t *testing.T) {
	r := newRig(t, "")
	r.start(t.Context(), r.submit("huge"), newPlan(1_000_000))
	held := r.next()
	small := r.start(t.Context(), r.submit("small"), newPlan(1))
	var ahead []int
	d := r.next()
	for ; d.Job == "huge"; d = r.next() {
		ahead = append(ahead, d.Index)
		defer r.complete(d, 0)
	}
	r.complete(d, 0)
	r.check(queuetest.Receive(t, small))
	if !slices.Equal(ahead, []int{1, 2, 3}[:min(len(ahead), 3)]) {
		t.Errorf("the small job waited behind tasks %v", ahead)
	}
	r.complete(held, 0)
}

func TestCancel(t *testing.T) {
	r := newRig(t, "")
	j := r.submit("a")
	done := r.start(t.Context(), j, newPlan(10))
	r.complete(r.next(), 0)
	_, err := r.client.End(t.Context(), j, queue.Cancelled, nil)
	r.check(err)
	if !errors.Is(queuetest.Receive(t, done), driver.ErrCancelled) {
		t.Error("the driver did not say that the job was cancelled")
	}
}

func TestAWorkerWithNoRoomToStoreFailsTheJob(t *testing.T) {
	r := newRig(t, "jetstream { max_file_store: 4MB }")
	done := r.start(t.Context(), r.submit("a"), newPlan(1))
	if err := r.next().Complete(t.Context(), make([]byte, 8<<20)); !errors.Is(err, queue.ErrFull) {
		t.Errorf("the worker got %v", err)
	}
	if err := queuetest.Receive(t, done); !errors.Is(err, queue.ErrFull) {
		t.Errorf("the driver got %v", err)
	}
}

func TestTheUserIsToldWhyAJobWaits(t *testing.T) {
	for message, members := range map[string][]queue.Member{
		"no worker is connected":             {{Role: queue.Serve, Algorithm: 1}},
		"no worker has this job's algorithm": {{Role: queue.Worker, Algorithm: 2, Slots: 1}},
	} {
		t.Run(message, func(t *testing.T) {
			r := newRig(t, "")
			leave, err := r.client.Announce(members[0])
			r.check(err)
			defer leave()
			r.start(t.Context(), r.submit("a"), newPlan(1))
			r.awaitLog(message)
		})
	}
}

func TestAJobThatFitsNoWorkerFails(t *testing.T) {
	r := newRig(t, "")
	r.announce(1, 500)
	if err := <-r.start(t.Context(), r.submit("a"), newPlan(1)); err == nil ||
		!strings.Contains(err.Error(), "needs 1000 B of memory, and the largest worker may use 500 B") {
		t.Errorf("got %v", err)
	}
}

func TestTheJobThatFillsTheStoreFailsAndTheOtherGoesOn(t *testing.T) {
	r := newRig(t, "jetstream { max_file_store: 8MB }")
	large := r.submit("large")
	small := r.submit("small")
	smallDone := r.start(t.Context(), small, newPlan(1))
	smallTask := r.next()
	// The large job fills the store, and loses its driver before it is refused.
	ctx, stop := context.WithCancel(t.Context())
	stopped := r.start(ctx, large, newPlan(100))
	for range 7 {
		r.complete(r.next(), 1_000_000)
	}
	last := []*queue.Delivery{r.next(), r.next()}
	stop()
	if err := queuetest.Receive(t, stopped); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	for _, d := range last {
		r.complete(d, 1_000_000)
	}
	if err := smallTask.Complete(t.Context(), []byte("refused")); !errors.Is(err, queue.ErrFull) {
		t.Fatalf("the store is not full: %v", err)
	}
	r.awaitLog("waits for a larger one to make room")

	r.work(func(d *queue.Delivery) bool {
		_ = d.Complete(t.Context(), answer(d.Key, d.Input.Inline)) // The store may still be full.
		return true
	})
	if err := queuetest.Receive(t, r.start(t.Context(), large, newPlan(100))); !errors.Is(err, queue.ErrFull) {
		t.Errorf("the large job got %v", err)
	}
	r.check(queuetest.Receive(t, smallDone))
	r.expectState(large, queue.Failed)
	r.expectState(small, queue.Done)
}

func TestAHigherPriorityGetsTheWorkers(t *testing.T) {
	for _, priorities := range [][2]int{{0, 1}, {-1, 0}} {
		t.Run(fmt.Sprint(priorities), func(t *testing.T) {
			r := newRig(t, "")
			r.announce(1, 1<<30)
			low := r.submitWith("low", priorities[0])
			lowDone := r.start(t.Context(), low, newPlan(100))
			r.complete(r.next(), 0)
			highDone := r.start(t.Context(), r.submitWith("high", priorities[1]), newPlan(100))
			queuetest.Eventually(t, "the low job yields", func() bool {
				j, err := r.client.Job(t.Context(), low.ID)
				return err == nil && j.Progress.Yielding
			})
			// Only the tasks that the low job had queued already may go before the high one's.
			const window = 6
			ahead := 0
			for high := 0; high < 90; {
				d := r.next()
				if d.Job == low.ID {
					ahead++
				} else {
					high++
				}
				r.complete(d, 0)
			}
			if ahead > window {
				t.Errorf("%d tasks of the low job ran among the high one's", ahead)
			}
			r.work(nil)
			r.check(queuetest.Receive(t, highDone))
			r.check(queuetest.Receive(t, lowDone))
		})
	}
}
