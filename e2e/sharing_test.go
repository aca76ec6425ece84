//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/status"
	"turboband/internal/result/output"
)

// startAs is cluster.start for another user.
func (c *cluster) startAs(user string, args ...string) *process {
	c.t.Helper()
	cmd := command(c.t, "coordinator", append(args, "--nats", c.url)...)
	cmd.Env = append(cmd.Env, "USER="+user)
	return launch(c.t, cmd)
}

func (c *cluster) jobs(args ...string) []status.Job {
	c.t.Helper()
	var all status.Cluster
	text := c.start(append([]string{"status", "--json"}, args...)...).expect(0).stdout.String()
	check(c.t, json.Unmarshal([]byte(text), &all))
	return all.Jobs
}

// metric reads one series from a process that was started with --metrics.
func (p *process) metric(series string) float64 {
	p.t.Helper()
	_, text := get(p.t, "http://"+p.await(`"address": "(.*)"`)[1]+"/metrics")
	match := regexp.MustCompile(`(?m)^turboband_` + regexp.QuoteMeta(series) + ` (\S+)$`).FindStringSubmatch(text)
	if match == nil {
		p.t.Fatalf("%s has no metric %s", p, series)
	}
	value, err := strconv.ParseFloat(match[1], 64)
	check(p.t, err)
	return value
}

func TestTwoUsersOfOneJobEachGetTheirOwnOriginAndNotes(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	c.worker()
	text, err := os.ReadFile(ozone()[0])
	check(t, err)
	_, firstRow, _ := strings.Cut(string(text), "\n")
	firstRow, _, _ = strings.Cut(firstRow, "\n")
	header, _, _ := strings.Cut(string(text), "\n")
	cells := strings.Split(firstRow, ",")
	cells[slices.Index(strings.Split(header, ","), "O3")] = ""
	users := []string{"first", "second"}
	var paths, ids []string
	var runs []*process
	for dropped, user := range users {
		path := filepath.Join(t.TempDir(), user+".csv")
		check(t, os.WriteFile(path, append(text, strings.Repeat(strings.Join(cells, ",")+"\n", dropped)...), 0o600))
		j := job{path, "-y", "O3", "-B", "16"}
		paths = append(paths, path)
		runs = append(runs, c.startAs(user, j.run()...).expect(0))
		ids = append(ids, strings.TrimSpace(c.startAs(user, j.command("submit")...).expect(0).stdout.String()))
	}
	for dropped, user := range users {
		for _, p := range []*process{runs[dropped], c.startAs(user, "fetch", ids[0], "--out", "out").expect(0)} {
			r, err := output.Read(p.out())
			check(t, err)
			if r.Run.Job != ids[1] || r.Run.Data != paths[dropped] || !slices.Contains(r.Run.Command, paths[dropped]) ||
				r.Summary.RowsDropped != dropped || r.Run.Reading == nil {
				t.Errorf("%s gave %s the run %+v, with %d rows dropped", p, user, r.Run, r.Summary.RowsDropped)
			}
		}
	}
	s := c.status(ids[0])
	if !strings.HasPrefix(s.User, "first@") || len(s.OtherUsers) != 1 || s.StorageBytes < 330*10*8 {
		t.Errorf("the status is %+v", s)
	}
}

func TestServeDrivesItsMaxJobsByPriority(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	submit := func(seed, priority int) string {
		return c.submit(ozone("-B", "16", fmt.Sprint("--seed=", seed), fmt.Sprint("--priority=", priority)))
	}
	first := submit(1, 0)
	if got := c.status(first).WaitingFor; !strings.Contains(got, "a worker, and a coordinator") {
		t.Errorf("the job waits for %q", got)
	}
	serve := c.start("serve", "--max-jobs", "1")
	serve.await("driving a job.*" + first)
	last := submit(2, -1)
	second := submit(3, 0)
	urgent := submit(4, 5)
	serve.await("driving a job.*" + urgent)
	eventually(t, "the status says that the job waits for its turn", func() bool {
		return strings.Contains(c.status(second).WaitingFor, "--max-jobs")
	})
	c.worker()
	const done = "the job is done.*"
	serve.await("(?s)" + done + urgent + ".*" + done + first + ".*" + done + second + ".*" + done + last)
}

func TestLabelsChooseJobs(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	both := c.submit(ozone("--seed", "1", "--label", "team=a;b=c", "--label", "run=7"))
	c.submit(ozone("--seed", "2", "--label", "team=a;b=c"))
	other := c.submit(ozone("--seed", "3", "--label", "team=z"))
	if got := c.jobs("--label", "team=a;b=c", "--label", "run=7"); len(got) != 1 || got[0].ID != both {
		t.Errorf("two labels chose %+v", got)
	}
	c.start("cancel").expect(2, "--label")
	c.start("cancel", other, "--label", "team=z").expect(2, "only one")
	c.start(ozone("--label", "team").command("submit")...).expect(2, "--label")
	c.start("cancel", "--label", "team=a;b=c").expect(0)
	for _, j := range c.jobs() {
		if (j.State == queue.Cancelled) == (j.ID == other) {
			t.Errorf("the job with %v is %s", j.Labels, j.State)
		}
	}
}

func TestAJobThatMissesItsDeadlineFailsAndCanCarryOn(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	c.start(ozone().run("--deadline", "2s")...).expect(1, "missed its --deadline")
	c.worker()
	ozone().expectRun(c.start(ozone().run("--deadline", "1h")...))
	if s := c.jobs()[0]; s.State != queue.Done || s.FailedAttempts != 1 {
		t.Errorf("the status is %+v", s)
	}
}

func TestTwoServesReportTheBacklogOnce(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	serves := []*process{c.start("serve", "--metrics", "127.0.0.1:0"), c.start("serve", "--metrics", "127.0.0.1:0")}
	c.awaitState(c.submit(ozone()), queue.Running)
	for _, serve := range serves {
		serve.await("serving")
	}
	// The sum must hold over several scans, not only before the second process's first.
	held := time.Now()
	eventually(t, "the sum stays at the one task", func() bool {
		if serves[0].metric("tasks_remaining")+serves[1].metric("tasks_remaining") != 1 {
			held = time.Now()
		}
		return time.Since(held) > 5*time.Second
	})
}

func TestARefreshsLastSuccessIsAMetric(t *testing.T) {
	t.Parallel()
	began := time.Now().Unix()
	serve := start(t, "coordinator", "serve", "--schedule", writeSchedule(t, ozone()), "--metrics", "127.0.0.1:0")
	serve.await("waiting for the next refresh")
	if at := int64(serve.metric(`refresh_last_success_timestamp_seconds{name="daily"}`)); at < began {
		t.Errorf("the last success is at %d, before the start at %d", at, began)
	}
}
