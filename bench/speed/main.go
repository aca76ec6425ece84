//go:build unix

// Command speed times the coordinator as a whole process, with its default
// outputs, beside R's earth, mda and mgcv in the same run. It prints the tables of
// docs/benchmarks.md. Run it from the root of the repository.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"strings"

	"turboband/bench/internal/process"
	"turboband/internal/numeric/kernel"
)

var (
	tables = flag.String("tables", "real,peers,cores,neon,fixed,kernels,methods,families,scaling,phases",
		"tables to print; there is also huge, which needs 2 GB of disk and 8 GB of memory")
	dataDir     = flag.String("data", "../shared/data", "folder that holds california_housing.csv and real/")
	rounds      = flag.Uint("rounds", 3, "times that the jobs of a row take turns; each one's median counts")
	peerSeconds = flag.Float64("peer-seconds", 1, "CPU seconds for which a peer is timed in each round")
	asServer    = flag.Bool("server", false, "only run a NATS server, as a child of the table cores does")
)

func main() {
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	if *asServer {
		return process.Serve()
	}
	b, err := newBench()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	fmt.Printf("%s, %d cores, kernel %s, %s\n", cpuName(), runtime.NumCPU(), kernel.Name(), runtime.Version())
	printers := map[string]func(){
		"peers": b.printPeers, "fixed": b.printFixed, "kernels": b.printKernels, "methods": b.printMethods,
		"scaling": b.printScaling, "phases": b.printPhases, "huge": b.printHuge, "families": b.printFamilies,
		"real": b.printReal, "cores": b.printCores, "neon": b.printNEON,
	}
	for name := range strings.SplitSeq(*tables, ",") {
		printer, ok := printers[name]
		if !ok {
			return fmt.Errorf("there is no table %q: see -help", name)
		}
		printer()
		if b.err != nil {
			return b.err
		}
	}
	return nil
}

func cpuName() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // which only Linux has
	for line := range strings.Lines(string(info)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return runtime.GOARCH
}
