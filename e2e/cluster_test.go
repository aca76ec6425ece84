//go:build unix

package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"turboband/internal/cluster/status"
)

// cluster is a nats-server process on loopback.
type cluster struct {
	t      *testing.T
	url    string
	args   []string
	server *process
	// release is the folder within binDir of the commands to start.
	release string
}

// newCluster starts a server, with config added to its settings.
func newCluster(t *testing.T, config string) *cluster {
	t.Helper()
	return newClusterIn(t, t.TempDir(), config)
}

// newClusterIn is newCluster with its store in dir.
func newClusterIn(t *testing.T, dir, config string) *cluster {
	t.Helper()
	path := filepath.Join(dir, "nats.conf")
	check(t, os.WriteFile(path, []byte("server_name: e2e\n"+config), 0o600))
	c := &cluster{
		t:    t,
		args: []string{"--config", path, "--jetstream", "--store_dir", dir, "--addr", "127.0.0.1", "--port", "-1"},
	}
	c.startServer()
	return c
}

// startServer starts the server, on the same port and store as any time before.
func (c *cluster) startServer() {
	c.t.Helper()
	c.server = start(c.t, "nats-server", c.args...)
	port := c.server.await(`client connections on 127.0.0.1:(\d+)\n`)[1]
	c.url = "nats://127.0.0.1:" + port
	c.args[len(c.args)-1] = port
}

// start runs a coordinator command against the cluster, in the background.
func (c *cluster) start(args ...string) *process {
	c.t.Helper()
	return start(c.t, filepath.Join(c.release, "coordinator"), slices.Concat(args, []string{"--nats", c.url})...)
}

// worker starts a worker that logs each task, and waits until it is ready.
func (c *cluster) worker(args ...string) *process {
	c.t.Helper()
	args = append([]string{"--nats", c.url, "--threads", "1", "--verbose"}, args...)
	p := start(c.t, filepath.Join(c.release, "worker"), args...)
	p.await("the worker is ready")
	return p
}

func (c *cluster) submit(j job) (id string) {
	c.t.Helper()
	return regexp.MustCompile(`^\w+`).FindString(c.start(j.command("submit")...).expect(0).stdout.String())
}

func (c *cluster) status(id string) (s status.Job) {
	c.t.Helper()
	check(c.t, json.Unmarshal([]byte(c.start("status", id, "--json").expect(0).stdout.String()), &s))
	return s
}

var finishedLine = regexp.MustCompile(`finished a task.*"task": "([\w.]+)"`)

// finished lists the tasks that the processes have logged as finished.
func finished(processes ...*process) (tasks []string) {
	for _, p := range processes {
		for _, match := range finishedLine.FindAllStringSubmatch(p.stderr.String(), -1) {
			tasks = append(tasks, match[1])
		}
	}
	return tasks
}

// expectNoRepeats checks that the processes finished tasks, and none twice.
func expectNoRepeats(t *testing.T, processes ...*process) {
	t.Helper()
	tasks := finished(processes...)
	distinct := slices.Compact(slices.Sorted(slices.Values(tasks)))
	if len(tasks) == 0 || len(distinct) != len(tasks) {
		t.Errorf("%d tasks were finished %d times", len(distinct), len(tasks))
	}
}
