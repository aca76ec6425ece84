// Package embedded runs a JetStream server inside this process. It is apart from
// queue so that a worker does not link the server.
package embedded

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
	"turboband/internal/usage"
)

// localServer is a queue.LocalServer.
type localServer struct {
	*server.Server
	durable bool
	release func() // gives up the server's folder
}

// Open starts a server with no port open, and connects to it. Jobs are kept in
// stateDir, or in memory if that is empty. Closing the client stops the server.
func Open(ctx context.Context, stateDir string, log *zap.Logger) (*queue.Client, error) {
	dir, release, err := claimDir(stateDir)
	if err != nil {
		return nil, err
	}
	srv, err := server.NewServer(&server.Options{
		DontListen: true, NoSigs: true, NoLog: true,
		JetStream: true, StoreDir: dir, DisableJetStreamBanner: true,
	})
	if err != nil {
		release()
		return nil, fmt.Errorf("starting the embedded server: %w", err)
	}
	var fatal fatalLog
	srv.SetLogger(&fatal, false, false)
	srv.Start() // With no port to listen on, this returns when the server is ready.
	local := &localServer{Server: srv, durable: stateDir != "", release: release}
	if cause := fatal.message.Load(); cause != nil {
		local.Stop()
		return nil, fmt.Errorf("starting the embedded server in %s: %s", dir, *cause)
	}
	return queue.Attach(ctx, local, log)
}

// claimDir locks the state folder, or makes a temporary one: the server wants
// a folder even when its streams are in memory.
func claimDir(stateDir string) (dir string, release func(), err error) {
	if stateDir == "" {
		dir, err = os.MkdirTemp("", "turboband-nats-")
		if err != nil {
			return "", nil, fmt.Errorf("the embedded server needs a temporary folder (set TMPDIR): %w", err)
		}
		return dir, func() { _ = os.RemoveAll(dir) }, nil
	}
	lock := flock.New(filepath.Join(stateDir, "lock"))
	made := os.MkdirAll(stateDir, 0o700)
	locked, err := lock.TryLock()
	if err := errors.Join(made, err); err != nil {
		return "", nil, usage.Errorf("--state %s is not a folder that can be written: %w", stateDir, err)
	}
	if !locked {
		return "", nil, usage.Errorf("--state %s is in use by another run: wait for it, or name another folder", stateDir)
	}
	return stateDir, func() { _ = lock.Unlock() }, nil
}

func (s *localServer) Durable() bool { return s.durable }

func (s *localServer) Stop() {
	if s.durable {
		s.Shutdown()
		s.WaitForShutdown()
	} else {
		go s.Shutdown() // It has nothing to save, and lingers for 50 ms to tell clients that have gone.
	}
	s.release()
}

// fatalLog keeps the reason why a server did not start, and drops the rest.
type fatalLog struct{ message atomic.Pointer[string] }

func (l *fatalLog) Fatalf(format string, args ...any) {
	l.message.Store(new(fmt.Sprintf(format, args...)))
}
func (*fatalLog) Errorf(string, ...any)  {}
func (*fatalLog) Warnf(string, ...any)   {}
func (*fatalLog) Noticef(string, ...any) {}
func (*fatalLog) Debugf(string, ...any)  {}
func (*fatalLog) Tracef(string, ...any)  {}
