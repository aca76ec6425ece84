package queue_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/embedded"
	"turboband/internal/cluster/queue/queuetest"
	"turboband/internal/usage"
)

func TestRacingSubmitsLeaveOneJobAndOneCopyOfItsData(t *testing.T) {
	t.Parallel()
	server := queuetest.Server(t, "")
	data := noise(1000)
	var created atomic.Int32
	var racers sync.WaitGroup
	for range 8 {
		c := queuetest.Connect(t, server)
		racers.Go(func() {
			j, joined, err := c.Submit(t.Context(), describe("a", data), data)
			if err != nil || !bytes.Equal(must(c.ReadBlob(t.Context(), j.Data)), data) {
				t.Errorf("Submit: %v, or the data differs", err)
			}
			if !joined {
				created.Add(1)
			}
		})
	}
	racers.Wait()
	if n := messages(t, raw(t, server), "OBJ_TURBOBAND_DATA"); created.Load() != 1 || n != 2 {
		t.Errorf("%d created the job and %d messages hold its data; want 1, and a chunk with its description",
			created.Load(), n)
	}
}

func TestSubmittingAgainMendsAJobThatHasLostItsData(t *testing.T) {
	t.Parallel()
	for _, lost := range []string{">", "C.>"} { // all of it, or the chunks alone
		server := queuetest.Server(t, "")
		c := queuetest.Connect(t, server)
		data := noise(1000)
		first := must(c.End(t.Context(), submit(t, c, "a", data), queue.Done, nil))
		store := must(raw(t, server).Stream(t.Context(), "OBJ_TURBOBAND_DATA"))
		check(t, store.Purge(t.Context(), jetstream.WithPurgeSubject("$O.TURBOBAND_DATA."+lost)))
		j, joined, err := c.Submit(t.Context(), describe("a", data), data)
		check(t, err)
		if joined || j.Attempt == first.Attempt || !bytes.Equal(must(c.ReadBlob(t.Context(), j.Data)), data) {
			t.Errorf("with %q lost, the job is %+v", lost, j)
		}
	}
}

func TestDataOfManyPiecesIsCheckedAgainstItsHash(t *testing.T) {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	data := noise(17 << 20)
	blob := submit(t, c, "a", data).Data
	if !bytes.Equal(must(c.ReadBlob(t.Context(), blob)), data) {
		t.Error("the data came back changed")
	}
	for name, wrong := range map[string]queue.Blob{
		"hash":      {Name: blob.Name, Hash: strings.Repeat("0", 64), Size: blob.Size},
		"size":      {Name: blob.Name, Hash: blob.Hash, Size: blob.Size - 1},
		"huge size": {Name: blob.Name, Hash: blob.Hash, Size: 1 << 50},
	} {
		if _, err := c.ReadBlob(t.Context(), wrong); err == nil {
			t.Errorf("a wrong %s was accepted", name)
		}
	}
}

func TestAnEndedJobStaysEndedUntilItIsSubmittedAgain(t *testing.T) {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	ctx := t.Context()
	first := submit(t, c, "a", noise(10))
	must(c.End(ctx, first, queue.Failed, queue.NewFailure(usage.Errorf("too few rows"))))
	if j := must(c.End(ctx, first, queue.Done, nil)); j.State != queue.Failed || !usage.Is(j.Failure.Err()) {
		t.Errorf("after a second End the job is %+v", j)
	}
	second := submit(t, c, "a", noise(10))
	if j := must(c.End(ctx, first, queue.Cancelled, nil)); second.Attempt == first.Attempt || j.State != queue.Submitted {
		t.Errorf("ending the old attempt left the new one as %+v", j)
	}
}

func TestJoiningAJobNeverShortensItsStay(t *testing.T) {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	data := noise(10)
	want := describe("a", data)
	for _, step := range []struct{ asked, kept time.Duration }{
		{time.Hour, time.Hour}, {time.Second, time.Hour}, {2 * time.Hour, 2 * time.Hour},
	} {
		want.Keep = step.asked
		if j, _, err := c.Submit(t.Context(), want, data); err != nil || j.Keep != step.kept {
			t.Errorf("after asking for %s the job is kept for %s (%v), want %s", step.asked, j.Keep, err, step.kept)
		}
	}
}

func TestSweep(t *testing.T) {
	t.Parallel()
	server := queuetest.Server(t, "")
	c := queuetest.Connect(t, server)
	js := raw(t, server)
	ctx := t.Context()
	done := submit(t, c, "done", noise(10))
	check(t, deliver(t, c, must(c.Feed(ctx, done)), done, 0).Complete(ctx, noise(3<<20)))
	must(c.End(ctx, done, queue.Done, nil))
	submit(t, c, "abandoned", noise(10))
	must(js.Publish(ctx, "$O.TURBOBAND_DATA.C.halfuploaded", noise(10)))
	must(js.Publish(ctx, "turboband.results.deleted", noise(10)))

	for _, step := range []struct {
		after               time.Duration
		jobs, data, results uint64
	}{{59 * time.Minute, 2, 5, 4}, {61 * time.Minute, 1, 2, 0}, {8 * 24 * time.Hour, 0, 0, 0}} {
		check(t, c.Sweep(ctx, time.Now().Add(step.after)))
		got := [3]uint64{
			messages(t, js, "TURBOBAND_JOBS"),
			messages(t, js, "OBJ_TURBOBAND_DATA"),
			messages(t, js, "TURBOBAND_RESULTS"),
		}
		if want := [3]uint64{step.jobs, step.data, step.results}; got != want {
			t.Errorf("after %s the messages of jobs, data and results are %v, want %v", step.after, got, want)
		}
	}
}

func TestAFullStoreSaysSoAndCanBeEmptied(t *testing.T) {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, "jetstream { max_file_store: 4MB }"))
	ctx := t.Context()
	data := noise(3 << 20)
	submit(t, c, "a", data)
	if _, _, err := c.Submit(ctx, describe("b", data), data); !errors.Is(err, queue.ErrFull) {
		t.Fatalf("got %v, want ErrFull", err)
	}
	check(t, c.Delete(ctx, "a"))
	submit(t, c, "b", data)
}

func TestRecordFormats(t *testing.T) {
	t.Parallel()
	server := queuetest.Server(t, "")
	c := queuetest.Connect(t, server)
	js := raw(t, server)
	ctx := t.Context()
	must(js.Publish(ctx, "turboband.jobs.old", must(os.ReadFile("testdata/job-v1.json"))))
	must(js.Publish(ctx, "turboband.jobs.two", must(os.ReadFile("testdata/job-v2.json"))))
	must(js.Publish(ctx, "turboband.jobs.new", []byte(`{"format": 99, "id": 7}`)))

	j := must(c.Job(ctx, "old"))
	if j.State != queue.Failed || j.Failure.Message != "too few rows" || j.Keep != 24*time.Hour || j.Data.Size != 3 ||
		j.Progress != (queue.Progress{Step: 1, Phase: "fit", Done: 2, Tasks: 5}) || j.Origin.Data != "a.csv" {
		t.Errorf("version 1 was read as %+v", j)
	}
	j = must(c.Job(ctx, "two"))
	if j.State != queue.Done || j.Priority != -2 || j.Labels["team"] != "x" || j.Deadline.Day() != 2 ||
		j.MemoryWait != time.Minute || j.StoredBytes() != 43 || j.Progress.TaskFailures != 3 || j.RenewedFrom != 1 ||
		string(j.OriginFor("b@h").Notes.Inline) != "{}" {
		t.Errorf("version 2 was read as %+v", j)
	}
	if _, err := c.Job(ctx, "new"); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a newer record gave %v", err)
	}
	if _, err := c.Job(ctx, "*"); !errors.Is(err, queue.ErrNoJob) {
		t.Errorf("a wildcard as an id gave %v", err)
	}
	if jobs := must(c.Jobs(ctx)); len(jobs) != 2 {
		t.Errorf("listed %d jobs, want the 2 that can be read", len(jobs))
	}
}

func TestLease(t *testing.T) {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	ctx := t.Context()
	held, release, err := c.Lease(ctx, "a")
	check(t, err)
	if _, _, err := c.Lease(ctx, "a"); !errors.Is(err, queue.ErrHeld) {
		t.Errorf("a second claim gave %v", err)
	}
	release()
	if held.Err() == nil {
		t.Error("a released lease's context is still live")
	}
	_, release, err = c.Lease(ctx, "a")
	check(t, err)
	release()
}

func TestStateFolderKeepsJobsAndHasOneUser(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	ctx := t.Context()
	c := must(embedded.Open(ctx, dir, zap.NewNop()))
	submit(t, c, "a", noise(10))
	if _, err := embedded.Open(ctx, dir, zap.NewNop()); !usage.Is(err) {
		t.Errorf("a second user got %v", err)
	}
	c.Close()
	c = must(embedded.Open(ctx, dir, zap.NewNop()))
	defer c.Close()
	if !bytes.Equal(must(c.ReadBlob(ctx, must(c.Job(ctx, "a")).Data)), noise(10)) {
		t.Error("the data changed")
	}
}

func TestAJobIsOverdueThoughNoOneDrivesIt(t *testing.T) {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	ctx := t.Context()
	want := describe("a", noise(10))
	want.Deadline = time.Now()
	_, _, err := c.Submit(ctx, want, noise(10))
	check(t, err)
	if j := must(c.Jobs(ctx))[0]; j.State != queue.Failed || !strings.Contains(j.Failure.Message, "--deadline") {
		t.Errorf("the job is %+v", j)
	}
	if j := submit(t, c, "a", noise(10)); j.State != queue.Submitted || j.EarlierFailures != 1 {
		t.Errorf("the next attempt is %+v", j)
	}
}

func TestEachSubmitterKeepsTheirOriginAndTheGenerousTermsCount(t *testing.T) {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	var j queue.Job
	for i, user := range []string{"a", "b", "c"} {
		want := describe("a", noise(10))
		want.Origin = queue.Origin{User: user, Data: user + ".csv"}
		want.Labels = map[string]string{user: "yes"}
		want.Priority = i % 2
		want.Deadline = time.Now().Add(time.Duration(1+9*(i%2)) * time.Hour)
		var err error
		j, _, err = c.Submit(t.Context(), want, noise(10))
		check(t, err)
	}
	for user, want := range map[string]string{"a": "a.csv", "b": "b.csv", "stranger": "c.csv"} {
		if got := j.OriginFor(user).Data; got != want {
			t.Errorf("%s gets %s, want %s", user, got, want)
		}
	}
	if j.Priority != 1 || len(j.Labels) != 3 || time.Until(j.Deadline) < 9*time.Hour {
		t.Errorf("the job is %+v", j)
	}
}

func TestAJobListFollowsTheServer(t *testing.T) {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	ctx := t.Context()
	list := c.JobList()
	random := rand.New(rand.NewPCG(1, 2))
	for step := range 200 {
		j := submit(t, c, fmt.Sprint(random.IntN(8)), noise(10))
		switch random.IntN(4) {
		case 0:
			check(t, c.Delete(ctx, j.ID))
		case 1:
			must(c.End(ctx, j, queue.Cancelled, nil))
		case 2:
			continue
		}
		if got, want := must(list.Jobs(ctx)), must(c.Jobs(ctx)); !reflect.DeepEqual(got, want) {
			t.Fatalf("after step %d the list has\n%+v, want\n%+v", step, got, want)
		}
	}
}
