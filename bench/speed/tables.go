//go:build unix

package main

import (
	"fmt"
	"strconv"
	"time"

	"turboband/bench/internal/process"
	"turboband/internal/numeric/kernel"
)

func (b *bench) printPeers() {
	b.header("Case", "Replicates", "turboband", "earth", "mda::mars", "bam", "earth ÷ ours", "mda ÷ ours")
	for _, c := range []struct {
		rows, degree int
		replicates   []int
	}{
		{330, 1, []int{1000, 10_000}},
		{10_000, 1, []int{1000, 10_000}},
		{100_000, 1, []int{1000}},
		{10_000, 2, []int{400}},
	} {
		d := b.standard(c.rows)
		name := fmt.Sprintf("n = %d", c.rows)
		flags := []string{twenty}
		bam := ""
		if c.degree > 1 {
			name = "MARS, degree 2, " + name
			flags = []string{"--max-knots=10", "--method=mars", "--degree=2"} // a knot has two hinges
		} else {
			bam = figure(b.peer("bam", d, 1)())
		}
		timings := []timing{b.peer("earth", d, c.degree), b.peer("mars", d, c.degree)}
		for _, replicates := range c.replicates {
			timings = append(timings, b.perReplicate(d, replicates, flags...))
		}
		t := medians(timings...)
		for k, ours := range t[2:] {
			b.row(name, strconv.Itoa(c.replicates[k]), figure(ours), figure(t[0]), figure(t[1]), bam,
				times(t[0]/ours), times(t[1]/ours))
		}
	}
	whole := func(name, replicates string, ours, peer timing, repeats float64) {
		t := medians(ours, peer)
		b.row(name, replicates, figure(t[0]), figure(repeats*t[1]), "", "", times(repeats*t[1]/t[0]), "")
	}
	d := b.standard(10_000)
	whole("The whole 10-fold choice among 8 d and 4 L, n = 10000", "0",
		b.perReplicate(d, 0, twenty, "--tune=penalty,min-span"), b.peer("fold", d, 1), 10)
	whole("Ozone, elapsed, against 50 earth fits", "1000", b.elapsed(ozone, 1000), b.peer("earth", ozone, 1), 50)
}

// printFixed shows what small jobs cost before any resampling, both after a pause and
// straight after one another. Some virtual machines hand idle memory back to their host.
func (b *bench) printFixed() {
	b.header("Job", "After a pause", "Back to back")
	job := func(name string, d data, replicates int, flags ...string) {
		run := func() float64 { return ms(b.ours(d, replicates, append(flags, twenty)...).CPU) }
		t := medians(func() float64 { time.Sleep(3 * time.Second); return run() }, run)
		b.row(name, figure(t[0]), figure(t[1]))
	}
	job("n = 330, one fit", b.standard(330), 0)
	job("n = 330, 1000 replicates", b.standard(330), 1000)
	job("n = 10000, one fit", b.standard(10_000), 0)
	job("n = 10000, the 10-fold choice", b.standard(10_000), 0, "--tune=penalty,min-span")
}

func (b *bench) printKernels() {
	b.header("Kernel", "n = 330", "n = 10000", "n = 100000")
	for _, name := range kernel.Available() {
		each := func(rows, replicates int) string {
			return figure(b.perReplicate(b.standard(rows), replicates, twenty, "--kernel", name)())
		}
		b.row(name, each(330, 10_000), each(10_000, 1000), each(100_000, 200))
	}
}

// printNEON prints the estimate of bench/neon, which needs qemu and LLVM.
func (b *bench) printNEON() {
	var table string
	_, table, b.err = process.Measure("go", "run", "./bench/neon")
	fmt.Printf("\nThe portable kernel's cost on arm64 over NEON's, as estimated:\n\n%s", table)
}

func (b *bench) printMethods() {
	b.header("Method", "n = 1000", "n = 10000")
	for _, method := range []string{"turbo", "mars", "supsmu", "pseudospline", "rcs"} {
		each := func(rows int) string { return figure(b.perReplicate(b.standard(rows), 400, "--method", method)()) }
		b.row(method, each(1000), each(10_000))
	}
}

func (b *bench) printScaling() {
	b.header("Change", "From", "To", "Ratio")
	change := func(name string, from, to timing) {
		t := medians(from, to)
		b.row(name, figure(t[0]), figure(t[1]), times(t[1]/t[0]))
	}
	d := b.standard(10_000)
	plain := b.perReplicate(d, 1000, twenty)
	change("20 knots to default flags, n = 10000", plain, b.perReplicate(d, 1000))
	change(
		"Weights, n = 10000",
		plain,
		b.perReplicate(b.file(10_000, 10, true), 1000, twenty, "--weights=w"))
	change("p = 10 to 500, n = 10000", plain, b.perReplicate(b.file(10_000, 500, false), 1000, twenty))
	change("Two threads to one, elapsed for 4000 replicates, n = 10000",
		b.elapsed(d, 4000, twenty, "--threads=2"), b.elapsed(d, 4000, twenty, "--threads=1"))
	var peak int64
	change("n = 100000 to 1000000, 200 replicates", b.perReplicate(b.standard(100_000), 200, twenty), func() float64 {
		c := b.ours(b.standard(1_000_000), 200, twenty)
		peak = max(peak, c.Peak)
		return ms(c.CPU) / 200
	})
	if b.err == nil {
		fmt.Printf("\nThe job with n = 1000000 peaks at %s GiB.\n", gibibytes(peak))
	}
}

func (b *bench) printHuge() {
	const replicates = 16
	if c := b.ours(b.standard(10_000_000), replicates, twenty); b.err == nil {
		fmt.Printf("\nWith n = 10000000 and %d replicates a job takes %.0f s and peaks at %s GiB.\n",
			replicates, c.Wall.Seconds(), gibibytes(c.Peak))
	}
}

func gibibytes(bytes int64) string { return figure(float64(bytes) / (1 << 30)) }
