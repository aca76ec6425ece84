// Package queuetest starts real NATS servers for tests and benchmarks.
package queuetest

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
)

// Listen starts a server with JetStream on a free loopback port, keeps its
// store in dir, and returns its URL. The config is added to the server's, in
// the language of nats.conf.
func Listen(dir, config string) (url string, stop func(), err error) {
	path := filepath.Join(dir, "nats.conf")
	text := fmt.Appendf(nil, "jetstream: true\nstore_dir: %q\n%s\n", dir, config)
	if err := os.WriteFile(path, text, 0o600); err != nil {
		return "", nil, err
	}
	options, err := server.ProcessConfigFile(path)
	if err != nil {
		return "", nil, err
	}
	options.Host = "127.0.0.1"
	options.Port = server.RANDOM_PORT
	options.NoSigs = true
	options.NoLog = true
	s, err := server.NewServer(options)
	if err != nil {
		return "", nil, err
	}
	s.Start()
	if !s.ReadyForConnections(time.Minute) {
		s.Shutdown()
		return "", nil, fmt.Errorf("the server in %s did not start", dir)
	}
	return "nats://" + s.Addr().String(), func() { s.Shutdown(); s.WaitForShutdown() }, nil
}

// Server is Listen for the length of a test.
func Server(tb testing.TB, config string) queue.Server {
	tb.Helper()
	url, stop, err := Listen(tb.TempDir(), config)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(stop)
	return queue.Server{URL: url}
}

// Connect returns a client that lasts as long as the test.
func Connect(tb testing.TB, s queue.Server) *queue.Client {
	tb.Helper()
	c, err := queue.Connect(tb.Context(), s, zap.NewNop())
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(c.Close)
	return c
}

// Overlap lets n parallel tests run at once, unless -parallel is given. It is
// for TestMain in a package whose tests mostly wait for timeouts.
func Overlap(n int) {
	if parallel := flag.Lookup("test.parallel"); parallel != nil {
		_ = parallel.Value.Set(fmt.Sprint(n)) // Any number is valid, and flags are parsed later.
	}
}
