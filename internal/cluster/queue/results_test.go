package queue_test

import (
	"bytes"
	"errors"
	"maps"
	"testing"

	"github.com/nats-io/nats.go"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
)

func TestResultsOfAnySizeComeBackWhole(t *testing.T) {
	t.Parallel()
	for _, config := range []string{"", "max_payload: 64KB"} {
		c := queuetest.Connect(t, queuetest.Server(t, config))
		ctx := t.Context()
		j := submit(t, c, "a", noise(1<<20))
		feed := must(c.Feed(ctx, j))
		for i, size := range []int{0, 1, 1<<20 - 2048, 1<<20 - 2047, 1 << 20, 5 << 20} {
			check(t, deliver(t, c, feed, j, i).Complete(ctx, noise(size)))
			r := queuetest.Receive(t, feed.Results)
			loaded := must(feed.Read(ctx, r))
			r.Unload()
			if r.Index != i || !bytes.Equal(loaded, noise(size)) || !bytes.Equal(must(feed.Read(ctx, r)), loaded) {
				t.Errorf("config %q: a result of %d bytes came back changed", config, size)
			}
		}
	}
}

func TestDamagedResultsAreDetected(t *testing.T) {
	t.Parallel()
	server := queuetest.Server(t, "")
	c := queuetest.Connect(t, server)
	js := raw(t, server)
	ctx := t.Context()
	j := submit(t, c, "a", noise(10))
	other := submit(t, c, "b", noise(10))
	feed := must(c.Feed(ctx, j))
	otherFeed := must(c.Feed(ctx, other))
	check(t, deliver(t, c, feed, j, 0).Complete(ctx, noise(2<<20)))
	good := queuetest.Receive(t, feed.Results)
	results := stream(t, js, "TURBOBAND_RESULTS")
	stored := must(results.GetMsg(ctx, good.Sequence))
	expectDamage := func(what string, feed *queue.Feed, r *queue.Result) {
		if _, err := feed.Read(ctx, r); !errors.Is(err, queue.ErrDamaged) {
			t.Errorf("%s gave %v", what, err)
		}
	}
	header := nats.Header{"Turboband-Result": stored.Header["Turboband-Result"]}

	must(js.PublishMsg(ctx, &nats.Msg{Subject: "turboband.results.b", Header: header, Data: stored.Data}))
	expectDamage("another job's result", otherFeed, queuetest.Receive(t, otherFeed.Results))

	stored.Data[7] ^= 1
	must(js.PublishMsg(ctx, &nats.Msg{Subject: stored.Subject, Header: header, Data: stored.Data}))
	expectDamage("a flipped bit", feed, queuetest.Receive(t, feed.Results))

	must(js.Publish(ctx, stored.Subject, []byte("junk")))
	if r := queuetest.Receive(t, feed.Results); r.Phase != "" {
		t.Errorf("junk was taken for task %s", r.Key)
	}

	check(t, results.DeleteMsg(ctx, good.Sequence-1))
	expectDamage("a missing part", feed, good)
}

func TestVersion1MessagesAreRead(t *testing.T) {
	t.Parallel()
	server := queuetest.Server(t, "")
	c := queuetest.Connect(t, server)
	js := raw(t, server)
	ctx := t.Context()
	const task = `{"format":1,"algorithm":1,"job":"a","attempt":"A","phase":"fit","index":3,"input":{"inline":"YWJj",` +
		`"blob":{"name":"","sha256":"ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad","size":3}}}`
	changed := func(from, to string) []byte { return bytes.Replace([]byte(task), []byte(from), []byte(to), 1) }
	// None of these may reach a worker.
	must(js.Publish(ctx, "turboband.tasks.2.a.fit.3", changed(`"algorithm":1`, `"algorithm":2`)))
	must(js.Publish(ctx, "turboband.tasks.1.a.fit.4", []byte(task)))
	must(js.Publish(ctx, "turboband.tasks.1.a.fit.3", changed("YWJj", "YWJk")))
	must(js.Publish(ctx, "turboband.tasks.1.a.fit.3", changed(`"format":1`, `"format":2`)))
	must(js.Publish(ctx, "turboband.tasks.1.a.fit.3", []byte("junk")))

	must(js.Publish(ctx, "turboband.tasks.1.a.fit.3", []byte(task)))
	d := must(c.Puller(1, queue.Signature{}).Next(ctx))
	check(t, d.Drop())
	if input := must(c.ReadInput(ctx, d.Input)); d.Format != 1 || d.Algorithm != 1 || d.Index != 3 ||
		string(input) != "abc" {
		t.Errorf("got the task %+v", d.Task)
	}

	feed := must(c.Feed(ctx, submit(t, c, "a", noise(10))))
	must(js.PublishMsg(ctx, &nats.Msg{Subject: "turboband.results.a", Data: []byte("abc"), Header: nats.Header{
		"Turboband-Result": {`{"format":1,"phase":"fit","index":3,"attempt":"A","worker":{"name":"w"},"crc32c":915328814}`},
	}}))
	if r := queuetest.Receive(t, feed.Results); r.Worker.Name != "w" || string(must(feed.Read(ctx, r))) != "abc" {
		t.Errorf("got the result %+v", r)
	}
}

func TestAReturnedTaskStaysQueuedAndCountsAsNew(t *testing.T) {
	t.Parallel()
	c := queuetest.Connect(t, queuetest.Server(t, ""))
	ctx := t.Context()
	j := submit(t, c, "a", noise(10))
	feed := must(c.Feed(ctx, j))
	check(t, deliver(t, c, feed, j, 5).Return(ctx))
	if a := must(feed.Audit(ctx)); !maps.Equal(a.Queued, map[queue.Key]bool{{Phase: "fit", Index: 5}: true}) ||
		a.LastResult != 0 {
		t.Errorf("the audit is %+v", a)
	}
	d := must(c.Puller(1, queue.Signature{}).Next(ctx))
	check(t, d.Drop())
	if d.Index != 5 || d.Count != 1 {
		t.Errorf("task %s came with count %d", d.Key, d.Count)
	}
}
