//go:build unix

package e2e

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// eachStoredFolder runs a test on a copy of each folder in testdata that has the named file. They are as a
// release wrote them, less the report. Never rewrite one: a new release adds its own beside them.
func eachStoredFolder(t *testing.T, having string, test func(f folder)) {
	t.Parallel()
	paths, err := filepath.Glob(filepath.Join("testdata", "folder-*", "*", having))
	check(t, err)
	if len(paths) == 0 {
		t.Fatalf("no stored folder has %s", having)
	}
	for _, path := range paths {
		dir := filepath.Dir(path)
		t.Run(dir, func(t *testing.T) {
			f := folder{t: t, dir: t.TempDir()}
			check(t, os.CopyFS(f.dir, os.DirFS(dir)))
			test(f)
		})
	}
}

// expectRecorded runs a command, and compares what it prints with the folder's record of what the release
// printed. Numbers may differ by the tolerance, and if that is 0 no byte may. Columns may have been added.
func (f folder) expectRecorded(record string, tolerance float64, args ...string) {
	f.t.Helper()
	got := parseTable(f.t, coordinator(f.t, args...))
	want := parseTable(f.t, f.text(record))
	for _, name := range want[0] {
		if !slices.Contains(got[0], name) || len(got) != len(want) {
			f.t.Fatalf("%s has %d lines of %q, and had %d of %q", record, len(got), got[0], len(want), want[0])
		}
		gotCells := got.cells(name)
		gotNumbers := got.numbers(name)
		wantNumbers := want.numbers(name)
		for i, cell := range want.cells(name) {
			near := math.Abs(gotNumbers[i]-wantNumbers[i]) < tolerance
			if gotCells[i] != cell && !near {
				f.t.Errorf("%s, row %d: %s is %q, and was %q", record, i+1, name, gotCells[i], cell)
			}
		}
	}
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

func TestStoredFoldersStillOpen(t *testing.T) {
	eachStoredFolder(t, "summary.json", func(f folder) {
		f.expectRecorded("predictions.csv", 0, "predict", f.dir, f.path("rows.csv"))
		coordinator(f.t, "report", f.dir)
		if len(f.text("report.html")) == 0 {
			f.t.Error("the report is empty")
		}
	})
}

func TestStoredFoldersGiveTermsAndTheLinksScale(t *testing.T) {
	eachStoredFolder(t, "summary.json", func(f folder) {
		rows := parseTable(f.t, f.text("rows.csv"))
		f.expectLinkScale(rows)
		f.expectTermsAddUp(rows)
		f.expectTermsAreTheBands(rows)
		start(f.t, "coordinator", "predict", f.dir, f.path("rows.csv"), "--level", "0.9").
			expect(2, "earlier release", "run the job again")
	})
}

// The folders from algorithm 2 on have these records too. Their rows have an unseen level, missing
// cells, and values beyond the data.
func TestStoredFoldersAnswerAsTheyDid(t *testing.T) {
	const rounding = 1e-9
	eachStoredFolder(t, "versus.csv", func(f folder) {
		rows := f.path("rows.csv")
		f.expectRecorded("points.csv", 0, "predict", f.dir, rows, "--point-only")
		f.expectRecorded("versus.csv", rounding, "predict", f.dir, rows, "--versus", f.path("other.csv"))
		f.expectRecorded("slice.csv", rounding, "slice", f.dir, "--at", "age=65")
	})
}
