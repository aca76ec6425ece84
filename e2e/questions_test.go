//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAFolderAnswersQuestions(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	write := func(name, text string) string {
		path := filepath.Join(dir, name)
		check(t, os.WriteFile(path, []byte(text), 0o644))
		return path
	}
	holds := func(path, want string) {
		t.Helper()
		if text, err := os.ReadFile(path); err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %q: %v", path, want, err)
		}
	}
	out := start(t, "coordinator", ozone("-x", "temp,ibh", "-B", "40").run()...).expect(0).out()
	holds(filepath.Join(out, "slopes.csv"), "variable,x,estimate,lower,upper\n")
	holds(filepath.Join(out, "report.html"), "surely rises from ")

	one := write("one.csv", "temp,ibh\n50,1000\n")
	two := write("two.csv", "temp,ibh\n50,1000\n80,1000\n")
	got := coordinator(t, "predict", out, two, "--versus", one)
	if !strings.HasPrefix(got, "difference,lower,upper\n0,0,0\n") {
		t.Errorf("--versus printed %q", got)
	}
	start(t, "coordinator", "predict", out, one, "--versus", two).expect(2, "has 2 rows")
	start(t, "coordinator", "predict", out, two, "--versus", one, "--out", one).expect(2, "would overwrite")

	page := filepath.Join(dir, "slice.html")
	if got := coordinator(t, "slice", out, "--at", "temp=80", "--page", page); strings.Contains(got, "temp") ||
		!strings.HasPrefix(got, "variable,x,estimate,lower,upper\nibh,") {
		t.Errorf("slice printed %.200q", got)
	}
	holds(page, "temp = 80")
	start(t, "coordinator", "slice", out, "--at", "heat=80").expect(2, "names no predictor")
	start(t, "coordinator", "slice", out, "--at", "temp=hot").expect(2, "is not a value of temp")
	start(t, "coordinator", "slice", out, "--at", "temp=1", "--at", "ibh=1").expect(2, "every predictor")
}
