//go:build unix

package e2e

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"turboband/internal/cluster/queue/queuetest"
	"turboband/internal/testkit"
)

const patience = queuetest.Patience

// binDir holds coordinator, worker and nats-server, built once by TestMain.
var binDir string

func TestMain(m *testing.M) {
	if fault := os.Getenv(faultVariable); fault != "" {
		os.Exit(faultyWorkerMain(fault))
	}
	queuetest.Overlap(8)
	os.Exit(buildAndRun(m))
}

func buildAndRun(m *testing.M) int {
	var err error
	binDir, err = os.MkdirTemp("", "turboband-e2e-")
	if err != nil {
		fmt.Println(err)
		return 1
	}
	defer os.RemoveAll(binDir) //nolint:errcheck // a temporary folder
	build := exec.Command("go", "build", "-ldflags=-s -w -X turboband/internal/version.Release=v0.0.0-e2e", "-o", binDir,
		"./cmd/coordinator", "./cmd/worker", "github.com/nats-io/nats-server/v2")
	build.Dir = testkit.Root()
	if out, err := build.CombinedOutput(); err != nil {
		fmt.Printf("building the commands: %v\n%s", err, out)
		return 1
	}
	return m.Run()
}

// transcript collects a process's output, and wakes those who wait for more.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
	grew chan struct{}
}

func (tr *transcript) Write(p []byte) (int, error) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	if tr.grew != nil {
		close(tr.grew)
		tr.grew = nil
	}
	return tr.text.Write(p)
}

func (tr *transcript) snapshot() (text string, grew <-chan struct{}) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	if tr.grew == nil {
		tr.grew = make(chan struct{})
	}
	return tr.text.String(), tr.grew
}

func (tr *transcript) String() string {
	text, _ := tr.snapshot()
	return text
}

// process is a running command. It is killed when its test ends.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr transcript
	exited         chan struct{}
}

// command prepares one of the built commands, in a folder of its own and with
// none of the caller's NATS settings.
func command(t *testing.T, name string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(binDir, name), args...)
	cmd.Dir = t.TempDir()
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "NATS_") || strings.HasPrefix(v, "TURBOBAND_")
	}), "TMPDIR="+t.TempDir())
	return cmd
}

// launch starts cmd, and shows its logs if the test fails.
func launch(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout = &p.stdout
	cmd.Stderr = &p.stderr
	check(t, cmd.Start())
	go func() {
		defer close(p.exited)
		_ = cmd.Wait() // The status is in cmd.ProcessState.
	}()
	t.Cleanup(func() {
		p.kill()
		if t.Failed() {
			log := p.stderr.String()
			t.Logf("%s:\n%s", p, log[max(len(log)-3000, 0):])
		}
	})
	return p
}

// start runs a built command in the background.
func start(t *testing.T, name string, args ...string) *process {
	t.Helper()
	return launch(t, command(t, name, args...))
}

// startLimited is start under a limit of ulimit's, such as "-d 250000".
//
// In a build with cgo, glibc reserves for each thread a stack of ulimit -s, usually 8 MiB, and a malloc arena of
// 64 MiB. They count against the limit, and Go starts more threads on a larger or a busier machine. With small
// stacks, one arena and two cores, a limit leaves the program about the same room on every build and machine.
func startLimited(t *testing.T, limit, name string, args ...string) *process {
	t.Helper()
	cmd := command(t, name, args...)
	cmd.Env = append(cmd.Env, "MALLOC_ARENA_MAX=1", "GOMAXPROCS=2")
	script := "ulimit -s 512 && ulimit " + limit + ` && exec "$@"`
	cmd.Args = append([]string{"sh", "-c", script, "sh", cmd.Path}, args...)
	cmd.Path = "/bin/sh"
	return launch(t, cmd)
}

// coordinator runs the coordinator, expects success, and returns its standard output.
func coordinator(t *testing.T, args ...string) string {
	t.Helper()
	return start(t, "coordinator", args...).expect(0).stdout.String()
}

func (p *process) String() string {
	return filepath.Base(p.cmd.Path) + " " + strings.Join(p.cmd.Args[1:], " ")
}

// expect waits for the process to exit, and checks its status and that its
// standard error holds each of the messages.
func (p *process) expect(status int, messages ...string) *process {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatalf("%s did not exit", p)
	}
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.t.Fatalf("%s exited with %d, want %d", p, got, status)
	}
	for _, message := range messages {
		if !strings.Contains(p.stderr.String(), message) {
			p.t.Fatalf("%s did not say %q", p, message)
		}
	}
	return p
}

// await waits until standard error matches pattern, and returns the submatches.
func (p *process) await(pattern string) []string {
	p.t.Helper()
	re := regexp.MustCompile(pattern)
	timeout := time.After(patience)
	for exited := false; ; {
		text, grew := p.stderr.snapshot()
		if match := re.FindStringSubmatch(text); match != nil {
			return match
		}
		if exited {
			p.t.Fatalf("%s exited without saying %q", p, pattern)
		}
		select {
		case <-grew:
		case <-p.exited:
			exited = true
		case <-timeout:
			p.t.Fatalf("%s did not say %q", p, pattern)
		}
	}
}

func (p *process) signal(s syscall.Signal) {
	if err := p.cmd.Process.Signal(s); err != nil && !errors.Is(err, os.ErrProcessDone) {
		p.t.Error(err)
	}
}

// kill is kill -9.
func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

var eventually = queuetest.Eventually

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
