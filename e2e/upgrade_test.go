//go:build unix

package e2e

import (
	"archive/zip"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"turboband/internal/cluster/queue"
	jobs "turboband/internal/job"
	"turboband/internal/result/output"
	"turboband/internal/testkit"
)

// store is testdata/store-N.zip, a JetStream store that the release with algorithm N wrote. Never rewrite one.
type store struct {
	algorithm            int
	finished, unfinished storedJob
}

// storedJob is a job in a store. Its data is mcycle.csv with one more row, which lacks its target.
type storedJob struct {
	id    string
	state queue.State
	flags []string
}

var (
	finishedFlags   = []string{"-B", "16", "--tune", "penalty"}
	unfinishedFlags = []string{"-B", "400", "--method", "supsmu"}

	stores = []store{
		{
			algorithm:  1,
			finished:   storedJob{"5f78b459d291c2f377a7", queue.Done, finishedFlags},
			unfinished: storedJob{"326e1ca936e05d75f8b1", queue.Running, unfinishedFlags},
		},
		{
			algorithm:  2,
			finished:   storedJob{"8f2453fd23ff48ae1e70", queue.Done, finishedFlags},
			unfinished: storedJob{"96dbc1cace950ebc4f50", queue.Running, unfinishedFlags},
		},
	}
)

const computedAgain = "computed again from its stored data and flags"

func (s storedJob) job(t *testing.T) job {
	text, err := os.ReadFile(testkit.DataFile(t, "mcycle.csv"))
	check(t, err)
	path := filepath.Join(t.TempDir(), "mcycle.csv")
	check(t, os.WriteFile(path, append(text, "12.5,\n"...), 0o600))
	return append(job{path, "-y", "accel"}, s.flags...)
}

// expectFolder waits for p, and checks that it wrote the whole job under its
// old id, with the numbers of a run today.
func (s storedJob) expectFolder(p *process) {
	t := p.t
	t.Helper()
	got, err := output.Read(p.expect(0, computedAgain).out())
	check(t, err)
	if got.Run.Job != s.id || got.Run.Algorithm != jobs.Algorithm+1 || got.Summary.RowsDropped != 1 {
		t.Errorf("the run is %+v, with %d rows dropped", got.Run, got.Summary.RowsDropped)
	}
	fresh := readOutputs(t, start(t, "coordinator", s.job(t).run()...).expect(0).out())
	for name, content := range readOutputs(t, p.out()) {
		// The summary has the warnings about the file in the words of the release that read it.
		if name != "summary.json" && !slices.Equal(content, fresh[name]) {
			t.Errorf("%s of job %s differs from a fresh run", name, s.id)
		}
	}
}

func (s store) name() string { return fmt.Sprint("store-", s.algorithm) }

func (s store) unpack(t *testing.T) (dir string) {
	archive, err := zip.OpenReader(filepath.Join("testdata", s.name()+".zip"))
	check(t, err)
	dir = t.TempDir()
	check(t, os.CopyFS(dir, archive))
	check(t, archive.Close())
	return dir
}

// buildNextRelease builds the commands with job.Algorithm raised by one, and
// returns their folder within binDir.
func buildNextRelease(t *testing.T) (folder string) {
	source := filepath.Join(testkit.Root(), "internal", "job", "manifest.go")
	text, err := os.ReadFile(source)
	check(t, err)
	declaration := fmt.Sprint("const Algorithm = ", jobs.Algorithm)
	if !strings.Contains(string(text), declaration) {
		t.Fatalf("%s does not say %q", source, declaration)
	}
	raised := filepath.Join(t.TempDir(), "manifest.go")
	check(t, os.WriteFile(raised, []byte(strings.Replace(string(text), declaration, declaration+" + 1", 1)), 0o600))
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {source: raised}})
	check(t, err)
	check(t, os.WriteFile(raised+".json", overlay, 0o600))
	build := exec.Command("go", "build", "-ldflags=-s -w", "-overlay", raised+".json",
		"-o", filepath.Join(binDir, "next")+"/", "./cmd/coordinator", "./cmd/worker")
	build.Dir = testkit.Root()
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the next release: %v\n%s", err, out)
	}
	return "next"
}

func TestStoredJobsOutliveAnAlgorithmChange(t *testing.T) {
	t.Parallel()
	next := buildNextRelease(t)
	for _, old := range stores {
		t.Run(old.name(), func(t *testing.T) { testStore(t, old, next) })
	}
	t.Run("refresh", func(t *testing.T) {
		t.Parallel()
		schedule := writeSchedule(t, stores[0].unfinished.job(t))
		for _, step := range []struct{ release, outcome string }{{"", "published"}, {next, "published"}, {next, "unchanged"}} {
			p := start(t, filepath.Join(step.release, "coordinator"), "serve", "--schedule", schedule, "--once")
			if got := p.expect(0).stdout.String(); !strings.Contains(got, step.outcome) {
				t.Errorf("release %q printed %q, want %s", step.release, got, step.outcome)
			}
		}
	})
}

// testStore takes up a store's jobs in each way that there is, with the commands in the folder next.
func testStore(t *testing.T, old store, next string) {
	t.Parallel()
	// upgraded starts a server on the old store, with a worker of the earlier algorithm still connected.
	upgraded := func(t *testing.T) *cluster {
		t.Parallel()
		c := newClusterIn(t, old.unpack(t), "")
		c.worker()
		c.release = next
		return c
	}

	t.Run("fetch", func(t *testing.T) {
		c := upgraded(t)
		for _, s := range []storedJob{old.finished, old.unfinished} {
			if got := c.status(s.id); got.State != s.state || got.Algorithm != old.algorithm {
				t.Errorf("the status is %+v", got)
			}
		}
		// A finished job needs no worker.
		old.finished.expectFolder(c.start("fetch", old.finished.id, "--out", "out"))
		c.worker()
		old.finished.expectFolder(c.start("fetch", old.finished.id, "--out", "out"))
		old.unfinished.expectFolder(c.start("fetch", old.unfinished.id, "--wait", "--out", "out"))
	})
	t.Run("serve", func(t *testing.T) {
		c := upgraded(t)
		c.worker()
		c.start("serve").await(computedAgain)
		c.awaitState(old.unfinished.id, queue.Done)
		old.unfinished.expectFolder(c.start("fetch", old.unfinished.id, "--out", "out"))
	})
	t.Run("state", func(t *testing.T) {
		t.Parallel()
		state := old.unpack(t)
		for _, s := range []storedJob{old.finished, old.unfinished, old.finished} {
			s.expectFolder(start(t, filepath.Join(next, "coordinator"), s.job(t).run("--state", state)...))
		}
	})
}
