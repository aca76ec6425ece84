//go:build unix

package e2e

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"turboband/internal/cluster/queue"
)

func (c *cluster) awaitState(id string, want queue.State) {
	c.t.Helper()
	eventually(c.t, "the job is "+string(want), func() bool { return c.status(id).State == want })
}

func TestSubmitServeFetch(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	id := c.submit(ozone())
	if again := c.submit(ozone()); again != id || c.status(id[:6]).State != queue.Submitted {
		t.Fatalf("the ids are %q and %q, and the status %+v", id, again, c.status(id))
	}
	c.start("fetch", id).expect(1, "--wait")
	c.start("fetch", "nosuchjob").expect(2, "no such job")

	w := c.worker()
	serve := c.start("serve")
	c.awaitState(id, queue.Done)
	if table := c.start("status").expect(0).stdout.String(); !strings.Contains(table, id) {
		t.Errorf("the job is not in\n%s", table)
	}
	for _, p := range []*process{w, serve} {
		p.signal(syscall.SIGTERM)
		p.expect(0)
	}
	ozone().expectRun(c.start("fetch", id, "--out", "out"))

	c.start("cancel", id, "--delete").expect(0)
	c.start("status", id).expect(2, "no such job")
}

func TestOneServeTakesOverFromAnother(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	first := c.start("serve")
	holder := c.faultyWorker("hold", midway)
	id := c.submit(ozone())
	holder.await(atFault)
	second := c.start("serve")
	second.await("serving")
	first.kill()
	holder.signal(syscall.SIGUSR1)
	second.await("the job is done")
	ozone().expectRun(c.start("fetch", id, "--out", "out"))
	expectNoRepeats(t, holder)
}

func TestCancelStopsRunningTasksAndKeepsFinishedOnes(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	id := c.submit(ozone())
	run, holder := c.heldAt(ozone(), midway)
	c.start("cancel", id).expect(0)
	run.expect(1, "cancelled")
	holder.await("the task was stopped")
	c.start("fetch", id, "--wait").expect(1, "cancelled")

	c.submit(ozone())
	ozone().expectRun(c.start("fetch", id, "--wait", "--out", "out"))
	expectNoRepeats(t, holder)
}

func TestFinishedJobsAreDeletedAfterTheirTime(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	c.worker()
	id := c.submit(ozone("--retain", "1s"))
	c.start("fetch", id, "--wait").expect(0)
	eventually(t, "the job is deleted", func() bool {
		c.submit(ozone("--seed", "2"))
		return !strings.Contains(c.start("status").expect(0).stdout.String(), id)
	})
}

func TestATaskTooLargeForOneWorkerGoesToAnother(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	small := c.worker("--memory", "1KiB")
	c.start(ozone().run("--memory-wait", "3s")...).expect(1, "the largest worker may use 1 KiB")
	c.worker()
	ozone().expectRun(c.start(ozone().run()...))
	if len(finished(small)) > 0 {
		t.Error("a worker ran a task beyond its budget")
	}
}

func get(t *testing.T, url string) (status int, body string) {
	t.Helper()
	response, err := http.Get(url)
	check(t, err)
	defer response.Body.Close() //nolint:errcheck // only read
	text, err := io.ReadAll(response.Body)
	check(t, err)
	return response.StatusCode, string(text)
}

func TestMetricsAndHealth(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	w := c.worker("--metrics", "127.0.0.1:0")
	serve := c.start("serve", "--metrics", "127.0.0.1:0")
	c.submit(ozone())
	serve.await("the job is done")
	endpoint := func(p *process, path string) (int, string) {
		return get(t, "http://"+p.await(`"address": "(.*)"`)[1]+path)
	}
	eventually(t, "the metrics count the work", func() bool {
		_, ofWorker := endpoint(w, "/metrics")
		_, ofServe := endpoint(serve, "/metrics")
		tasks := fmt.Sprintf("turboband_worker_tasks_total{outcome=\"done\"} %d\n", len(finished(w)))
		return strings.Contains(ofWorker, tasks) &&
			strings.Contains(ofServe, `turboband_serve_jobs_total{outcome="done"} 1`)
	})
	before, _ := endpoint(w, "/readyz")
	c.server.kill()
	w.await("lost the connection")
	after, _ := endpoint(w, "/readyz")
	if alive, _ := endpoint(w, "/healthz"); before != http.StatusOK || after != http.StatusServiceUnavailable ||
		alive != http.StatusOK {
		t.Errorf("/readyz went from %d to %d, and /healthz gave %d", before, after, alive)
	}
}

// writeSchedule writes a schedule that refreshes j at once into the folder out beside it.
func writeSchedule(t *testing.T, j job) (path string) {
	const form = "[[job]]\nname = 'daily'\ncron = '@every 1000h'\nout = 'out'\ndata = %q\nflags = ['%s']\n"
	path = filepath.Join(t.TempDir(), "schedule.toml")
	check(t, os.WriteFile(path, fmt.Appendf(nil, form, j[0], strings.Join(j[1:], "', '")), 0o600))
	return path
}

func TestAKilledRefreshIsTakenOverAndPublishedOnce(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	schedule := writeSchedule(t, ozone())
	dir := filepath.Dir(schedule)
	first := c.start("serve", "--schedule", schedule)
	holder := c.faultyWorker("hold", midway)
	holder.await(atFault)
	second := c.start("serve", "--schedule", schedule)
	second.await("serving")
	first.kill()
	holder.signal(syscall.SIGUSR1)
	second.await("waiting for the next refresh")
	ozone().expectOutputs(t, filepath.Join(dir, "out", "latest"))
	expectNoRepeats(t, holder)

	eventually(t, "a refresh by hand finds nothing changed", func() bool {
		return strings.Contains(coordinator(t, "serve", "--schedule", schedule, "--once"), "unchanged")
	})
	if versions, _ := filepath.Glob(filepath.Join(dir, "out", "2*")); len(versions) != 1 {
		t.Errorf("the versions are %q", versions)
	}
}
