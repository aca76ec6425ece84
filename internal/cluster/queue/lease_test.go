package queue_test

import (
	"context"
	"errors"
	"sync"
	"testing"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
)

func TestALapsedLeaseIsClaimedAgainUnlessAnotherHasIt(t *testing.T) {
	t.Parallel()
	server := queuetest.Server(t, "")
	c := queuetest.Connect(t, server)
	js := raw(t, server)
	ctx := t.Context()
	held, release, err := c.Lease(ctx, "a")
	check(t, err)
	defer release()

	check(t, stream(t, js, "TURBOBAND_LEASES").Purge(ctx))
	queuetest.Eventually(t, "the lease is back", func() bool { return must(c.Leased(ctx))["a"] })
	check(t, held.Err())

	must(js.Publish(ctx, "turboband.leases.job.a", []byte("another")))
	queuetest.Receive(t, held.Done())
	if cause := context.Cause(held); !errors.Is(cause, queue.ErrHeld) {
		t.Errorf("the lease ended with %v", cause)
	}
}

// The link needs minutes for what the readers ask of it.
func TestSmallRequestsPassBulkData(t *testing.T) {
	t.Parallel()
	server := queuetest.Server(t, "")
	j := submit(t, queuetest.Connect(t, server), "a", noise(16<<20))
	link := queuetest.NewLink(t, server.URL, 20e6)
	c := queuetest.Connect(t, queue.Server{URL: link.URL})
	ctx, stop := context.WithCancel(t.Context())
	var reading sync.WaitGroup
	defer reading.Wait()
	defer stop()
	for range 32 {
		reading.Go(func() { _, _ = c.ReadBlob(ctx, j.Data) }) // They are stopped midway.
	}
	queuetest.Eventually(t, "the link is busy", func() bool { return link.Received.Load() > 1<<20 })
	before := link.Received.Load()
	const requests = 10
	for range requests {
		_, release, err := c.Lease(ctx, "a")
		check(t, err)
		release()
	}
	// Behind the data, each request would wait for several MiB.
	if passed := link.Received.Load() - before; passed > requests*2<<20 {
		t.Errorf("%d bytes went by during %d leases", passed, requests)
	}
}
