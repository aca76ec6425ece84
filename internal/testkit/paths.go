// Package testkit holds the helpers that the tests of several packages share.
package testkit

import (
	"os"
	"path/filepath"
	"testing"
)

// started is the folder of the package under test, before any test leaves it.
var started, _ = os.Getwd()

// Root returns the folder that holds go.mod.
func Root() string {
	dir := started
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil || dir == filepath.Dir(dir) {
			return dir
		}
		dir = filepath.Dir(dir)
	}
}

// DataFile returns the path of a data set: from examples/ if it ships with the
// project, or else from ../shared/data. The test is skipped if neither has it.
func DataFile(tb testing.TB, name string) string {
	tb.Helper()
	for _, dir := range []string{"examples", "../shared/data"} {
		path := filepath.Join(Root(), dir, name)
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	if os.Getenv("TURBOBAND_NEED_SHARED") != "" {
		tb.Fatalf("%s is not in examples/ or ../shared/data, and TURBOBAND_NEED_SHARED is set", name)
	}
	tb.Skipf("%s is not in examples/ or ../shared/data", name)
	return ""
}
