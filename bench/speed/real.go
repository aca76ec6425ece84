//go:build unix

package main

import (
	"errors"
	"math"
	"path/filepath"
	"strconv"

	"turboband/bench/internal/realdata"
)

// realCase is a real data set, with the flags that say what its columns are.
type realCase struct {
	name  string
	data  data
	flags []string
}

// realCases returns the real data sets that have rows enough for a job's fixed cost not to decide.
func realCases() ([]realCase, error) {
	const fewestRows = 2000
	housing := data{filepath.Join(*dataDir, "california_housing.csv"), "median_house_value"}
	cases := []realCase{{name: "california_housing", data: housing}}
	dir := filepath.Join(*dataDir, "real")
	entries, err := realdata.List(dir)
	if err != nil {
		return nil, errors.Join(err, errors.New("name the folder of the real data sets with -data"))
	}
	for _, e := range entries {
		set, _, err := realdata.Load(dir, e.Name, e.Family)
		if err != nil {
			return nil, err
		}
		if set.Rows() >= fewestRows {
			flags := []string{"--exclude=fold", "--family=" + e.Family.Name}
			cases = append(cases, realCase{e.Name, data{filepath.Join(dir, e.Name+".csv"), "y"}, flags})
		}
	}
	return cases, nil
}

// printReal sets default jobs beside earth with its own defaults, which are least squares even for a binary target.
func (b *bench) printReal() {
	const replicates = 1000
	var cases []realCase
	cases, b.err = realCases()
	b.header("Set", "Replicates", "turboband", "earth", "earth ÷ ours")
	logs := 0.0
	for _, c := range cases {
		t := medians(b.perReplicate(c.data, replicates, c.flags...), b.peer("defaults", c.data, 1))
		b.row(c.name, strconv.Itoa(replicates), figure(t[0]), figure(t[1]), times(t[1]/t[0]))
		logs += math.Log(t[1] / t[0])
	}
	b.row("Geometric mean", "", "", "", times(math.Exp(logs/float64(len(cases)))))
}
