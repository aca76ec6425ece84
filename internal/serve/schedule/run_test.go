//go:build unix

package schedule_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gofrs/flock"
	"go.uber.org/zap"

	"turboband/internal/arrowio/arrowtest"
	"turboband/internal/cluster/engine"
	"turboband/internal/result/output"
	"turboband/internal/serve/refresh"
	"turboband/internal/serve/schedule"
)

// clock moves only when the test sets it.
type clock struct {
	mu  sync.Mutex
	now time.Time
	// A wait for the future sends its time on waits, then blocks on wake.
	waits chan time.Time
	wake  chan struct{}
}

func (c *clock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now
}

func (c *clock) set(t time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.now = t
}

func (c *clock) Wait(ctx context.Context, t time.Time) error {
	if t.After(c.Now()) {
		c.waits <- t
		select {
		case <-c.wake:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// site is a scheduled job, due every day at 06:00 UTC, and the process that follows it.
type site struct {
	*testing.T
	entry  schedule.Entry
	engine *engine.Engine
	clock  *clock
	ended  []refresh.Status
	next   time.Time // what the process is waiting for
	stop   func()
}

func day(n, hour int) time.Time { return time.Date(2030, 1, n, hour, 0, 0, 0, time.UTC) }

func newSite(t *testing.T) *site {
	path := filepath.Join(t.TempDir(), "schedule.toml")
	check(t, os.WriteFile(path, []byte(`
		[[job]]
		name = "a"
		cron = "0 6 * * *"
		data = "a.csv"
		out = "out"
		flags = ["-y", "y", "-B", "100"]
		keep = 3`), 0o600))
	entries, err := schedule.Read(path)
	check(t, err)
	e, err := engine.Open(t.Context(), engine.Flags{}, engine.Options{Log: zap.NewNop()})
	check(t, err)
	t.Cleanup(e.Close)
	s := &site{
		T:      t,
		entry:  entries[0],
		engine: e,
		clock:  &clock{now: day(1, 12), waits: make(chan time.Time), wake: make(chan struct{})},
	}
	s.write(300, 1, 0.1)
	return s
}

// write saves y = slope·a + b + noise, always with the same random numbers.
func (s *site) write(rows int, slope, noise float64) {
	random := rand.New(rand.NewPCG(1, 2))
	text := "a,b,y\n"
	for range rows {
		a := random.Float64()
		b := random.Float64()
		text += fmt.Sprintf("%v,%v,%v\n", a, b, slope*a+b+noise*random.NormFloat64())
	}
	check(s.T, os.WriteFile(s.entry.Data, []byte(text), 0o600))
}

// start follows the schedule until it first waits.
func (s *site) start() {
	ctx, cancel := context.WithCancel(s.Context())
	var running sync.WaitGroup
	running.Go(func() {
		schedule.Follow(ctx, s.entry, s.clock, s.engine, func(status refresh.Status) { s.ended = append(s.ended, status) })
	})
	s.stop = func() { cancel(); running.Wait() }
	s.Cleanup(s.stop)
	s.next = <-s.clock.waits
}

// advance moves the clock to the time that is waited for, until the next wait.
func (s *site) advance() {
	s.clock.set(s.next)
	s.clock.wake <- struct{}{}
	s.next = <-s.clock.waits
}

// expect checks the outcomes since the last call, and that latest is a whole
// result from the given day. It returns the last refresh.
func (s *site) expect(latestDay int, outcomes ...refresh.Outcome) (last refresh.Status) {
	s.Helper()
	var got []refresh.Outcome
	for _, last = range s.ended {
		got = append(got, last.Outcome)
	}
	link := filepath.Join(s.entry.Out, "latest")
	target, err := os.Readlink(link)
	if err == nil {
		_, err = output.Read(link)
	}
	if err != nil || !slices.Equal(got, outcomes) || !strings.HasPrefix(target, fmt.Sprintf("203001%02dT", latestDay)) {
		s.Fatalf("got %v with latest at %q (%v); want %v and day %d", s.ended, target, err, outcomes, latestDay)
	}
	s.ended = nil
	return last
}

func (s *site) expectVersions(want ...string) {
	s.Helper()
	got, err := filepath.Glob(filepath.Join(s.entry.Out, "2030*"))
	for i := range got {
		got[i] = filepath.Base(got[i])
	}
	if err != nil || !slices.Equal(got, want) {
		s.Errorf("the versions are %q, want %q", got, want)
	}
}

func TestAWeekOfRefreshes(t *testing.T) {
	s := newSite(t)
	s.start()
	s.expect(1, refresh.Published)

	s.advance()
	s.expect(1, refresh.Unchanged)

	s.write(300, 2, 0.1)
	s.advance()
	if d := s.expect(3, refresh.Published).Drift; len(d) != 1 || d[0].Variable != "a" || d[0].Share < 0.5 {
		t.Errorf("doubling the slope of a gave the drift %+v", d)
	}

	for _, bad := range []struct {
		spoil   func()
		outcome refresh.Outcome
		reason  string
	}{
		{func() { check(t, os.WriteFile(s.entry.Data, []byte("a,b\n1,2\n"), 0o600)) }, refresh.Failed, `"y"`},
		{func() { check(t, os.Remove(s.entry.Data)) }, refresh.Failed, "a.csv"},
		{func() { s.write(300, 2, 0.11) }, refresh.Held, "prediction error rose"},
		{func() {}, refresh.Unchanged, ""},
		{func() { s.write(100, 2, 0.01) }, refresh.Held, "rows fell"},
		{func() { s.write(300, 2, 0) }, refresh.Held, "exact"},
		{func() { s.write(300, 2, 0.1) }, refresh.Unchanged, ""},
	} {
		bad.spoil()
		s.advance()
		if got := s.expect(3, bad.outcome).Reason; !strings.Contains(got, bad.reason) {
			t.Errorf("the reason is %q, want %q", got, bad.reason)
		}
	}
	s.expectVersions("20300103T060000Z", "20300106T060000Z", "20300108T060000Z", "20300109T060000Z")

	s.write(300, 2, 0.102) // 4% worse
	s.advance()
	if d := s.expect(11, refresh.Published).Drift; len(d) > 0 {
		t.Errorf("the same curves gave the drift %+v", d)
	}
	s.expectVersions("20300108T060000Z", "20300109T060000Z", "20300111T060000Z")
}

func TestRestarts(t *testing.T) {
	s := newSite(t)
	s.start()
	s.expect(1, refresh.Published)
	s.write(300, 1, 0.2)

	s.stop()
	s.clock.set(day(1, 13))
	s.start()
	s.expect(1)
	if !s.next.Equal(day(2, 6)) {
		t.Errorf("with no time missed, the next refresh is at %s", s.next)
	}

	s.stop()
	s.clock.set(day(5, 13))
	s.start()
	if due := s.expect(1, refresh.Held).Due; !due.Equal(day(5, 6)) {
		t.Errorf("four missed times gave a refresh for %s", due)
	}

	s.stop()
	s.entry.Tolerance = 10
	s.start()
	s.advance()
	s.expect(6, refresh.Published)
}

func TestARefreshWaitsForAnotherAndDoesNotRepeatIt(t *testing.T) {
	s := newSite(t)
	s.start()
	s.expect(1, refresh.Published)
	s.write(300, 2, 0.1)

	other := flock.New(filepath.Join(s.entry.Out, ".lock"))
	check(t, other.Lock())
	s.advance()
	s.expect(1)
	check(t, other.Unlock())
	_, err := refresh.Run(t.Context(), s.engine, s.entry.Job, day(2, 6))
	check(t, err)

	s.advance()
	s.expect(2)
	s.expectVersions("20300101T120000Z", "20300102T060000Z")
}

func TestARowWithNoTargetChangesNothing(t *testing.T) {
	s := newSite(t)
	s.start()
	s.expect(1, refresh.Published)
	text, err := os.ReadFile(s.entry.Data)
	check(t, err)
	check(t, os.WriteFile(s.entry.Data, append(text, "0.5,0.5,\n"...), 0o600))
	s.advance()
	s.expect(1, refresh.Unchanged)
}

func TestTheLastSuccessOutlivesAFailure(t *testing.T) {
	s := newSite(t)
	never := refresh.LastSuccess(s.entry.Out)
	s.start()
	s.expect(1, refresh.Published)
	first := refresh.LastSuccess(s.entry.Out)
	check(t, os.Remove(s.entry.Data))
	s.advance()
	s.expect(1, refresh.Failed)
	if now := refresh.LastSuccess(s.entry.Out); !never.IsZero() || first.IsZero() || !now.Equal(first) {
		t.Errorf("the last success went from %s to %s to %s", never, first, now)
	}
}

func TestRefreshesFollowAFolderOfParts(t *testing.T) {
	s := newSite(t)
	s.entry.Data = t.TempDir()
	addPart := func(name string) {
		column := func(name, values string) arrowtest.Column {
			return arrowtest.Column{Name: name, Type: "float64", Values: "[" + strings.Repeat(values+",", 19) + values + "]"}
		}
		part := arrowtest.Write(t, "parquet", 100, column("a", "1,1,2,2,3,3"), column("y", "1,2,3,4,5,6"))
		check(t, os.WriteFile(filepath.Join(s.entry.Data, name), []byte(part), 0o600))
	}
	addPart("part-0.parquet")
	s.start()
	s.expect(1, refresh.Published)
	s.advance()
	s.expect(1, refresh.Unchanged)
	addPart("part-1.parquet")
	s.advance()
	s.expect(3, refresh.Published)
	latest, err := output.Read(filepath.Join(s.entry.Out, "latest"))
	if err != nil || latest.Summary.Rows != 240 {
		t.Errorf("latest does not hold both parts: %v", err)
	}
}
