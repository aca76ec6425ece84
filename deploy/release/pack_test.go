package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"strings"
	"testing"
	"time"

	"turboband/internal/testkit"
)

func TestZipKeepsNamesModesAndContent(t *testing.T) {
	entries := []entry{{"worker.exe", 0o755, []byte("MZ")}, {"examples/a.csv", 0o644, []byte("x,y\n")}}
	when := time.Date(2024, 2, 29, 12, 0, 0, 0, time.UTC)
	var packed bytes.Buffer
	testkit.Must(t, packZip(&packed, "top", when, entries))
	r, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	testkit.Must(t, err)
	for i, e := range entries {
		content, err := fs.ReadFile(r, "top/"+e.name)
		testkit.Must(t, err)
		if f := r.File[i]; !bytes.Equal(content, e.content) || f.Mode() != e.mode || !f.Modified.Equal(when) {
			t.Errorf("%s: %q, mode %v, time %v", f.Name, content, f.Mode(), f.Modified)
		}
	}
}

func TestMistakesStopBeforeAnyBuild(t *testing.T) {
	for flag, err := range map[string]error{
		"-targets": release("v1", t.TempDir(), []string{"linux/amd64", "plan9/386"}),
		"-version": release("../v1 -X", t.TempDir(), allTargets),
	} {
		if err == nil || !strings.HasPrefix(err.Error(), flag) {
			t.Errorf("a bad %s gave %v", flag, err)
		}
	}
}
