//go:build linux

// Command memory checks that a worker keeps to its --memory. For each shape of data and each
// method it starts a worker with the least memory that accepts the job, and reads the worker's
// peak resident memory once the job is done. It prints the table of docs/operations.md, and
// fails if a peak is over 4/3 of the memory. Run it from the root of the repository.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"

	"go.uber.org/zap"
	"gonum.org/v1/gonum/stat"

	"turboband/bench/internal/process"
	"turboband/internal/cluster/engine"
	"turboband/internal/cluster/queue"
	"turboband/internal/cluster/queue/queuetest"
	"turboband/internal/dataset"
	"turboband/internal/job"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/testkit/synthetic"
)

var (
	only       = flag.String("only", "", "run the cases that this regular expression matches, such as 'wide/turbo'")
	replicates = flag.Int("replicates", 16, "replicates of each job")
	threads    = flag.Int("threads", 8, "the worker's --threads")
	flags      = flag.String("spec", "{}", `further flags of each job, as in a manifest: {"polish":true}`)
)

// allowed is the size of the container in which a worker takes a budget by default, over that budget.
const allowed = 4.0 / 3

type shape struct {
	name          string
	rows, numeric int
	levels        []int
}

var shapes = []shape{
	{"small", 300, 10, nil},
	{"usual", 30_000, 10, nil},
	{"long", 500_000, 5, nil},
	{"long and wide", 20_000, 100, nil},
	{"wide", 500, 500, nil},
	{"many levels", 5000, 1, []int{1000, 1000}},
}

func main() {
	flag.Parse()
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) (err error) {
	selected, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	spec := job.Defaults()
	spec.Replicates = *replicates
	if err := json.Unmarshal([]byte(*flags), &spec); err != nil {
		return fmt.Errorf("-spec: %w", err)
	}
	dir, err := os.MkdirTemp("", "turboband-memory-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	if _, _, err := process.Measure("go", "build", "-o", dir, "./cmd/worker"); err != nil {
		return err
	}

	fmt.Println("| Data | Method | `--memory`, MiB | Peak, MiB | Peak over `--memory` |\n|---|---|---|---|---|")
	var over []string
	for _, s := range shapes {
		for _, method := range methods.Names() {
			name := s.name + "/" + method
			if !selected.MatchString(name) {
				continue
			}
			spec.Method = method
			budget, peak, err := measure(ctx, dir, spec, s.draw(spec))
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			ratio := float64(peak) / float64(budget)
			fmt.Printf("| %s | `%s` | %d | %d | %.2f |\n", s.name, method, budget>>20, peak>>20, ratio)
			if ratio > allowed {
				over = append(over, name)
			}
		}
	}
	if len(over) > 0 {
		return fmt.Errorf("the peak is over 4/3 of --memory in: %s", strings.Join(over, ", "))
	}
	return nil
}

// draw returns data of the shape. Where the family needs two labels, they say whether the response is over its mean.
func (s shape) draw(spec job.Spec) *dataset.Set {
	set := synthetic.Kinked(1, s.rows, s.numeric, s.levels...)
	if family.Must(spec.Family).TwoLabels {
		y := set.Target.Values
		mean := stat.Mean(y, nil)
		for i, v := range y {
			y[i] = 0
			if v > mean {
				y[i] = 1
			}
		}
	}
	return set
}

// measure runs one job on a fresh server and a fresh worker. It returns the worker's --memory and its peak.
func measure(ctx context.Context, dir string, spec job.Spec, set *dataset.Set) (budget, peak int64, err error) {
	manifest, data, err := job.New(spec, set, dataset.Notes{})
	if err != nil {
		return 0, 0, err
	}
	budget = manifest.WorkerBytes(int64(len(data)))

	store, err := os.MkdirTemp(dir, "store-")
	if err != nil {
		return 0, 0, err
	}
	url, stop, err := queuetest.Listen(store, "")
	if err != nil {
		return 0, 0, err
	}
	defer stop()
	e, err := engine.Open(ctx, engine.Flags{Server: queue.Server{URL: url}}, engine.Options{Log: zap.NewNop()})
	if err != nil {
		return 0, 0, err
	}
	defer e.Close()

	worker := exec.Command(filepath.Join(dir, "worker"), "--quiet", "--nats", url,
		"--threads", strconv.Itoa(*threads), "--memory", strconv.FormatInt(budget, 10))
	worker.Stderr = os.Stderr
	if err := worker.Start(); err != nil {
		return 0, 0, err
	}
	defer func() { err = errors.Join(err, worker.Process.Signal(syscall.SIGTERM), worker.Wait()) }()

	result, err := e.Run(ctx, engine.Request{Spec: spec, Set: set})
	if err != nil {
		return 0, 0, err
	}
	e.Release(result)
	peak, err = peakOf(worker.Process.Pid)
	return budget, peak, err
}

// peakOf returns the most resident memory that a running process has had. The figure that
// comes with its exit would not do: that starts from the size of this process, its parent.
func peakOf(pid int) (int64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int64
	if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
		return 0, fmt.Errorf("reading the peak of process %d: %w", pid, err)
	}
	return kibibytes << 10, nil
}
