//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// TestStoredFoldersStillOpen uses folders as a release wrote them. Never rewrite
// one: a new format adds its own beside them.
func TestStoredFoldersStillOpen(t *testing.T) {
	t.Parallel()
	stored, err := filepath.Glob(filepath.Join("testdata", "folder-*", "*", "summary.json"))
	check(t, err)
	if len(stored) == 0 {
		t.Fatal("there is no stored folder")
	}
	for _, summary := range stored {
		f := folder{t: t, dir: t.TempDir()}
		check(t, os.CopyFS(f.dir, os.DirFS(filepath.Dir(summary))))
		got := f.predict(parseTable(t, f.text("rows.csv")))
		want := parseTable(t, f.text("predictions.csv"))
		for _, name := range want[0] {
			if !slices.Equal(got.cells(name), want.cells(name)) {
				t.Errorf("%s: the column %s has changed", summary, name)
			}
		}
		coordinator(t, "report", f.dir)
		if len(f.text("report.html")) == 0 {
			t.Errorf("%s has no report", summary)
		}
	}
}
