package queue_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
	"turboband/internal/usage"
)

// account is the config of a server whose clients all get an account with the limits.
func account(limits string) string {
	return "no_auth_user: ann\naccounts { A { users: [{user: ann, password: x}], jetstream { " + limits + " } } }"
}

// expectRoundTrip takes data and a result of several messages through the server.
func expectRoundTrip(t *testing.T, c *queue.Client) {
	t.Helper()
	ctx := t.Context()
	large := noise(3 << 20)
	j := submit(t, c, "a", large)
	feed := must(c.Feed(ctx, j))
	check(t, deliver(t, c, feed, j, 0).Complete(ctx, large))
	result := must(feed.Read(ctx, queuetest.Receive(t, feed.Results)))
	if !bytes.Equal(result, large) || !bytes.Equal(must(c.ReadBlob(ctx, j.Data)), large) {
		t.Error("the data or the result came back changed")
	}
	check(t, c.Sweep(ctx, time.Now()))
	check(t, c.Delete(ctx, j.ID))
}

func changeStream(t *testing.T, s queue.Server, name string, change func(*jetstream.StreamConfig)) {
	js := raw(t, s)
	config := stream(t, js, name).CachedInfo().Config
	change(&config)
	must(js.UpdateStream(t.Context(), config))
}

func TestWorkGoesOnWithinAnOperatorsLimits(t *testing.T) {
	t.Parallel()
	for name, config := range map[string]string{
		"max_request_batch":     "jetstream { limits { max_request_batch: 25, max_ack_pending: 100 } }",
		"one consumer":          account("max_consumers: 1"),
		"one connection":        "max_connections: 1",
		"max_bytes_required":    account("max_bytes_required: true, max_file: 100MB"),
		"disk_max_stream_bytes": account("max_bytes_required: true, disk_max_stream_bytes: 10MB"),
	} {
		t.Run(name, func(t *testing.T) { expectRoundTrip(t, queuetest.Connect(t, queuetest.Server(t, config))) })
	}
}

func TestAStreamsSettingsAreRespected(t *testing.T) {
	t.Parallel()
	server := queuetest.Server(t, "")
	before := queuetest.Connect(t, server)
	for _, name := range []string{"TURBOBAND_RESULTS", "OBJ_TURBOBAND_DATA"} {
		changeStream(t, server, name, func(c *jetstream.StreamConfig) { c.MaxMsgSize = 128 << 10 })
	}
	expectRoundTrip(t, before)
	changeStream(t, server, "TURBOBAND_RESULTS", func(c *jetstream.StreamConfig) { c.AllowDirect = false })
	expectRoundTrip(t, queuetest.Connect(t, server))
}

func TestARefusalAtTheStartNamesItsLimit(t *testing.T) {
	t.Parallel()
	tooLarge := queuetest.Server(t, account("max_file: 10MB"))
	tooLarge.Storage = 1 << 30
	const denying = `authorization { users: [{user: ann, password: x, permissions: {publish: "turboband.>"}}] }`
	denied := queuetest.Server(t, denying+"\nno_auth_user: ann")
	for message, s := range map[string]queue.Server{
		"max_streams":     queuetest.Server(t, account("max_streams: 2")),
		"lower --storage": tooLarge,
		"permissions":     denied,
	} {
		if _, err := queue.Await(t.Context(), s, zap.NewNop()); !usage.Is(err) || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want a usage error with %q", err, message)
		}
	}
}

func TestARefusedResultIsReportedAsThat(t *testing.T) {
	t.Parallel()
	server := queuetest.Server(t, "")
	c := queuetest.Connect(t, server)
	changeStream(t, server, "TURBOBAND_RESULTS", func(c *jetstream.StreamConfig) { c.MaxMsgSize = 100 })
	j := submit(t, c, "a", noise(10))
	feed := must(c.Feed(t.Context(), j))
	err := deliver(t, c, feed, j, 0).Complete(t.Context(), noise(1000))
	for _, err := range []error{err, queuetest.Receive(t, feed.Refused)} {
		if !errors.Is(err, queue.ErrRefused) || !strings.Contains(err.Error(), "max_msg_size") {
			t.Errorf("got %v", err)
		}
	}
}

func TestCancellingWorksOnAFullStore(t *testing.T) {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, "jetstream { max_file_store: 4MB }"))
	ctx := t.Context()
	j := submit(t, c, "a", noise(10))
	feed := must(c.Feed(ctx, j))
	for i := range 5 {
		check(t, deliver(t, c, feed, j, i).Complete(ctx, noise(1_000_000)))
	}
	if _, _, err := c.Submit(ctx, describe("b", noise(10)), noise(10)); !errors.Is(err, queue.ErrFull) {
		t.Fatalf("the store is not full: %v", err)
	}
	must(c.End(ctx, j, queue.Cancelled, nil))
	if j := must(c.Job(ctx, "a")); j.State != queue.Cancelled || j.StoredBytes() != 0 {
		t.Errorf("the job is %+v", j)
	}
	submit(t, c, "b", noise(3<<20))
}

func TestWaitingJobsCostNoConsumer(t *testing.T) {
	t.Parallel()
	server := queuetest.Server(t, "")
	c := queuetest.Connect(t, server)
	for i := range 400 {
		must(must(c.Feed(t.Context(), submit(t, c, fmt.Sprint(i), noise(10)))).Audit(t.Context()))
	}
	if consumers := must(raw(t, server).AccountInfo(t.Context())).Consumers; consumers > 0 {
		t.Errorf("the server has %d consumers", consumers)
	}
}
