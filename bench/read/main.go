//go:build (linux || darwin) && (amd64 || arm64)

// Command read measures how turboband reads a CSV file, beside R's read.csv.
// Each reading is a process of its own, so that its CPU time and peak memory
// are its own. It exits with status 1 if a target is missed.
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"turboband/internal/input"
)

const (
	columns        = 11
	maxMemoryRatio = 3  // to the float64 values
	maxGrowth      = 13 // in CPU time for 10 times the rows, allowing for noise
)

// readCSV prints the CPU seconds of read.csv alone, without the start of R.
const readCSV = `t <- system.time(read.csv(commandArgs(TRUE), colClasses = "numeric")); cat(t[[1]] + t[[2]])`

func main() {
	rows := flag.Int("rows", 1_000_000, "rows of the largest file")
	repeats := flag.Int("repeats", 5, "readings of each file; the one with least CPU time counts")
	load := flag.String("load", "", "only read this file, as each measured process does")
	flag.Parse()
	var err error
	if *load != "" {
		_, _, err = input.Load(context.Background(), *load, input.Format{}, input.Selection{Target: "y"})
	} else {
		err = run(*rows, max(*repeats, 1))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "read:", err)
		os.Exit(1)
	}
}

func run(rows, repeats int) (err error) {
	dir, err := os.MkdirTemp("", "turboband-read-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	path := filepath.Join(dir, "data.csv")

	fmt.Printf("%-10s %10s %10s %10s %10s\n", "reader", "rows", "CPU ms", "wall ms", "peak MB")
	var ours [3]cost
	for i, n := range []int{rows / 100, rows / 10, rows} {
		if err := writeCSV(path, n); err != nil {
			return err
		}
		if ours[i], err = measureLoad(path, repeats); err != nil {
			return err
		}
		ours[i].print("turboband", n)
	}
	memory := float64(ours[2].peak) / float64(8*columns*rows)
	growth := ours[2].cpu.Seconds() / ours[1].cpu.Seconds()

	peer, err := measureR(path)
	if err != nil {
		return fmt.Errorf("running Rscript: %w", err)
	}
	peer.print("read.csv", rows)
	speedup := peer.cpu.Seconds() / ours[2].cpu.Seconds()

	fmt.Printf("\npeak memory / float64 values  %5.2f  (at most %d)\n", memory, maxMemoryRatio)
	fmt.Printf("CPU for 10 times the rows     %5.1f  (at most %d)\n", growth, maxGrowth)
	fmt.Printf("CPU of read.csv / ours        %5.1f  (over 1)\n", speedup)
	if memory > maxMemoryRatio || growth > maxGrowth || speedup <= 1 {
		return errors.New("a target is missed")
	}
	return nil
}

// writeCSV writes uniform numbers with 15 significant digits, as R's write.csv does.
func writeCSV(path string, rows int) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f) // it keeps an error for Flush
	for j := 1; j < columns; j++ {
		fmt.Fprintf(w, "x%d,", j)
	}
	fmt.Fprintln(w, "y")
	rng := rand.New(rand.NewPCG(1, 1))
	for range rows {
		line := w.AvailableBuffer()
		for range columns {
			line = append(strconv.AppendFloat(line, rng.Float64(), 'g', 15, 64), ',')
		}
		line[len(line)-1] = '\n'
		_, _ = w.Write(line)
	}
	return errors.Join(w.Flush(), f.Close())
}

type cost struct {
	cpu, wall time.Duration
	peak      int64 // bytes
}

func (c cost) print(reader string, rows int) {
	fmt.Printf("%-10s %10d %10.1f %10.1f %10.1f\n", reader, rows, 1000*c.cpu.Seconds(), 1000*c.wall.Seconds(), float64(c.peak)/1e6)
}

func measure(name string, args ...string) (c cost, output string, err error) {
	cmd := exec.Command(name, args...)
	cmd.Stderr = os.Stderr
	start := time.Now()
	out, err := cmd.Output()
	if err != nil {
		return c, "", err
	}
	c.wall, c.cpu = time.Since(start), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
	if c.peak = cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss; runtime.GOOS != "darwin" {
		c.peak *= 1024
	}
	return c, string(out), nil
}

// measureLoad returns the least CPU time of several readings, and the highest peak.
func measureLoad(path string, repeats int) (best cost, err error) {
	self, err := os.Executable()
	if err != nil {
		return best, err
	}
	for i := range repeats {
		c, _, err := measure(self, "-load", path)
		if err != nil {
			return best, err
		}
		if i == 0 || c.cpu < best.cpu {
			best.cpu, best.wall = c.cpu, c.wall
		}
		best.peak = max(best.peak, c.peak)
	}
	return best, nil
}

func measureR(path string) (cost, error) {
	c, output, err := measure("Rscript", "-e", readCSV, path)
	if err != nil {
		return c, err
	}
	c.cpu, err = time.ParseDuration(output + "s")
	return c, err
}
