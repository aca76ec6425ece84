//go:build unix

package main

import (
	"fmt"
	"strconv"

	"turboband/internal/model/kernel"
)

func (b *bench) printPeers() {
	b.header("Case", "Replicates", "turboband", "earth", "mda::mars", "bam", "Faster peer ÷ ours", "Target")
	for _, c := range []struct {
		rows, degree int
		replicates   []int
		target       string
	}{
		{330, 1, []int{1000, 10_000}, "30×"},
		{10_000, 1, []int{1000}, "60×"},
		{100_000, 1, []int{1000}, "100×"},
		{10_000, 2, []int{400}, "10×"},
	} {
		d, name, flags, bam := b.standard(c.rows), fmt.Sprintf("n = %d", c.rows), []string{twenty}, ""
		if c.degree > 1 {
			name, flags = "MARS, degree 2, "+name, []string{"--max-knots=10", "--method=mars", "--degree=2"} // a knot has two hinges
		} else {
			bam = figure(b.peer("bam", d, 1))
		}
		earth, mars := b.peer("earth", d, c.degree), b.peer("mars", d, c.degree)
		for _, replicates := range c.replicates {
			ours := b.perReplicate(d, replicates, flags...)
			b.row(name, strconv.Itoa(replicates), figure(ours), figure(earth), figure(mars), bam, times(min(earth, mars)/ours), c.target)
		}
	}
	d := b.standard(10_000)
	ours, loop := ms(b.ours(d, 0, twenty, "--tune=penalty,min-span").CPU), 10*b.peer("fold", d, 1)
	b.row("The whole 10-fold choice among 8 d and 4 L, n = 10000", "0", figure(ours), figure(loop), "", "", times(loop/ours), "200×")
	wall, fifty := ms(b.ours(ozone, 1000).Wall), 50*b.peer("earth", ozone, 1)
	b.row("Ozone, elapsed, against 50 earth fits", "1000", figure(wall), figure(fifty), "", "", times(fifty/wall), "1×")
}

func (b *bench) printKernels() {
	b.header("Kernel", "n = 330", "n = 10000", "n = 100000")
	for _, name := range kernel.Available() {
		each := func(rows, replicates int) string {
			return figure(b.perReplicate(b.standard(rows), replicates, twenty, "--kernel", name))
		}
		b.row(name, each(330, 10_000), each(10_000, 1000), each(100_000, 200))
	}
}

func (b *bench) printMethods() {
	b.header("Method", "n = 1000", "n = 10000")
	for _, method := range []string{"turbo", "mars", "supsmu", "pseudospline", "rcs"} {
		each := func(rows int) string { return figure(b.perReplicate(b.standard(rows), 400, "--method", method)) }
		b.row(method, each(1000), each(10_000))
	}
}

func (b *bench) printScaling() {
	b.header("Change", "From", "To", "Ratio", "Target")
	change := func(name string, from, to float64, target string) {
		b.row(name, figure(from), figure(to), times(to/from), target)
	}
	d := b.standard(10_000)
	plain := b.perReplicate(d, 1000, twenty)
	change("Weights, n = 10000", plain, b.perReplicate(b.file(10_000, 10, true), 1000, twenty, "--weights=w"), "1.1× at most")
	change("p = 10 to 500, n = 10000", plain, b.perReplicate(b.file(10_000, 500, false), 1000, twenty), "about 50×")
	elapsed := func(threads string) float64 { return ms(b.ours(d, 4000, twenty, "--threads", threads).Wall) / 4000 }
	change("Two threads to one, elapsed, n = 10000", elapsed("2"), elapsed("1"), "1.8× at least")
	million := b.ours(b.standard(1_000_000), 200, twenty)
	change("n = 100000 to 1000000, 200 replicates", b.perReplicate(b.standard(100_000), 200, twenty), ms(million.CPU)/200, "15× at most")
	if b.err == nil {
		fmt.Printf("\nThe job with n = 1000000 peaks at %s GiB.\n", gibibytes(million.Peak))
	}
}

func (b *bench) printHuge() {
	const replicates = 16
	if c := b.ours(b.standard(10_000_000), replicates, twenty); b.err == nil {
		fmt.Printf("\nWith n = 10000000 and %d replicates a job takes %.0f s and peaks at %s GiB.\n", replicates, c.Wall.Seconds(), gibibytes(c.Peak))
	}
}

func gibibytes(bytes int64) string { return figure(float64(bytes) / (1 << 30)) }
