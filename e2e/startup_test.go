//go:build unix

package e2e

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"turboband/internal/testkit"
)

func TestTheCommandsRunUnderADataLimit(t *testing.T) {
	t.Parallel()
	const limit = "-d 250000"
	startLimited(t, limit, "worker", "--version").expect(0)
	ozone().expectRun(startLimited(t, limit, "coordinator", ozone().run("--threads", "2")...))
}

func TestAWorkerLinksNoServer(t *testing.T) {
	t.Parallel()
	out, err := exec.Command("go", "list", "-deps", filepath.Join(testkit.Root(), "cmd", "worker")).Output()
	check(t, err)
	for _, unwanted := range []string{"nats-server", "parquet", "gonum.org/v1/plot"} {
		if strings.Contains(string(out), unwanted) {
			t.Errorf("the worker links %s", unwanted)
		}
	}
}
