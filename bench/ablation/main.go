// Command ablation measures what each part of the estimate buys. It builds bench/coverage with that
// part left out, and compares its scores with those of the whole method on the same samples. It prints
// the table of docs/estimate.md, and runs from the root of the module.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

var (
	samples = flag.Int("samples", 16, "samples in each setting")
	data    = flag.String("data", "../shared/data/real", "folder of the real data sets")
)

// variant is the method with one piece of its source replaced.
type variant struct{ name, file, old, replacement string }

var variants = []variant{
	{
		"The method's part", "internal/study/stack.go",
		"const leaning, steps = 4, 100", "const leaning, steps = 1e9, 100",
	},
	{
		"The smooth fit's part", "internal/study/stack.go",
		"const leaning, steps = 4, 100", "const leaning, steps = -1e9, 100",
	},
	{"The stiff refit", "internal/study/draw.go", "if s.Method.SelectsKnots {", "if false {"},
	{"The random walk", "internal/model/smooth/prior.go", "walkPart: 1}", "walkPart: 0}"},
	{"The components for gaps", "internal/model/smooth/prior.go", "if gap > n.spread && last > 1 {", "if false {"},
	{"The levels' means", "internal/model/smooth/prior.go", "mostMeans = 4, 12", "mostMeans = 4, 0"},
	{"Pooling the variances", "internal/model/smooth/learn.go", "pooling = 0.2", "pooling = 0"},
	{"Crowding", "internal/model/smooth/learn.go", "crowding = 2", "crowding = 0"},
	{"Design effects", "internal/model/smooth/dependence.go", "if l.Units == nil {", "if true {"},
	{"Precision weights", "internal/study/precision.go", "if len(f.Precision) == 0 {", "if true {"},
	{
		"The bias", "internal/study/score.go",
		"unseen := tabulate(posterior.Bias[k]).Values", "unseen := make([]float64, len(mass))",
	},
	{"The wider prior", "internal/model/smooth/posterior.go", "= 0.5, 20, 0.2", "= 0, 0, 0.2"},
	{"The absorbed noise", "internal/study/score.go", "if !s.pilot.Table {", "if false {"},
}

// scores are those of one setting. The intervals are the curves' bands, and then those of predicted means.
type scores struct {
	setting         string
	error           float64
	coverage, score [2]float64
}

func main() {
	flag.Parse()
	whole, err := measure(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("| Left out | Error | At worst | Coverage | At worst | Interval score | At worst |\n|" +
		strings.Repeat("---|", 7))
	printRow("Nothing", whole, whole)
	for _, v := range variants {
		without, err := measure(&v)
		if err != nil {
			log.Fatal(v.name, ": ", err)
		}
		printRow(v.name, whole, without)
	}
}

// printRow gives ratios as geometric means over the settings, and names the setting that loses most.
func printRow(name string, whole, without []scores) {
	fmt.Printf("| %s |", name)
	column := func(format string, mean func(float64) float64, loss, value func(was, is scores) float64) {
		sum, worst := 0.0, 0
		for k := range whole {
			sum += value(whole[k], without[k]) / float64(len(whole))
			if loss(whole[k], without[k]) > loss(whole[worst], without[worst]) {
				worst = k
			}
		}
		fmt.Printf(" "+format+" |", mean(sum))
		if loss(whole[worst], without[worst]) > 0 {
			fmt.Printf(" %.2f, %s", mean(value(whole[worst], without[worst])), whole[worst].setting)
		}
		fmt.Print(" |")
	}
	errorRatio := func(was, is scores) float64 { return math.Log(is.error / was.error) }
	column("%.2f", math.Exp, errorRatio, errorRatio)
	coverage := func(_, is scores) float64 { return (is.coverage[0] + is.coverage[1]) / 2 }
	fall := func(was, is scores) float64 { return coverage(is, was) - coverage(was, is) }
	column("%.3f", math.Abs, fall, coverage)
	scoreRatio := func(was, is scores) float64 {
		return math.Log(is.score[0]/was.score[0]*is.score[1]/was.score[1]) / 2
	}
	column("%.2f", math.Exp, scoreRatio, scoreRatio)
	fmt.Println()
}

// measure runs the settings under a variant, or under the whole method if that is nil.
func measure(v *variant) (all []scores, err error) {
	dir, err := os.MkdirTemp("", "ablation")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	overlay, err := writeOverlay(dir, v)
	if err != nil {
		return nil, err
	}
	command := exec.Command("go", "run", "-overlay", overlay, "./bench/coverage",
		"-tables", "parts", "-replicates", "200", "-samples", strconv.Itoa(*samples), "-data", *data)
	command.Stderr = os.Stderr
	table, err := command.Output()
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(strings.ReplaceAll(string(table), "|", " ")) {
		var s scores
		_, err := fmt.Sscan(line, &s.setting, &s.error, &s.coverage[0], &s.score[0], &s.coverage[1], &s.score[1])
		if err == nil {
			all = append(all, s)
		}
	}
	return all, nil
}

// writeOverlay writes to dir the file that has `go run` build a variant, and returns its path.
func writeOverlay(dir string, v *variant) (string, error) {
	replace := map[string]string{}
	if v != nil {
		source, err := v.apply(".")
		if err != nil {
			return "", err
		}
		replace[v.file] = filepath.Join(dir, "variant.go")
		if err := os.WriteFile(replace[v.file], []byte(source), 0o644); err != nil {
			return "", err
		}
	}
	text, err := json.Marshal(struct{ Replace map[string]string }{replace})
	path := filepath.Join(dir, "overlay.json")
	return path, errors.Join(err, os.WriteFile(path, text, 0o644))
}

// apply returns the variant's file, under the root of the module, with its piece replaced.
func (v *variant) apply(root string) (string, error) {
	source, err := os.ReadFile(filepath.Join(root, v.file))
	if err != nil {
		return "", err
	}
	if count := strings.Count(string(source), v.old); count != 1 {
		return "", fmt.Errorf("%s has %q %d times, and not once", v.file, v.old, count)
	}
	return strings.Replace(string(source), v.old, v.replacement, 1), nil
}
