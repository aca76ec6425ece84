//go:build unix

// Package process measures whole processes, and writes the files that they read.
package process

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"turboband/internal/testkit/synthetic"
)

// Cost is what one run of a command took.
type Cost struct {
	CPU, Wall time.Duration
	Peak      int64 // bytes
}

// Measure runs a command, and returns its cost and its standard output.
func Measure(name string, args ...string) (c Cost, output string, err error) {
	cmd := exec.Command(name, args...)
	start := time.Now()
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return c, "", fmt.Errorf("%s: %w\n%s", cmd, err, exit.Stderr)
	} else if err != nil {
		return c, "", err
	}
	c.Wall = time.Since(start)
	c.CPU = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	c.Peak = int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // 32 bits on some systems
	if runtime.GOOS != "darwin" {
		c.Peak *= 1024
	}
	return c, string(out), nil
}

// OwnCPU returns the user and system time of this process so far.
func OwnCPU() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It fails only on bad arguments.
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// Best returns the least times of several runs, and their highest peak. On a
// shared machine the least is the one that others disturbed least.
func Best(runs int, name string, args ...string) (best Cost, err error) {
	for i := range runs {
		c, _, err := Measure(name, args...)
		if err != nil {
			return best, err
		}
		if i == 0 {
			best = c
		}
		best = Cost{min(best.CPU, c.CPU), min(best.Wall, c.Wall), max(best.Peak, c.Peak)}
	}
	return best, nil
}

// WriteCSV writes uniform predictors x1, x2, … and the response y, which is
// synthetic.Structured plus unit noise, and if asked a column w of weights.
// Numbers have 15 significant digits, as from R's write.csv.
func WriteCSV(path string, rows, predictors int, weights bool) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f) // it keeps an error for Flush
	for j := range predictors {
		fmt.Fprintf(w, "x%d,", j+1)
	}
	if weights {
		fmt.Fprint(w, "w,")
	}
	fmt.Fprintln(w, "y")
	rng := rand.New(rand.NewPCG(1, 1))
	weigher := rand.New(rand.NewPCG(2, 2))
	x := make([]float64, predictors)
	put := func(v float64, end byte) {
		_, _ = w.Write(append(strconv.AppendFloat(w.AvailableBuffer(), v, 'g', 15, 64), end))
	}
	for range rows {
		for j := range x {
			x[j] = rng.Float64()
			put(x[j], ',')
		}
		if weights {
			put(0.5+weigher.Float64(), ',')
		}
		put(synthetic.Structured(x)+rng.NormFloat64(), '\n')
	}
	return errors.Join(w.Flush(), f.Close())
}
