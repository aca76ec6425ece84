//go:build unix

package e2e

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"turboband/internal/testkit"
)

// job is a data file and its flags.
type job []string

// ozone is a job that goes through every kind of phase, with more flags added.
func ozone(flags ...string) job {
	return append(
		job{filepath.Join(testkit.Root(), "examples", "ozone.csv"), "--target", "O3", "--tune", "penalty,min-span"},
		flags...)
}

func (j job) command(name string, more ...string) []string {
	return slices.Concat([]string{name}, j, more)
}

// run is the command that writes the job's results to out, in the process's own folder.
func (j job) run(more ...string) []string { return j.command("run", append(more, "--out", "out")...) }

// out is the folder that job.run writes.
func (p *process) out() string { return filepath.Join(p.cmd.Dir, "out") }

// reproducible are the outputs that depend on the data, the flags and the seed alone.
var reproducible = []string{"summary.json", "model.json", "bands.csv", "cv.csv", "bands.arrow", "replicates.arrow"}

func readOutputs(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	for _, name := range reproducible {
		content, err := os.ReadFile(filepath.Join(dir, name))
		if name != "cv.csv" || !errors.Is(err, fs.ErrNotExist) {
			check(t, err)
		}
		files[name] = content
	}
	return files
}

// undisturbed holds, for each job, the outputs of a run on one embedded thread.
var undisturbed = struct {
	sync.Mutex
	outputs map[string]map[string][]byte
}{outputs: map[string]map[string][]byte{}}

// expectOutputs checks that dir holds the same bytes as an undisturbed run.
func (j job) expectOutputs(t *testing.T, dir string) {
	t.Helper()
	undisturbed.Lock()
	defer undisturbed.Unlock()
	key := strings.Join(j, " ")
	if undisturbed.outputs[key] == nil {
		undisturbed.outputs[key] = readOutputs(t, start(t, "coordinator", j.run("--threads", "1")...).expect(0).out())
	}
	for name, got := range readOutputs(t, dir) {
		if !bytes.Equal(got, undisturbed.outputs[key][name]) {
			t.Errorf("%s differs from an undisturbed run", name)
		}
	}
}

// expectRun waits for p, a run or a fetch of the job, and checks its outputs.
func (j job) expectRun(p *process) {
	p.t.Helper()
	j.expectOutputs(p.t, p.expect(0).out())
}
