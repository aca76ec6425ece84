//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReportRedrawsAFolder(t *testing.T) {
	t.Parallel()
	out := start(t, "coordinator", ozone("-x", "temp", "-B", "40").run("--plots", "svg")...).expect(0).out()
	page := filepath.Join(out, "report.html")
	first, err := os.ReadFile(page)
	check(t, err)
	check(t, os.Remove(page))
	if printed := coordinator(t, "report", out, "--plots", "png"); !strings.HasPrefix(printed, page+"\n") {
		t.Errorf("report printed %q", printed)
	}
	if again, err := os.ReadFile(page); err != nil || string(again) != string(first) {
		t.Errorf("the page is not as run wrote it: %v", err)
	}
	for _, name := range []string{"plot-1-temp.svg", "plot-1-temp.png", "plot-tuning.png"} {
		_, err := os.Stat(filepath.Join(out, name))
		check(t, err)
	}
	start(t, "coordinator", "report", t.TempDir()).expect(2, "has no model.json")
	start(t, "coordinator", "report", out, "--plots", "gif").expect(2, "--plots")
}
