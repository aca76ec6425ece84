package output

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"turboband/internal/job"
	"turboband/internal/result"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
	"turboband/internal/usage"
)

func resultOf(t *testing.T, change func(*job.Spec)) *result.Result {
	t.Helper()
	spec := job.Defaults()
	spec.Replicates = 8
	change(&spec)
	truth := func(x []float64) float64 { return synthetic.Structured(x) + 8*x[2]*x[3] }
	r, err := job.RunSerial(t.Context(), spec, synthetic.Uniform(1, 120, 5, truth, 0.5), t.TempDir())
	testkit.Must(t, err)
	return r
}

func rich(s *job.Spec) {
	s.Method = "mars"
	s.Degree = 2
	s.Tune = []string{"penalty"}
}

func bare(s *job.Spec) { s.Replicates = 0 }

// contents returns every file under dir, hidden ones too.
func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	found := map[string]string{}
	testkit.Must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(filepath.Join(dir, name))
		found[name] = string(text)
		return err
	}))
	return found
}

func written(t *testing.T, r *result.Result) (dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "new", "results")
	testkit.Must(t, Write(dir, r))
	return dir
}

func expectContents(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	got := contents(t, dir)
	for _, name := range slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(want))) {
		if got[name] != want[name] {
			t.Fatalf("%s has %d bytes, want another %d", name, len(got[name]), len(want[name]))
		}
	}
}

func TestAFolderReadsBackWhole(t *testing.T) {
	pseudospline := func(s *job.Spec) { s.Method = "pseudospline" }
	supsmu := func(s *job.Spec) { s.Method = "supsmu" }
	for _, change := range []func(*job.Spec){rich, bare, pseudospline, supsmu} {
		dir := written(t, resultOf(t, change))
		back, err := Read(dir)
		testkit.Must(t, err)
		expectContents(t, written(t, back), contents(t, dir))
	}
}

func TestANewResultReplacesTheOldAndNothingElse(t *testing.T) {
	dir := written(t, resultOf(t, rich))
	second := resultOf(t, bare)
	testkit.Must(t, os.WriteFile(filepath.Join(dir, "notes.txt"), []byte("mine"), 0o644))
	testkit.Must(t, Write(dir, second))
	want := contents(t, written(t, second))
	want["notes.txt"] = "mine"
	expectContents(t, dir, want)
}

func TestAUsersFileIsNotOverwritten(t *testing.T) {
	dir := t.TempDir()
	testkit.Must(t, os.WriteFile(filepath.Join(dir, bandsCSV), []byte("mine"), 0o644))
	for _, err := range []error{Check(dir), Write(dir, resultOf(t, bare)), Check(filepath.Join(dir, bandsCSV, "deeper"))} {
		if !usage.Is(err) || !strings.Contains(err.Error(), bandsCSV) {
			t.Errorf("got %v", err)
		}
	}
	expectContents(t, dir, map[string]string{bandsCSV: "mine"})
}

func TestAFailureLeavesTheEarlierResult(t *testing.T) {
	dir := written(t, resultOf(t, bare))
	broken := resultOf(t, rich)
	before := contents(t, dir)
	fresh := filepath.Join(t.TempDir(), "results")
	broken.Replicates = filepath.Join(dir, "no such file")
	if Write(dir, broken) == nil || Write(fresh, broken) == nil {
		t.Fatal("the write succeeded")
	}
	expectContents(t, dir, before)
	if exists(fresh, "") {
		t.Error("an empty folder was left behind")
	}
}

func TestACrashWhileMovingFilesIsFinishedByTheNextReader(t *testing.T) {
	old := written(t, resultOf(t, rich))
	next := written(t, resultOf(t, bare))
	for _, moved := range [][]string{nil, {bandsCSV}, {bandsCSV, bandsArrow, modelFile, reportFile, residualsArrow}} {
		dir := t.TempDir()
		testkit.Must(
			t,
			errors.Join(os.CopyFS(dir, os.DirFS(old)), os.CopyFS(filepath.Join(dir, committedDir), os.DirFS(next))),
		)
		for _, name := range moved {
			testkit.Must(t, os.Rename(filepath.Join(dir, committedDir, name), filepath.Join(dir, name)))
		}
		_, err := Read(dir)
		testkit.Must(t, err)
		expectContents(t, dir, contents(t, next))
	}
}

func TestDamagedAndNewerFoldersAreNamed(t *testing.T) {
	r := resultOf(t, rich)
	for _, name := range []string{modelFile, intervalsFile, meansArrow, drawsArrow} {
		dir := written(t, r)
		testkit.Must(t, os.Truncate(filepath.Join(dir, name), 40))
		if _, err := ReadSaved(dir, true); !usage.Is(err) || !strings.Contains(err.Error(), name) {
			t.Errorf("a cut %s gives %v", name, err)
		}
	}
	dir := t.TempDir()
	testkit.Must(t, os.WriteFile(filepath.Join(dir, modelFile), []byte(`{"format": 99}`), 0o644))
	if _, err := ReadSaved(dir, true); !usage.Is(err) || !strings.Contains(err.Error(), "upgrade turboband") {
		t.Errorf("a newer model gives %v", err)
	}
}

func TestReplaceIsAllOrNothing(t *testing.T) {
	dir := t.TempDir()
	failure := errors.New("the disk is full")
	for _, fail := range []error{nil, failure} {
		err := Replace(filepath.Join(dir, "out.csv"), "-", dir, func(w io.Writer) error {
			_, err := io.WriteString(w, map[error]string{nil: "whole", failure: "ha"}[fail])
			return errors.Join(err, fail)
		})
		if !errors.Is(err, fail) {
			t.Errorf("got %v, want %v", err, fail)
		}
		expectContents(t, dir, map[string]string{"out.csv": "whole"})
	}
}
