//go:build release && unix

package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"turboband/internal/testkit"
)

func run(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	cmd := exec.Command(name, args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	testkit.Must(t, err)
	return content
}

// clone returns a fresh checkout of the last commit.
func clone(t *testing.T) string {
	dir := t.TempDir()
	run(t, dir, "git", "clone", "--quiet", testkit.Root(), ".")
	return dir
}

// mainJob runs the README's job with the commands in bin, in an empty folder, and returns its bands.
func mainJob(t *testing.T, bin string, ozone []byte) []byte {
	t.Helper()
	dir := t.TempDir()
	testkit.Must(t, os.WriteFile(filepath.Join(dir, "ozone.csv"), ozone, 0o644))
	run(t, dir, filepath.Join(bin, "worker"), "--version")
	run(t, dir, filepath.Join(bin, "coordinator"), "run", "ozone.csv", "--target", "O3", "--tune", "penalty,min-span",
		"--plots", "png")
	if plots := bytes.Count(read(t, dir, "results", "report.html"), []byte("<figure")); plots != 9+9+1 {
		t.Errorf("the report has %d plots, want two for each of nine predictors, and the tuning", plots)
	}
	if !bytes.HasPrefix(read(t, dir, "results", "plot-overview.png"), []byte("\x89PNG")) {
		t.Error("the overview is not a PNG file")
	}
	return read(t, dir, "results", "bands.csv")
}

func TestMainJobFromAnArchiveAndFromGoInstall(t *testing.T) {
	const version = "v0.0.0-test"
	t.Setenv("NATS_URL", "")
	folder := strings.Join([]string{"turboband", version, runtime.GOOS, runtime.GOARCH}, "_")
	tags := strings.Join(platforms[runtime.GOOS+"/"+runtime.GOARCH], ".")
	wheelName := "turboband-0.0.0+test-py3-none-" + tags + ".whl"
	build := func(checkout string) (archive, wheel []byte) {
		run(t, checkout, "go", "run", "./deploy/release", "-version", version, "-targets", runtime.GOOS+"/"+runtime.GOARCH)
		return read(t, checkout, "dist", folder+".tar.gz"), read(t, checkout, "dist", wheelName)
	}
	checkout := clone(t)
	unpacked := t.TempDir()
	bin := t.TempDir()
	archive, wheel := build(checkout)
	otherArchive, otherWheel := build(clone(t))
	if !bytes.Equal(archive, otherArchive) || !bytes.Equal(wheel, otherWheel) {
		t.Error("two checkouts of one commit gave different archives or wheels")
	}
	want := fmt.Sprintf("%x  %s.tar.gz\n%x  %s\n", sha256.Sum256(archive), folder, sha256.Sum256(wheel), wheelName)
	if got := string(read(t, checkout, "dist", "turboband_"+version+"_checksums.txt")); got != want {
		t.Errorf("the checksums are %q, want %q", got, want)
	}
	run(t, unpacked, "tar", "-xzf", filepath.Join(checkout, "dist", folder+".tar.gz"))
	t.Setenv("GOBIN", bin)
	run(t, checkout, "go", "install", "./cmd/...")
	testkit.Must(t, os.RemoveAll(checkout))

	unpacked = filepath.Join(unpacked, folder)
	texts := map[string]string{"LICENSE": "Copyright", "README.md": "turboband", "THIRD_PARTY_LICENSES": "nats-server"}
	for name, holds := range texts {
		if !bytes.Contains(read(t, unpacked, name), []byte(holds)) {
			t.Errorf("the archive's %s lacks %q", name, holds)
		}
	}
	for _, command := range []string{"coordinator", "worker"} {
		if said := run(t, unpacked, filepath.Join(unpacked, command), "--version"); !strings.Contains(said, version) {
			t.Errorf("%s --version printed %q", command, said)
		}
	}
	ozone := read(t, unpacked, "examples", "ozone.csv")
	if !bytes.Equal(mainJob(t, unpacked, ozone), mainJob(t, bin, ozone)) {
		t.Error("the archive and go install give different bands")
	}
}
