package job

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/testkit"
)

// A stored job is its manifest, its data and the results of its tasks.
const storedManifest, storedData, storedSummary = "manifest.json", "data.arrow", "summary.json"

// finish takes a job through its phases. result gives a task's, under the task's name.
func finish(
	t *testing.T,
	m Manifest,
	data []byte,
	result func(name string, run func() []byte) []byte,
) (summary []byte) {
	prepared, err := Prepare(data, 1)
	testkit.Must(t, err)
	progress, err := Start(m, "")
	testkit.Must(t, err)
	var runner Runner
	for phase, more := progress.Phase(); more; phase, more = progress.Phase() {
		for i := range phase.Tasks {
			testkit.Must(t, progress.Merge(result(fmt.Sprint(phase.Name, "-", i), func() []byte {
				out, err := runner.Run(t.Context(), m, prepared, Task{phase.Name, i, phase.Input})
				testkit.Must(t, err)
				return out
			})))
		}
	}
	r, err := progress.Result()
	testkit.Must(t, err)
	summary, err = json.Marshal(r.Summary)
	testkit.Must(t, err)
	return summary
}

func storeJob(t *testing.T, path string) {
	m, data, err := New(
		specOf(t, `{"tune":["penalty"],"replicates":16}`),
		testkit.Set(t, "mcycle.csv", "accel"),
		dataset.Notes{},
	)
	testkit.Must(t, err)
	var stored bytes.Buffer
	archive := zip.NewWriter(&stored)
	put := func(name string, content []byte) []byte {
		w, err := archive.Create(name)
		testkit.Must(t, err)
		_, err = w.Write(content)
		testkit.Must(t, err)
		return content
	}
	manifest, err := json.Marshal(m)
	testkit.Must(t, err)
	put(storedManifest, manifest)
	put(
		storedSummary,
		finish(t, m, put(storedData, data), func(name string, run func() []byte) []byte { return put(name, run()) }),
	)
	testkit.Must(t, archive.Close())
	testkit.Must(t, os.WriteFile(path, stored.Bytes(), 0o644))
}

// TestStoredJobsStillFinish takes up jobs as a release left them in JetStream:
// with every result, and with every second one still to compute.
func TestStoredJobsStillFinish(t *testing.T) {
	if *update {
		storeJob(t, filepath.Join("testdata", fmt.Sprintf("job-%d.zip", Algorithm)))
	}
	for version := 1; version <= Algorithm; version++ {
		archive, err := zip.OpenReader(filepath.Join("testdata", fmt.Sprintf("job-%d.zip", version)))
		testkit.Must(t, err)
		read := func(name string) []byte {
			content, err := fs.ReadFile(archive, name)
			testkit.Must(t, err)
			return content
		}
		var m Manifest
		testkit.Must(t, json.Unmarshal(read(storedManifest), &m))
		for _, resumed := range []bool{false, true} {
			redo := false
			got := finish(t, m, read(storedData), func(name string, run func() []byte) []byte {
				redo = !redo && resumed
				if redo {
					return run()
				}
				return read(name)
			})
			if !bytes.Equal(got, read(storedSummary)) {
				t.Errorf("a job of version %d ends with %s", version, got)
			}
		}
		testkit.Must(t, archive.Close())
	}
}
