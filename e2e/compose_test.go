//go:build unix && compose

package e2e

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"turboband/internal/cluster/queue"
	"turboband/internal/testkit"
)

// stack is deploy/compose.yaml, running as a project of its own.
type stack struct {
	t       *testing.T
	project string
	tool    []string // docker compose, or docker-compose
	env     []string
	hosts   []string // the nodes' ports on loopback
}

func (s *stack) try(args ...string) (string, error) {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = testkit.Root()
	cmd.Env = append(os.Environ(), s.env...)
	out, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(out)), err
}

func (s *stack) do(args ...string) string {
	s.t.Helper()
	out, err := s.try(args...)
	if err != nil {
		s.t.Fatalf("%q: %v\n%s", args, err, out)
	}
	return out
}

func (s *stack) compose(args ...string) []string {
	return slices.Concat(s.tool,
		[]string{"--project-name", s.project, "--file", "deploy/compose.yaml", "--file", "e2e/testdata/no-dns.yaml"}, args)
}

func (s *stack) containers(service string) []string {
	return strings.Fields(s.do("docker", "ps", "--quiet",
		"--filter", "label=com.docker.compose.project="+s.project, "--filter", "label=com.docker.compose.service="+service))
}

func (s *stack) url(password string) string {
	return "nats://turboband:" + password + "@" + strings.Join(s.hosts, ",nats://turboband:"+password+"@")
}

func startStack(t *testing.T, password string) *stack {
	s := &stack{t: t, project: "turbobandtest" + strings.ToLower(rand.Text()[:8]), tool: []string{"docker", "compose"}}
	if _, err := s.try("docker", "info"); err != nil {
		t.Skip("skipping the Compose test: there is no Docker here")
	}
	if _, err := s.try("docker", "compose", "version"); err != nil {
		s.tool = []string{"docker-compose"}
		if exec.Command("docker-compose", "version").Run() != nil {
			t.Skip("skipping the Compose test: there is no Docker Compose here")
		}
	}
	s.env = []string{"NATS_USER=turboband", "NATS_PASSWORD=", "TURBOBAND_TAG=" + s.project, "TURBOBAND_THREADS=1"}
	if out, err := s.try(s.compose("config")...); err == nil || !strings.Contains(out, "set NATS_PASSWORD") {
		t.Errorf("with no password, Compose said: %s", out)
	}
	s.env = append(s.env, "NATS_PASSWORD="+password)

	t.Cleanup(func() {
		if t.Failed() {
			logs, _ := s.try(s.compose("logs", "--no-color", "--tail", "40")...)
			t.Log(logs)
		}
		s.do(s.compose("down", "--volumes", "--timeout", "1", "--rmi", "all")...)
	})
	s.do("deploy/build.sh", s.project)
	for node := range 3 {
		free, err := net.Listen("tcp", "127.0.0.1:0")
		check(t, err)
		s.hosts = append(s.hosts, free.Addr().String())
		s.env = append(s.env, fmt.Sprintf("NATS%d_PORT=%d", node+1, free.Addr().(*net.TCPAddr).Port))
		check(t, free.Close())
	}
	s.do(s.compose("up", "--detach", "--scale", "worker=2")...)
	return s
}

// leader returns the node that leads the results, if they have three copies.
func (s *stack) leader(url string) (node string) {
	nc, err := nats.Connect(url)
	if err != nil {
		return ""
	}
	defer nc.Close()
	js, err := jetstream.New(nc)
	check(s.t, err)
	ctx, cancel := context.WithTimeout(s.t.Context(), 2*time.Second)
	defer cancel()
	stream, err := js.Stream(ctx, "TURBOBAND_RESULTS")
	if err != nil || stream.CachedInfo().Config.Replicas != 3 {
		return ""
	}
	return stream.CachedInfo().Cluster.Leader
}

func TestCompose(t *testing.T) {
	password := "1" + rand.Text() // A digit first would be read as a number if it were not quoted.
	s := startStack(t, password)
	c := &cluster{t: t, url: s.url(password)}
	eventually(t, "both workers and serve are connected", func() bool {
		if s.leader(c.url) == "" {
			return false
		}
		table := c.start("status").expect(0).stdout.String()
		return strings.Count(table, " worker ") == 2 && strings.Count(table, " serve ") == 1
	})
	start(t, "coordinator", "status", "--nats", s.url("wrong")).expect(2, "refused the credentials")

	j := ozone("-B", "60000")
	id := c.submit(j)
	eventually(t, "the bootstrap is under way", func() bool {
		status := c.status(id)
		return status.Phase == "bootstrap" && status.TasksDone > 0
	})
	// The job is held still, so that both faults are sure to strike in mid-job.
	serve := s.containers("serve")[0]
	workers := s.containers("worker")
	s.do(append([]string{"docker", "pause", serve}, workers...)...)
	before := c.status(id)
	leader := s.leader(c.url)
	if before.State != queue.Running || leader == "" {
		t.Fatalf("the job is %s and the leader %q", before.State, leader)
	}
	s.do("docker", "kill", s.containers(leader)[0])
	s.do("docker", "network", "disconnect", s.project+"_default", workers[0])
	s.do(append([]string{"docker", "unpause", serve}, workers...)...)
	struck := time.Now()

	eventually(t, "serve has finished the job",
		func() bool { return strings.Contains(s.do("docker", "logs", serve), "the job is done") })
	t.Logf("killed %s and cut off a worker at task %d of %d; the job was done %s later",
		leader, before.TasksDone, before.Tasks, time.Since(struck).Round(time.Second))
	j.expectRun(c.start("fetch", id, "--out", "out"))
	if strings.Contains(s.do(s.compose("logs", "--no-color")...), password) {
		t.Error("the password is in the logs")
	}
}
