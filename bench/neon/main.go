// Command neon estimates what the NEON kernel gains over the portable one, without an arm64 machine.
// It builds itself for arm64, has qemu list the instructions that one call of each loop executes, and
// has llvm-mca schedule that list on models of Arm's cores. The models miss no cache and mispredict no
// branch. It needs qemu-aarch64 and LLVM 19 or later. Run it from the root of the repository.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"strings"
)

var (
	llvm   = flag.String("llvm", "-19", "what follows the names of llvm-mc and llvm-mca")
	cores  = flag.String("cores", "neoverse-n1,neoverse-v1,neoverse-v2", "LLVM's names of the cores to model")
	traced = flag.Bool("traced", false, "only call the loops, as the copy under qemu does")
)

func main() {
	flag.Parse()
	run := estimate
	if *traced {
		run = callLoops
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

// estimate prints the portable kernel's instructions and cycles as multiples of NEON's.
func estimate() (err error) {
	dir, err := os.MkdirTemp("", "neon")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	calls, err := trace(dir)
	if err != nil {
		return err
	}
	all := loops()
	if len(calls) != len(kernels)*len(all) {
		return fmt.Errorf("qemu's log shows %d calls, not %d", len(calls), len(kernels)*len(all))
	}
	models := strings.Split(*cores, ",")
	means := make([]float64, 1+len(models))
	fmt.Printf("| Loop | Instructions | %s |\n", strings.Join(models, " | "))
	fmt.Printf("|---|%s\n", strings.Repeat("---|", len(means)))
	for k, loop := range all {
		ratios, err := compare(calls[2*k], calls[2*k+1], models)
		if err != nil {
			return err
		}
		printRow(loop.name, ratios)
		for i, ratio := range ratios {
			means[i] += math.Log(ratio) / float64(len(all))
		}
	}
	for i, mean := range means {
		means[i] = math.Exp(mean)
	}
	printRow("Geometric mean", means)
	return nil
}

// compare returns the ratio of two calls' instructions, and then of their cycles on each model.
func compare(portable, neon call, models []string) ([]float64, error) {
	slow, err := portable.cycles(models)
	if err != nil {
		return nil, err
	}
	fast, err := neon.cycles(models)
	if err != nil {
		return nil, err
	}
	ratios := []float64{float64(len(portable)) / float64(len(neon))}
	for i := range models {
		ratios = append(ratios, slow[i]/fast[i])
	}
	return ratios, nil
}

func printRow(name string, ratios []float64) {
	fmt.Printf("| %s |", name)
	for _, ratio := range ratios {
		fmt.Printf(" %.1f× |", ratio)
	}
	fmt.Println()
}
