//go:build unix

// Command read measures how turboband reads a CSV file, beside R's read.csv.
// Each reading is a process of its own, so that its CPU time and peak memory
// are its own. It exits with status 1 if a target is missed.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"turboband/bench/internal/process"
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
	self, err := os.Executable()
	if err != nil {
		return err
	}

	fmt.Printf("%-10s %10s %10s %10s %10s\n", "reader", "rows", "CPU ms", "wall ms", "peak MB")
	var ours [3]process.Cost
	for i, n := range []int{rows / 100, rows / 10, rows} {
		if err := process.WriteCSV(path, n, columns-1, false); err != nil {
			return err
		}
		ours[i], err = process.Best(repeats, self, "-load", path)
		if err != nil {
			return err
		}
		show("turboband", n, ours[i])
	}
	memory := float64(ours[2].Peak) / float64(8*columns*rows)
	growth := ours[2].CPU.Seconds() / ours[1].CPU.Seconds()

	peer, err := measureR(path)
	if err != nil {
		return fmt.Errorf("running Rscript: %w", err)
	}
	show("read.csv", rows, peer)
	speedup := peer.CPU.Seconds() / ours[2].CPU.Seconds()

	fmt.Printf("\npeak memory / float64 values  %5.2f  (at most %d)\n", memory, maxMemoryRatio)
	fmt.Printf("CPU for 10 times the rows     %5.1f  (at most %d)\n", growth, maxGrowth)
	fmt.Printf("CPU of read.csv / ours        %5.1f  (over 1)\n", speedup)
	if memory > maxMemoryRatio || growth > maxGrowth || speedup <= 1 {
		return errors.New("a target is missed")
	}
	return nil
}

func show(reader string, rows int, c process.Cost) {
	fmt.Printf("%-10s %10d %10.1f %10.1f %10.1f\n",
		reader, rows, 1000*c.CPU.Seconds(), 1000*c.Wall.Seconds(), float64(c.Peak)/1e6)
}

func measureR(path string) (process.Cost, error) {
	c, output, err := process.Measure("Rscript", "-e", readCSV, path)
	if err != nil {
		return c, err
	}
	c.CPU, err = time.ParseDuration(output + "s")
	return c, err
}
