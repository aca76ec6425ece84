//go:build unix && stress

package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
)

var (
	soakSeed = flag.Uint64("soak-seed", 1, "the seed of the soak test's events")
	soakTime = flag.Duration("soak-time", 150*time.Second, "how long the soak test's events go on")
)

type soakJob struct {
	job
	id string
}

// soak is a cluster to which things keep happening. The second worker and the
// second serve are behind a slow link.
type soak struct {
	*cluster
	random          *rand.Rand
	link            *queuetest.Link
	workers, serves [2]*process
	backlog         []job // the jobs that are not on the server, in the order of their turns
	active          []soakJob
	checked         int
	runs            map[*process]job
}

func (s *soak) side(i int) *cluster {
	if i == 0 {
		return s.cluster
	}
	return s.through(s.link)
}

func (s *soak) startWorker(i int) {
	s.workers[i] = start(s.t, "worker", "--nats", s.side(i).url, "--threads", "1", "--drain", "1s")
}

func (s *soak) startServe(i int) { s.serves[i] = s.side(i).start("serve", "--max-jobs", "2") }

func soakJobs(t *testing.T) []job {
	plain := func(flags ...string) job { return append(job{ozone()[0], "--target", "O3"}, flags...) }
	return []job{
		ozone("-B", "1500"),
		plain("--method", "mars", "--degree", "2", "-B", "64"),
		wide(t),
		plain("--method", "supsmu", "-B", "200"),
		plain("--method", "rcs", "--resample", "wild", "-B", "1000"),
		plain("--resample", "blocks", "-B", "1500"),
	}
}

// fill keeps the cluster busy.
func (s *soak) fill() {
	const busy = 4
	for len(s.active) < busy {
		j := s.backlog[0]
		s.backlog = s.backlog[1:]
		priority := fmt.Sprint("--priority=", len(s.active)%3-1)
		s.active = append(s.active, soakJob{j, s.submit(slices.Concat(j, job{priority}))})
	}
}

// harvest checks the bytes of the jobs that are done, and deletes them for another turn.
func (s *soak) harvest() {
	for _, now := range s.jobs() {
		i := slices.IndexFunc(s.active, func(a soakJob) bool { return a.id == now.ID })
		switch {
		case i < 0: // A run has submitted it again.
		case now.State == queue.Done:
			s.active[i].expectRun(s.start("fetch", now.ID, "--out", "out"))
			s.start("cancel", now.ID, "--delete").expect(0)
			s.backlog = append(s.backlog, s.active[i].job)
			s.active = slices.Delete(s.active, i, i+1)
			s.checked++
		case now.State == queue.Failed && strings.Contains(now.Error, "workers in turn died"):
			s.t.Logf("the kills met one task so often that it took the blame: %s", now.Error)
			s.submit(s.active[i].job)
		case !now.State.Active():
			s.t.Fatalf("a job ended as %+v", now)
		}
	}
}

// disturb brings about one event, and returns its name.
func (s *soak) disturb() string {
	i := s.random.IntN(2)
	switch s.random.IntN(8) {
	case 0:
		s.workers[i].kill()
		s.startWorker(i)
		return "a worker is killed"
	case 1:
		s.workers[i].signal(syscall.SIGTERM)
		s.startWorker(i)
		return "a worker is stopped"
	case 2:
		s.serves[i].kill()
		s.startServe(i)
		return "a serve is killed"
	case 3:
		s.server.kill()
		s.startServer()
		return "the server is killed"
	case 4:
		s.link.Cut(true)
		time.Sleep(time.Duration(1+s.random.IntN(4)) * time.Second)
		s.link.Cut(false)
		return "the link is cut"
	case 5:
		s.link.SetRate([]float64{10e6, 100e6}[i])
		return "the link changes its speed"
	case 6:
		s.start("cancel", s.active[i].id).expect(0)
		s.submit(s.active[i].job)
		return "a job is cancelled and submitted again"
	}
	j := s.active[i].job
	s.runs[s.side(i).start(j.run()...)] = j
	return "a run joins a job"
}

func TestStressSoak(t *testing.T) {
	c := newCluster(t, "")
	s := &soak{
		cluster: c, random: rand.New(rand.NewPCG(*soakSeed, 0)), link: queuetest.NewLink(t, c.url, 20e6),
		backlog: soakJobs(t), runs: map[*process]job{},
	}
	for i := range 2 {
		s.startWorker(i)
		s.startServe(i)
	}
	counts := map[string]int{}
	for began := time.Now(); time.Since(began) < *soakTime; {
		s.fill()
		for range 3 {
			time.Sleep(time.Duration(s.random.IntN(1000)) * time.Millisecond)
			counts[s.disturb()]++
		}
		s.harvest()
	}
	eventually(t, "the last jobs are done", func() bool {
		s.harvest()
		return len(s.active) == 0
	})
	t.Logf("%d results were checked, after the events %v", s.checked, counts)

	for run, j := range s.runs {
		queuetest.Receive(t, run.exited)
		if run.cmd.ProcessState.Success() { // One may have met a cancellation or a deletion, or started in an outage.
			j.expectRun(run)
		}
	}
	for _, p := range append(s.workers[:], s.serves[:]...) {
		select {
		case <-p.exited:
			t.Errorf("%s exited by itself", p)
		default:
		}
	}
}
