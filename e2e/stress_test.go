//go:build unix && stress

package e2e

import (
	"fmt"
	"net"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
	jobs "turboband/internal/job"
	"turboband/internal/testkit"
)

// through returns the cluster as it is seen over a link.
func (c *cluster) through(link *queuetest.Link) *cluster { return &cluster{t: c.t, url: link.URL} }

// awaitDone waits until serve has finished n jobs, for as long as it keeps finishing some.
func awaitDone(serve *process, n int) {
	serve.t.Helper()
	count := func() int { return strings.Count(serve.stderr.String(), "the job is done") }
	for done := 0; done < n; done = count() {
		eventually(serve.t, "another job is done", func() bool { return count() > done })
	}
}

func TestStressTakeoverThroughASlowLink(t *testing.T) {
	const jobCount, wantedBytes, bitsPerSecond = 8, 300e6, 100e6
	c := newCluster(t, "")
	worker := c.worker("--threads", "2")
	first := c.start("serve")
	// The smoother's replicates are large for the time that they take.
	finish := func(seed, replicates int) string {
		j := job{ozone()[0], "-y", "O3", "--method", "supsmu", fmt.Sprint("--seed=", seed), fmt.Sprint("-B", replicates)}
		id := c.submit(j)
		c.awaitState(id, queue.Done)
		return id
	}
	replicates := 200
	for {
		size := c.status(finish(0, replicates)).StorageBytes
		if size > wantedBytes/jobCount {
			break
		}
		replicates = int(1.02 * float64(replicates) * wantedBytes / jobCount / float64(size))
	}
	var ids []string
	for seed := range jobCount {
		ids = append(ids, finish(seed, replicates))
	}
	worker.kill()
	first.signal(syscall.SIGTERM)
	first.expect(0)

	client := queuetest.Connect(t, queue.Server{URL: c.url})
	// takeOver leaves jobs as a coordinator would that died before it recorded their end.
	takeOver := func(ids []string) (serve *process, link *queuetest.Link, stored int64) {
		for _, id := range ids {
			j, err := client.Update(t.Context(), id, func(j *queue.Job) bool {
				j.State = queue.Running
				return true
			})
			check(t, err)
			stored += j.Progress.ResultBytes
		}
		link = queuetest.NewLink(t, c.url, bitsPerSecond)
		return c.through(link).start("serve"), link, stored
	}

	serve, link, stored := takeOver(ids)
	began := time.Now()
	awaitDone(serve, jobCount)
	took := time.Since(began).Seconds()
	needed := 8 * float64(stored) / bitsPerSecond
	t.Logf("%d MB took %.1f s, where the bytes need %.1f s; %d MB were sent", stored/1e6, took, needed,
		link.Received.Load()/1e6)
	if took > 2*needed || strings.Contains(serve.stderr.String(), "lost the connection") {
		t.Error("the takeover was too slow, or lost its connection")
	}
	serve.signal(syscall.SIGTERM)
	serve.expect(0)

	serve, link, stored = takeOver(ids[:2])
	eventually(t, "most results have come", func() bool { return link.Received.Load() > stored*6/10 })
	link.Cut(true)
	eventually(t, "the leases have lapsed", func() bool {
		leased, err := client.Leased(t.Context())
		return err == nil && len(leased) == 0
	})
	link.Cut(false)
	awaitDone(serve, 2)
	t.Logf("with the link cut midway, %d MB were sent for %d MB", link.Received.Load()/1e6, stored/1e6)
	if link.Received.Load() > stored*13/10 {
		t.Error("the takeover started again")
	}
}

func TestStressTwoThousandJobsWait(t *testing.T) {
	const jobCount = 2000
	c := newCluster(t, "")
	worker := c.worker()
	finishedID := c.submit(ozone())
	c.start("fetch", finishedID, "--wait").expect(0)
	worker.signal(syscall.SIGTERM)
	worker.expect(0)

	serve := c.start("serve", "--metrics", "127.0.0.1:0")
	e, err := engine.Open(t.Context(), engine.Flags{Server: queue.Server{URL: c.url}}, engine.Options{Log: zap.NewNop()})
	check(t, err)
	defer e.Close()
	request := engine.Request{Spec: jobs.Defaults(), Set: testkit.Set(t, "mcycle.csv", "accel")}
	request.Spec.Replicates = 8
	for seed := range jobCount {
		request.Spec.Seed = int64(seed)
		packed, err := engine.Pack(request)
		check(t, err)
		_, err = e.Submit(t.Context(), packed)
		check(t, err)
	}

	js := connect(t, c)
	for began := time.Now(); time.Since(began) < 20*time.Second; time.Sleep(4 * time.Second) {
		asked := time.Now()
		listed := len(c.jobs())
		t.Logf("status took %s", time.Since(asked).Round(time.Millisecond))
		ozone().expectRun(c.start("fetch", finishedID[:12], "--out", "out"))
		account, err := js.AccountInfo(t.Context())
		check(t, err)
		if listed != jobCount+1 || account.Consumers > 1 {
			t.Fatalf("status lists %d jobs, and the server has %d consumers", listed, account.Consumers)
		}
	}

	began := time.Now()
	c.worker("--threads", "2")
	awaitDone(serve, jobCount)
	t.Logf("the jobs then finished in %s", time.Since(began).Round(time.Second))
	for _, j := range c.jobs() {
		if j.State != queue.Done || j.FailedAttempts > 0 {
			t.Fatalf("a job ended as %+v", j)
		}
	}
	if failed := serve.metric(`serve_jobs_total{outcome="failed"}`); failed > 0 {
		t.Errorf("serve counts %v failures", failed)
	}
}

// Results are read from any replica, which may be behind the leader.
func TestStressThreeServersLoseOne(t *testing.T) {
	var routes []string
	for range 3 {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		check(t, err)
		routes = append(routes, listener.Addr().String())
		check(t, listener.Close())
	}
	nodes := map[string]*cluster{}
	var urls []string
	for i, route := range routes {
		name := fmt.Sprint("node", i)
		nodes[name] = newCluster(t, fmt.Sprintf(`server_name: %s, cluster { name: e2e, listen: %q, routes: ["nats://%s"] }`,
			name, route, strings.Join(routes, `", "nats://`)))
		urls = append(urls, nodes[name].url)
	}
	c := &cluster{t: t, url: strings.Join(urls, ",")}
	c.worker().kill() // It has waited for the election, and made the streams.
	j := wide(t)
	run, holder := c.heldAt(j, midway)

	results, err := connect(t, c).Stream(t.Context(), "TURBOBAND_RESULTS")
	check(t, err)
	if replicas := results.CachedInfo().Config.Replicas; replicas != 3 {
		t.Errorf("the results have %d replicas", replicas)
	}
	nodes[results.CachedInfo().Cluster.Leader].server.kill()
	holder.signal(syscall.SIGUSR1)
	j.expectRun(run)
}

func connect(t *testing.T, c *cluster) jetstream.JetStream {
	nc, err := nats.Connect(c.url)
	check(t, err)
	t.Cleanup(nc.Close)
	js, err := jetstream.New(nc)
	check(t, err)
	return js
}
