package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"turboband/internal/testkit"
)

func TestPythonVersion(t *testing.T) {
	for version, want := range map[string]string{
		"v1.2.3":                       "1.2.3",
		"v1":                           "1",
		"v1.2.3-rc.1":                  "1.2.3rc1",
		"v1.2.3-Beta2":                 "1.2.3b2",
		"v1.2.3-4-g0123456789ab-dirty": "1.2.3+4.g0123456789ab.dirty",
		"v1.2.3-rc1-4-g0123456789ab":   "1.2.3rc1+4.g0123456789ab",
		"10a7e82f0000":                 "0+10a7e82f0000",
		"123456789012-dirty":           "0+123456789012.dirty",
	} {
		if got := pythonVersion(version); got != want {
			t.Errorf("%s became %s, want %s", version, got, want)
		}
	}
}

func TestEveryTargetsWheelHoldsItsProgramsAndTags(t *testing.T) {
	project, err := os.ReadFile(filepath.Join(testkit.Root(), pythonProject))
	testkit.Must(t, err)
	c := checkout{version: "v1.2.3", time: time.Unix(1e9, 0), project: project}
	for _, target := range allTargets {
		wheel, err := c.wheel(target, []entry{{"worker", 0o755, []byte("abc")}}, nil)
		testkit.Must(t, err)
		r, err := zip.NewReader(bytes.NewReader(wheel.content), int64(len(wheel.content)))
		testkit.Must(t, err)
		for file, holds := range map[string]string{
			// The hash of "abc" is the first example of FIPS 180.
			"RECORD":   "turboband/bin/worker,sha256=ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0,3\n",
			"METADATA": "\nRequires-Dist: scikit-learn",
			"WHEEL":    "\nTag: " + strings.Split(strings.TrimPrefix(wheel.name, "turboband-1.2.3-"), ".")[0] + "\n",
		} {
			text, err := fs.ReadFile(r, "turboband-1.2.3.dist-info/"+file)
			if err != nil || !strings.Contains(string(text), holds) {
				t.Errorf("%s of %s lacks %q (%v):\n%s", file, wheel.name, holds, err, text)
			}
		}
	}
}

func TestMetadataThatAWheelWouldLoseIsRefused(t *testing.T) {
	_, err := wheelMetadata([]byte("[project]\nkeywords = ['splines']"), "1")
	if err == nil || !strings.Contains(err.Error(), "project.keywords") {
		t.Errorf("got %v", err)
	}
}
