//go:build unix

package process

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"turboband/internal/cluster/queue/queuetest"
)

// Child is this program in another role. It prints a line when it is ready, and
// exits when its standard input closes.
type Child struct {
	// Stop ends the child, and returns the CPU time of its whole life.
	Stop func() time.Duration
}

// Spawn starts a child, and returns its first line.
func Spawn(args ...string) (c Child, line string, err error) {
	self, err := os.Executable()
	if err != nil {
		return c, "", err
	}
	cmd := exec.Command(self, args...)
	cmd.Stderr = os.Stderr
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return c, "", err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return c, "", err
	}
	if err := cmd.Start(); err != nil {
		return c, "", err
	}
	c.Stop = sync.OnceValue(func() time.Duration {
		_ = stdin.Close()
		_ = cmd.Wait() // The child has printed its own error.
		return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	})
	line, err = bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		c.Stop()
		return c, "", fmt.Errorf("%s did not start: %w", args[0], err)
	}
	return c, strings.TrimSpace(line), nil
}

// ReadyUntilStopped is the child's side of Spawn.
func ReadyUntilStopped(line string) error {
	fmt.Println(line)
	_, err := io.Copy(io.Discard, os.Stdin)
	return err
}

// Serve is a child that runs a NATS server on loopback, and prints its URL.
func Serve() error {
	dir, err := os.MkdirTemp("", "turboband-server-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // a temporary folder
	url, stop, err := queuetest.Listen(dir, "")
	if err != nil {
		return err
	}
	defer stop()
	return ReadyUntilStopped(url)
}
