package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
)

var (
	totalCycles = regexp.MustCompile(`Total Cycles: +(\d+)`)
	callOpcode  = regexp.MustCompile(`\tbl(r?)\t`)
)

// cycles returns how long the call takes on each of llvm-mca's models.
func (c call) cycles(models []string) (cycles []float64, err error) {
	assembly, err := c.disassemble()
	if err != nil {
		return nil, err
	}
	// The list holds what each call executes, so a call costs only its jump. llvm-mca would add 100 cycles.
	assembly = callOpcode.ReplaceAll(assembly, []byte("\tb$1\t"))
	for _, model := range models {
		mca := exec.Command("llvm-mca"+*llvm, "-mtriple=aarch64", "-mcpu="+model, "-iterations=1",
			"-all-views=false", "-summary-view")
		mca.Stdin = bytes.NewReader(assembly)
		report, err := output(mca)
		if err != nil {
			return nil, err
		}
		match := totalCycles.FindSubmatch(report)
		if match == nil {
			return nil, fmt.Errorf("llvm-mca reports no cycles for %s", model)
		}
		total, err := strconv.ParseFloat(string(match[1]), 64)
		if err != nil {
			return nil, err
		}
		cycles = append(cycles, total)
	}
	return cycles, nil
}

func (c call) disassemble() ([]byte, error) {
	var listing bytes.Buffer
	for _, word := range c {
		fmt.Fprintln(&listing, word&0xff, word>>8&0xff, word>>16&0xff, word>>24)
	}
	mc := exec.Command("llvm-mc"+*llvm, "-triple=aarch64", "--disassemble")
	mc.Stdin = &listing
	return output(mc)
}
