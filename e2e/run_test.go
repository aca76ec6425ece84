//go:build unix

package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestSameBytesForAnyNumberOfWorkers(t *testing.T) {
	t.Parallel()
	ozone().expectRun(start(t, "coordinator", ozone().run("--threads", "4")...))

	c := newCluster(t, "")
	c.worker()
	c.worker()
	// The job is so short that on a busy machine one worker may do all of it.
	eventually(t, "both workers have shared a job", func() bool {
		id := c.submit(ozone())
		run := c.start(ozone().run()...)
		ozone().expectRun(run)
		c.start("cancel", id, "--delete").expect(0)
		text, err := os.ReadFile(filepath.Join(run.out(), "run.json"))
		check(t, err)
		var record struct{ Workers []json.RawMessage }
		check(t, json.Unmarshal(text, &record))
		return len(record.Workers) == 2
	})
}

func TestSeveralRunsOfOneJobBesideServe(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "")
	c.start("serve").await("serving")
	runs := []*process{c.start(ozone().run()...), c.start(ozone().run()...), c.start(ozone().run()...)}
	for _, run := range runs {
		run.await("no worker is connected")
	}
	a := c.worker()
	b := c.worker()
	for _, run := range runs {
		ozone().expectRun(run)
	}
	expectNoRepeats(t, a, b)
}

func TestMistakesExitWith2(t *testing.T) {
	t.Parallel()
	for message, args := range map[string][]string{
		"nowhere.csv":    {"run", "nowhere.csv", "-y", "y"},
		`"O4"`:           {"run", ozone()[0], "-y", "O4"},
		"--target":       {"run", ozone()[0]},
		"--level":        ozone("--level", "2").run(),
		"--replicates":   ozone("-B", "many").run(),
		"--threads":      ozone("--threads=-1").run(),
		"--memory":       ozone("--memory", "lots").run(),
		"--retain":       ozone("--retain", "0s").run(),
		"--log-format":   ozone("--log-format", "xml").run(),
		"or 168h":        ozone("--retain", "7d").run(),
		"takes commas":   ozone("--features", "temp", "ibh").run(),
		"such as run":    ozone(),
		"unknown flag":   ozone("--colour").run(),
		"add --nats URL": {"status"},
		"--once needs":   {"serve", "--once"},
		"nowhere.toml":   {"serve", "--schedule", "nowhere.toml"},
		"Commands:":      {},
	} {
		if p := start(t, "coordinator", args...).expect(2, message); p.stdout.String() != "" {
			t.Errorf("%s wrote to standard output", p)
		}
	}
	start(t, "worker").expect(2, "add --nats URL")
}

func TestHelpAndVersion(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{{}, {"run"}, {"report"}, {"submit"}, {"status"}, {"fetch"}, {"cancel"}, {"serve"}} {
		if help := coordinator(t, append(args, "--help")...); !strings.Contains(help, "Example") {
			t.Errorf("the help of %q has no example", args)
		}
	}
	for _, name := range []string{"coordinator", "worker"} {
		if version := start(t, name, "--version").expect(0).stdout.String(); !strings.Contains(version, "v0.0.0-e2e") {
			t.Errorf("%s --version printed %q", name, version)
		}
	}
}

func TestLogs(t *testing.T) {
	t.Parallel()
	if p := start(
		t,
		"coordinator",
		ozone().run("--quiet")...).expect(0); p.stderr.String() != "" ||
		p.stdout.String() == "" {
		t.Error("--quiet should leave the summary and nothing else")
	}
	logs := start(
		t,
		"coordinator",
		ozone().run("--log-format", "json")...).expect(0, "wrote the results").
		stderr.String() +
		start(t, "coordinator", "run", "nowhere.csv", "-y", "y", "--log-format", "json").expect(2, `"level":"error"`).
			stderr.String()
	for line := range strings.Lines(logs) {
		if !json.Valid([]byte(line)) {
			t.Errorf("%q is not JSON", line)
		}
	}
}

func TestCtrlCLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	cmd := command(t, "coordinator", ozone("-B", "1000000").run("--threads", "1")...)
	temp := t.TempDir()
	cmd.Env = append(cmd.Env, "TMPDIR="+temp)
	p := launch(t, cmd)
	p.await(`"phase": "bootstrap"`)
	p.signal(syscall.SIGINT)
	p.expect(1, "interrupted")
	for _, dir := range []string{temp, cmd.Dir} {
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("%s holds %v, %v", dir, left, err)
		}
	}
}

func TestSecretsStayOutOfLogsAndOutputs(t *testing.T) {
	t.Parallel()
	// The permissions are those that docs/operations.md gives.
	c := newCluster(t, `authorization { users: [{user: ann, password: hunter2, permissions: {
		publish: ["turboband.>", "$O.TURBOBAND_DATA.>", "$JS.API.>", "$JS.ACK.>", "$JS.FC.>"]
		subscribe: ["turboband.hints.>", "_INBOX.>"]
	}}] }`)
	open := c.url
	texts := []string{
		c.start("status", "--user", "ann", "--password", "hunter2x").expect(2, "refused the credentials").stderr.String(),
	}

	cmd := command(t, "worker", "--verbose")
	cmd.Env = append(cmd.Env, "NATS_URL="+open, "NATS_USER=ann", "NATS_PASSWORD=hunter2")
	w := launch(t, cmd)
	for _, flags := range [][]string{{"--nats", open, "--user", "ann", "--password=hunter2"}, {"--nats", strings.Replace(open, "//", "//ann:hunter2@", 1)}} {
		p := start(t, "coordinator", ozone().run(append(flags, "--verbose")...)...)
		ozone().expectRun(p)
		texts = append(
			texts,
			p.stdout.String(),
			p.stderr.String(),
			coordinator(t, append([]string{"status", "--json"}, flags...)...),
		)
		files, err := filepath.Glob(filepath.Join(p.out(), "*.*"))
		check(t, err)
		for _, file := range files {
			content, err := os.ReadFile(file)
			check(t, err)
			texts = append(texts, string(content))
		}
	}
	if slices.ContainsFunc(
		append(texts, w.stderr.String()),
		func(text string) bool { return strings.Contains(text, "hunter2") },
	) {
		t.Error("the password is in a log or an output")
	}
	if strings.Contains(c.server.stderr.String(), "Violation") {
		t.Error("the permissions are not enough")
	}
}
