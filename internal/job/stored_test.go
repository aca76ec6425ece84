package job

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/testkit"
)

// releasedAlgorithm is the newest version that has been released. Raise it with a release.
const releasedAlgorithm = 2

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
	aggregator, err := Start(m, "")
	testkit.Must(t, err)
	var runner Runner
	for phase, more := aggregator.Phase(); more; phase, more = aggregator.Phase() {
		for i := range phase.Tasks {
			testkit.Must(t, aggregator.Merge(result(fmt.Sprint(phase.Name, "-", i), func() []byte {
				out, err := runner.Run(t.Context(), m, prepared, Task{phase.Name, i, phase.Input})
				testkit.Must(t, err)
				return out
			})))
		}
	}
	r, err := aggregator.Result()
	testkit.Must(t, err)
	summary, err = json.Marshal(r.Summary)
	testkit.Must(t, err)
	return summary
}

func sampleJob(t *testing.T) (Manifest, []byte) {
	spec := specOf(t, `{"tune":["penalty"],"replicates":16}`)
	m, data, err := New(spec, testkit.Set(t, "mcycle.csv", "accel"), dataset.Notes{})
	testkit.Must(t, err)
	return m, data
}

func storeJob(t *testing.T, path string) {
	m, data := sampleJob(t)
	var stored bytes.Buffer
	archive := zip.NewWriter(&stored)
	put := func(name string, content []byte) []byte {
		w, err := archive.Create(name)
		testkit.Must(t, err)
		_, err = w.Write(content)
		testkit.Must(t, err)
		return content
	}
	manifest, err := m.Encode()
	testkit.Must(t, err)
	put(storedManifest, manifest)
	put(
		storedSummary,
		finish(t, m, put(storedData, data), func(name string, run func() []byte) []byte { return put(name, run()) }),
	)
	testkit.Must(t, archive.Close())
	testkit.Must(t, os.WriteFile(path, stored.Bytes(), 0o644))
}

// TestStoredJobsStillFinish takes up jobs as each release left them in JetStream.
// One of today's algorithm ends with the stored summary, both from its stored
// results and with every second one computed anew. An older one is renewed.
func TestStoredJobsStillFinish(t *testing.T) {
	sample := func(version int) string { return filepath.Join("testdata", fmt.Sprintf("job-%d.zip", version)) }
	if *update {
		if Algorithm <= releasedAlgorithm {
			t.Fatalf("%s is of a released algorithm and must stay as it is: raise Algorithm", sample(Algorithm))
		}
		storeJob(t, sample(Algorithm))
	}
	for version := 1; version <= Algorithm; version++ {
		archive, err := zip.OpenReader(sample(version))
		testkit.Must(t, err)
		read := func(name string) []byte {
			content, err := fs.ReadFile(archive, name)
			testkit.Must(t, err)
			return content
		}
		text := read(storedManifest)
		m, err := Decode(text, idOf(text), fmt.Sprintf("%x", sha256.Sum256(read(storedData))))
		testkit.Must(t, err)
		expectRenewal(t, m, read(storedData))
		if version == Algorithm {
			expectStoredSummary(t, m, read)
		}
		testkit.Must(t, archive.Close())
	}
}

func expectStoredSummary(t *testing.T, m Manifest, read func(name string) []byte) {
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
			t.Errorf("a job of version %d ends with %s", m.Algorithm, got)
		}
	}
}

// expectRenewal checks that a renewed job keeps its id, and ends as one that is submitted today.
func expectRenewal(t *testing.T, old Manifest, data []byte) {
	renewed, freshID, err := old.Renew(data)
	testkit.Must(t, err)
	text, err := renewed.Encode()
	testkit.Must(t, err)
	renewed, err = Decode(text, old.ID(), old.DataHash)
	testkit.Must(t, err)
	fresh, freshData := sampleJob(t)
	compute := func(_ string, run func() []byte) []byte { return run() }
	got := finish(t, renewed, data, compute)
	if freshID != fresh.ID() || !bytes.Equal(got, finish(t, fresh, freshData, compute)) {
		t.Errorf("a job of version %d is renewed as %s, and ends with %s", old.Algorithm, text, got)
	}
}

func TestNotesAreNoPartOfTheID(t *testing.T) {
	m, _ := sampleJob(t)
	noted := m
	noted.Notes = dataset.Notes{RowsDropped: 1, Warnings: []string{"a row has no target"}}
	if noted.ID() != m.ID() {
		t.Errorf("the notes changed the id from %s to %s", m.ID(), noted.ID())
	}
}
