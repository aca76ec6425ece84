//go:build unix

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"turboband/internal/cluster/queue"
)

func TestAnEmbeddedJobThatCannotFitIsRefusedWithTheWayOut(t *testing.T) {
	t.Parallel()
	refused := start(t, "coordinator", ozone().run("--memory", "1MiB")...).expect(2, "the job needs")
	if strings.Contains(refused.stderr.String(), "starting a phase") {
		t.Error("the job was started")
	}
	ozone().expectRun(start(t, "coordinator", ozone().run("--memory", refused.await(`--memory (\S+)`)[1])...))
}

func TestAJobWaitsForALargerWorkerAndBlocksNoOther(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	fitting := ozone()
	tiny := c.worker("--memory", "1KiB")
	fittingID := c.submit(fitting)
	var need string
	eventually(t, "the status says what the job needs", func() (found bool) {
		_, need, found = strings.Cut(c.status(fittingID).WaitingFor, "a worker with --memory ")
		return found
	})
	need, _, _ = strings.Cut(need, ",")
	tiny.kill()
	c.start("cancel", fittingID).expect(0)
	small := c.worker("--memory", need)
	serve := c.start("serve", "--max-jobs", "1")
	large := wide(t)
	id := c.submit(large)
	serve.await("no worker has the memory for a task")
	waitingSince := time.Now()
	c.awaitState(c.submit(fitting), queue.Done)
	small.await("leaving a job's tasks to a larger worker")

	time.Sleep(12*time.Second - time.Since(waitingSince)) // as long as a worker may take to restart
	c.worker()
	c.awaitState(id, queue.Done)
}

func TestAWorkerThatCanOnlyRefuseIsIdle(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	c.start(ozone().run()...).await("no worker is connected")
	c.worker("--memory", "1KiB", "--idle-exit", "4s").expect(0, "to a larger worker", "no task has come")
}

func TestASubmittedJobThatOutgrowsTheStoreFailsAndFreesIt(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "jetstream { max_file_store: 8MB }")
	c.worker()
	c.start("serve")
	id := c.submit(append(wide(t), "-B", "10000"))
	c.awaitState(id, queue.Failed)
	if s := c.status(id); !strings.Contains(s.Error, "max_file_store") || s.StorageBytes != 0 || s.FailedAttempts != 1 {
		t.Errorf("the status is %+v", s)
	}
	other := ozone("-B", "100")
	other.expectRun(c.start(other.run()...))
}

func TestCredentialsThatStayRefusedEndEveryCommand(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "authorization { user: ann, password: first }")
	c.url = strings.Replace(c.url, "//", "//ann:first@", 1)
	serve := c.start("serve")
	serve.await("serving")
	worker := c.worker("--memory", "1KiB") // so that the run goes on
	run := c.start(ozone().run()...)
	run.await("starting a phase")

	config := c.args[slices.Index(c.args, "--config")+1]
	check(t, os.WriteFile(config, []byte("server_name: e2e\nauthorization { user: ann, password: second }"), 0o600))
	c.server.signal(syscall.SIGHUP)
	for _, p := range []*process{serve, worker, run} {
		p.expect(2, "refused the credentials")
	}
}

func TestLeafNodes(t *testing.T) {
	t.Parallel()
	newHub := func(t *testing.T) (hub *cluster, remote string) {
		t.Parallel()
		hub = newCluster(t, `jetstream { domain: hub }, leafnodes { listen: "127.0.0.1:-1" }`)
		port := hub.server.await(`leafnode connections on 127.0.0.1:(\d+)\n`)[1]
		return hub, fmt.Sprintf(`server_name: leaf, leafnodes { remotes: [{url: "nats://127.0.0.1:%s"}] }`, port)
	}
	t.Run("the hub's domain", func(t *testing.T) {
		hub, remote := newHub(t)
		config := filepath.Join(t.TempDir(), "leaf.conf")
		check(t, os.WriteFile(config, []byte(remote), 0o600))
		leaf := &cluster{t: t, args: []string{"--config", config, "--addr", "127.0.0.1", "--port", "-1"}}
		leaf.startServer()
		lost := start(t, "worker", "--nats", leaf.url)
		leaf.worker("--js-domain", "hub")
		j := wide(t)
		j.expectRun(leaf.start(j.run("--js-domain", "hub")...))
		j.expectRun(hub.start(j.run()...).expect(0, "has this job already"))
		lost.expect(2, "--js-domain")
	})
	t.Run("a lone leaf's own JetStream", func(t *testing.T) {
		_, remote := newHub(t)
		leaf := newCluster(t, "jetstream { domain: leaf }, "+remote)
		leaf.worker()
		ozone().expectRun(leaf.start(ozone().run()...))
	})
}
