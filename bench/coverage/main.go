// Command coverage measures how often the bands and intervals hold the truth,
// beside mgcv on the same samples. It prints the tables of docs/accuracy.md.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"turboband/internal/job"
	"turboband/internal/model/methods"
)

var (
	tables = flag.String("tables", "report,real,binary,families,dependent",
		"tables to print: report, real, binary, families, dependent, effects, options, shapes, questions, parts; "+
			"or trial, trial-real, trial-binary")
	samples    = flag.Int("samples", 100, "samples in each setting")
	replicates = flag.Int("replicates", 1000, "replicates for each sample")
	withMgcv   = flag.Bool("mgcv", true, "compare with mgcv, which needs R")
	cache      = flag.String("cache", filepath.Join(os.TempDir(), "turboband-mgcv"), "folder that keeps mgcv's fits")
	only       = flag.String("only", "", "run only the settings whose name holds this, such as kinked or independent-400")
	data       = flag.String("data", "../shared/data/real", "folder of the real data sets")
)

var sizes = []int{100, 400, 2000}

func main() {
	flag.Parse()
	trialBinary, reportBinary := binarySettings()
	printers := map[string]func() error{
		"report":       func() error { return printTruths(reportTruths, independent, correlated) },
		"trial":        func() error { return printTruths(trialTruths, independent) },
		"real":         func() error { return printDesigns(reportSets) },
		"trial-real":   func() error { return printDesigns(trialSets) },
		"binary":       func() error { return printBinary(reportBinary) },
		"trial-binary": func() error { return printBinary(trialBinary) },
		"families":     printFamilies,
		"effects":      printEffects,
		"dependent":    printDependent,
		"options":      printOptions,
		"shapes":       printShapes,
		"questions":    printQuestions,
		"parts":        printParts,
	}
	for name := range strings.SplitSeq(*tables, ",") {
		printer, ok := printers[name]
		if !ok {
			log.Fatalf("there is no table %q: see -help", name)
		}
		if err := printer(); err != nil {
			log.Fatal(err)
		}
	}
}

func defaults() job.Spec {
	spec := job.Defaults()
	spec.Replicates = *replicates
	return spec
}

func header(columns ...string) {
	fmt.Printf("\n| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

func printTruths(truths []truth, layouts ...layout) error {
	var sources []source
	for i := range truths {
		for _, layout := range layouts {
			for _, n := range sizes {
				sources = append(sources, setting{&truths[i], layout, n})
			}
		}
	}
	return printBesideMgcv(sources)
}

func printDesigns(sets []string) error {
	var sources []source
	for _, name := range sets {
		for _, form := range []string{"smooth", "hinges"} {
			s, err := newDesign(*data, name, form)
			if err != nil {
				return err
			}
			sources = append(sources, s)
		}
	}
	return printBesideMgcv(sources)
}

func printBinary(settings []setting) error {
	var sources []source
	for _, s := range settings {
		sources = append(sources, s)
	}
	return printBesideMgcv(sources)
}

func printBesideMgcv(sources []source) error {
	header("Setting", "Pointwise", "mgcv's", "Width ratio", "Score ratio", "Joint", "Paper's band", "Mean", "New response")
	for _, s := range sources {
		if !strings.Contains(s.String(), *only) {
			continue
		}
		ours, err := study(s, defaults(), *samples)
		var peer tally // whose figures are NaN while it is empty
		if err == nil && *withMgcv {
			peer, err = scoreMgcv(s, *samples, *cache)
		}
		if err != nil {
			return err
		}
		printRow(fmt.Sprintf("| %s | %.3f | %.3f | %.2f | %.2f | %.3f | %.2f | %.3f | %.3f |", s,
			ours.pointwise.coverage(), peer.coverage(),
			ours.pointwise.meanWidth()/peer.meanWidth(), ours.pointwise.score()/peer.score(),
			ours.joint.wholeCoverage(), ours.paper.coverage(), ours.mean.coverage(), ours.response.coverage()))
	}
	return nil
}

// printRow leaves blank the figures that do not apply.
func printRow(row string) { fmt.Println(strings.ReplaceAll(row, "NaN", "")) }

func named(name string) *truth {
	all := slices.Concat(trialTruths, reportTruths)
	return &all[slices.IndexFunc(all, func(t truth) bool { return t.name == name })]
}

// variant is a job with some flags, on a setting.
type variant struct {
	source
	flags string
	apply func(*job.Spec)
}

func resampling(s setting, scheme string) variant {
	return variant{s, "--resample " + scheme, func(spec *job.Spec) { spec.Resample = scheme }}
}

func printVariants(variants []variant) error {
	header("Setting", "Flags", "Pointwise", "Width", "Joint", "Mean", "New response")
	for _, v := range variants {
		if !strings.Contains(v.String()+" "+v.flags, *only) {
			continue
		}
		spec := defaults()
		v.apply(&spec)
		ours, err := study(v.source, spec, *samples)
		if err != nil {
			return err
		}
		printRow(fmt.Sprintf("| %s | `%s` | %.3f | %.2f | %.3f | %.3f | %.3f |", v, v.flags, ours.pointwise.coverage(),
			ours.pointwise.meanWidth(), ours.joint.wholeCoverage(), ours.mean.coverage(), ours.response.coverage()))
	}
	return nil
}

func printDependent() error {
	var variants []variant
	for _, n := range sizes[1:] {
		subjects := setting{named("smooth"), grouped, n}
		times := setting{named("smooth"), series, n}
		variants = append(variants, resampling(subjects, "rows"), resampling(subjects, "groups"), resampling(times, "rows"),
			resampling(times, "blocks"))
	}
	return printVariants(variants)
}

// printEffects scores the bands of levels and of surfaces.
func printEffects() error {
	var variants []variant
	for _, s := range []levels{{5, 200, 1}, {40, 200, 1}, {40, 200, 3}, {100, 1000, 0.3}} {
		variants = append(variants, variant{s, "--method turbo", func(*job.Spec) {}})
	}
	wave := func(x float64) float64 { return 2 * math.Sin(math.Pi*x) }
	corner := func(x float64) float64 { return 4 * ramp(x, 0.4) }
	for _, s := range []product{{"plane", line(2), line(3), 400}, {"wave", wave, corner, 400}} {
		variants = append(variants, variant{s, "--method mars --degree 2", interactions})
	}
	return printVariants(variants)
}

func interactions(s *job.Spec) {
	s.Method = "mars"
	s.Degree = 2
}

func printOptions() error {
	smooth := setting{named("smooth"), independent, 400}
	binomial := setting{named("waves"), binary, 2000}
	variants := []variant{
		resampling(smooth, "wild"),
		resampling(setting{named("heteroscedastic"), independent, 400}, "wild"),
		{smooth, "--tune penalty,min-span", func(s *job.Spec) { s.Tune = []string{"penalty", "min-span"} }},
		{smooth, "--method mars --degree 2", interactions},
	}
	for _, method := range methods.Names()[1:] {
		variants = append(variants, variant{smooth, "--method " + method, func(s *job.Spec) { s.Method = method }})
	}
	for _, method := range []string{"turbo", "rcs"} {
		variants = append(variants, variant{binomial, "--method " + method, func(s *job.Spec) { s.Method = method }})
	}
	return printVariants(variants)
}
