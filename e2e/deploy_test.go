//go:build unix

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"turboband/internal/testkit"
)

func TestTheSlurmScriptLendsAWorkerUntilItIsIdle(t *testing.T) {
	t.Parallel()
	bash, err := exec.LookPath("bash")
	if err != nil {
		t.Skip("there is no bash")
	}
	c := newCluster(t, "")
	run := c.start(ozone().run()...)
	run.await("starting a phase")
	cmd := command(t, "bash", filepath.Join(testkit.Root(), "deploy", "slurm.sh"))
	cmd.Path = bash
	cmd.Env = append(cmd.Env, "PATH="+binDir, "NATS_URL="+c.url, "SLURM_CPUS_PER_TASK=3", "SLURM_MEM_PER_NODE=1024",
		"TURBOBAND_IDLE_EXIT=3s")
	launch(t, cmd).expect(0, `"threads":3,"memory":"768 MiB"`, "no task has come")
	c.worker() // in case the machine was so slow that the first left early
	ozone().expectRun(run)
}

// The manifests are not run, but their commands must at least be understood.
func TestTheKubernetesCommandsParse(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"worker.yaml", "serve.yaml", "cronjob.yaml"} {
		text, err := os.ReadFile(filepath.Join(testkit.Root(), "deploy", "kubernetes", name))
		check(t, err)
		list := regexp.MustCompile(`command: \[(.*)\]`).FindStringSubmatch(string(text))[1]
		words := strings.Split(strings.ReplaceAll(list, `"`, ""), ", ")
		// --version acts only if all else parses, and before a port is opened.
		start(t, words[0], slices.Concat(words[1:], []string{"--version"})...).expect(0)
	}
}
