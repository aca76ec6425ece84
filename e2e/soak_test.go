//go:build unix && stress

package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"time"

	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
)

var (
	soakSeed   = flag.Uint64("soak-seed", 1, "the seed of the soak test's events")
	soakEvents = flag.Int("soak-events", 70, "the number of the soak test's events, about two seconds apart")
)

// soak is a cluster to which things keep happening. The second worker and the
// second serve are behind a slow link.
type soak struct {
	*cluster
	random          *rand.Rand
	link            *queuetest.Link
	workers, serves [2]*process
	wide            job
	jobs            []job
	ids             []string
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

func (s *soak) addJob() {
	plain := job{ozone()[0], "--target", "O3"}
	kinds := []job{
		ozone("-B", "4000"),
		append(plain, "--method", "mars", "--degree", "2", "-B", "200"),
		append(plain, "--method", "supsmu", "-B", "300"),
		append(plain, "--method", "rcs", "--resample", "wild", "-B", "2000"),
		s.wide,
	}
	j := append(job{}, kinds[len(s.jobs)%len(kinds)]...)
	j = append(j, fmt.Sprint("--seed=", len(s.jobs)), fmt.Sprint("--priority=", s.random.IntN(3)-1))
	s.jobs = append(s.jobs, j)
	s.ids = append(s.ids, s.submit(j))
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
		last := len(s.jobs) - 1
		s.start("cancel", s.ids[last]).expect(0)
		s.submit(s.jobs[last])
		return "a job is cancelled and submitted again"
	}
	j := s.jobs[len(s.jobs)-1]
	s.runs[s.side(i).start(j.run()...)] = j
	return "a run joins a job"
}

func TestStressSoak(t *testing.T) {
	c := newCluster(t, "")
	s := &soak{
		cluster: c, random: rand.New(rand.NewPCG(*soakSeed, 0)), link: queuetest.NewLink(t, c.url, 20e6),
		wide: wide(t), runs: map[*process]job{},
	}
	for i := range 2 {
		s.startWorker(i)
		s.startServe(i)
	}
	counts := map[string]int{}
	for event := range *soakEvents {
		if event%4 == 0 {
			s.addJob()
		}
		time.Sleep(time.Duration(s.random.IntN(3000)) * time.Millisecond)
		counts[s.disturb()]++
	}
	t.Logf("%d jobs, and the events %v", len(s.jobs), counts)

	for i, id := range s.ids {
		eventually(t, "job "+id+" is done", func() bool {
			now := c.status(id)
			if now.State == queue.Failed {
				// The kills can meet one task so often that it takes the blame.
				if !strings.Contains(now.Error, "workers in turn died") {
					t.Fatalf("job %s failed: %s", id, now.Error)
				}
				t.Logf("job %s is submitted again: %s", id, now.Error)
				c.submit(s.jobs[i])
			}
			return now.State == queue.Done
		})
		s.jobs[i].expectRun(c.start("fetch", id, "--out", "out"))
	}
	for run, j := range s.runs {
		queuetest.Receive(t, run.exited)
		if run.cmd.ProcessState.Success() { // One may have met a cancellation, or started in an outage.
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
