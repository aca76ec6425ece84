//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/worker"
)

// midway is a task in the middle of the ozone job's bootstrap.
const midway = "bootstrap.2"

// heldAt starts a run, and returns when its only worker is holding the task.
func (c *cluster) heldAt(j job, task string, workerArgs ...string) (run, holder *process) {
	c.t.Helper()
	holder = c.faultyWorker("hold", task, workerArgs...)
	run = c.start(j.run()...)
	holder.await(atFault)
	return run, holder
}

func TestKilledWorker(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	run, holder := c.heldAt(ozone(), midway)
	holder.kill()
	c.worker()
	ozone().expectRun(run)
}

func TestPausedWorkerComesBackLate(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	run, late := c.heldAt(ozone(), midway)
	late.signal(syscall.SIGSTOP)
	// Holding the coordinator too keeps the job open for the late result.
	run.signal(syscall.SIGSTOP)
	c.worker().await(`finished a task.*"` + midway + `"`)
	late.signal(syscall.SIGCONT)
	late.signal(syscall.SIGUSR1)
	late.await(`finished a task.*"` + midway + `"`)
	run.signal(syscall.SIGCONT)
	ozone().expectRun(run)
}

func TestALongTaskIsKeptAlive(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	run, holder := c.heldAt(ozone(), midway)
	other := c.worker("--idle-exit", (queue.AckWait * 3 / 2).String()).expect(0)
	holder.signal(syscall.SIGUSR1)
	ozone().expectRun(run)
	if slices.Contains(finished(other), midway) {
		t.Error("the task went to another worker while its own was alive")
	}
}

func TestKilledCoordinatorResumesInEachPhase(t *testing.T) {
	t.Parallel()
	for _, phase := range phasesOf(t, ozone()) {
		t.Run(phase, func(t *testing.T) {
			c := newCluster(t, "")
			run, holder := c.heldAt(ozone(), phase+".0")
			run.kill()
			holder.signal(syscall.SIGUSR1)
			ozone().expectRun(c.start(ozone().run()...))
			holder.signal(syscall.SIGTERM)
			expectNoRepeats(t, holder.expect(0))
		})
	}
}

// phasesOf lists a job's phases, from the log of a run.
func phasesOf(t *testing.T, j job) (phases []string) {
	for _, task := range finished(start(t, "coordinator", j.run("--verbose")...).expect(0)) {
		if phase, ok := strings.CutSuffix(task, ".0"); ok {
			phases = append(phases, phase)
		}
	}
	if len(phases) < 3 {
		t.Fatalf("the job has only the phases %q", phases)
	}
	return phases
}

func TestKilledEmbeddedRunResumesFromItsState(t *testing.T) {
	t.Parallel()
	j := ozone("-B", "10000")
	args := j.run("--state", t.TempDir(), "--threads", "1", "--verbose")
	first := start(t, "coordinator", args...)
	first.await(`finished a task.*"` + midway + `"`)
	first.kill()
	second := start(t, "coordinator", args...)
	j.expectRun(second)
	expectNoRepeats(t, first, second)
}

func TestKilledServer(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	run, holder := c.heldAt(ozone(), midway)
	c.server.kill()
	holder.signal(syscall.SIGUSR1)
	run.await("lost the connection")
	c.startServer()
	ozone().expectRun(run)
}

func TestWorkersOutliveAServerThatComesBackEmpty(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	run, _ := c.heldAt(ozone(), midway)
	c.worker()
	c.server.kill()
	c.args[slices.Index(c.args, "--store_dir")+1] = t.TempDir()
	c.startServer()
	run.expect(1, "no such job")
	ozone().expectRun(c.start(ozone().run()...))
}

func TestDuplicateAndCorruptResults(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	ctx := t.Context()
	run, holder := c.heldAt(ozone(), midway)
	run.kill()
	holder.signal(syscall.SIGTERM)
	holder.expect(0)

	// Each stored result gives way to a copy with a flipped bit and two true
	// copies, except that the last is left with only the damaged one.
	nc, err := nats.Connect(c.url)
	check(t, err)
	defer nc.Close()
	js, err := jetstream.New(nc)
	check(t, err)
	results, err := js.Stream(ctx, "TURBOBAND_RESULTS")
	check(t, err)
	for seq, last := uint64(1), results.CachedInfo().State.LastSeq; seq <= last; seq++ {
		m, err := results.GetMsg(ctx, seq)
		check(t, err)
		if !strings.HasPrefix(m.Subject, "turboband.results.") {
			continue
		}
		check(t, results.DeleteMsg(ctx, seq))
		copies := [][]byte{slices.Clone(m.Data), m.Data, m.Data}
		copies[0][len(m.Data)/2] ^= 1
		if seq == last {
			copies = copies[:1]
		}
		for _, data := range copies {
			_, err = js.PublishMsg(ctx,
				&nats.Msg{Subject: m.Subject, Header: nats.Header{"Turboband-Result": m.Header["Turboband-Result"]}, Data: data})
			check(t, err)
		}
	}
	// This worker damages a result before its checksum is taken.
	c.faultyWorker("truncate", midway)
	run = c.start(ozone().run()...)
	ozone().expectRun(run.expect(0, "no usable result", "sending a task again"))
}

func TestATaskThatAlwaysFails(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	faulty := c.faultyWorker("fail", midway)
	c.start(ozone().run()...).expect(1, midway, "the flux capacitor is empty")
	faulty.signal(syscall.SIGTERM)
	faulty.expect(0)
	c.worker()
	ozone().expectRun(c.start(ozone().run()...))
}

func TestATaskThatKillsEveryWorker(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	for range worker.MaxDeaths + 1 {
		c.faultyWorker("die", midway)
	}
	c.start(ozone().run()...).expect(1, midway, "workers in turn died")
}

func TestDrain(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	run, holder := c.heldAt(ozone(), midway, "--drain", patience.String())
	holder.signal(syscall.SIGTERM)
	holder.await("got the signal")
	holder.signal(syscall.SIGUSR1)
	if !slices.Contains(finished(holder.expect(0)), midway) {
		t.Error("the worker left without finishing its task")
	}
	c.worker()
	ozone().expectRun(run)
}

// wide is a job whose data and results each take several messages.
func wide(t *testing.T) job {
	const rows, predictors = 1500, 120
	var text strings.Builder
	for j := range predictors {
		fmt.Fprintf(&text, "x%d,", j)
	}
	text.WriteString("y\n")
	random := rand.New(rand.NewPCG(1, 2))
	for range rows {
		var y float64
		for range predictors {
			x := random.Float64()
			y = y/2 + x*x
			fmt.Fprintf(&text, "%.6f,", x)
		}
		fmt.Fprintf(&text, "%.6f\n", y+random.NormFloat64()/10)
	}
	path := filepath.Join(t.TempDir(), "wide.csv")
	check(t, os.WriteFile(path, []byte(text.String()), 0o600))
	return job{path, "--target", "y", "-B", "64"}
}

func TestDataAndResultsOverOneMiB(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	j := wide(t)
	w := c.worker()
	j.expectRun(c.start(j.run()...))
	w.await(`"bytes": ([2-9]\d{6}|1[1-9]\d{5}|\d{8,})`)
}

func TestFullStore(t *testing.T) {
	t.Parallel()
	// In mid-job it is a race whether the worker or the coordinator is refused first.
	limits := map[string]string{"storing the job's data": "1MB", "could not store its result|failed: s": "2MB"}
	for when, limit := range limits {
		c := newCluster(t, "jetstream { max_file_store: "+limit+" }")
		c.worker()
		c.start(wide(t).run()...).expect(1, "store is full", "max_file_store").await(when)
	}
}
