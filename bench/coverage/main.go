// Command coverage measures how often the bands and intervals hold the truth,
// beside mgcv on the same samples. It prints the tables of docs/bands.md.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"turboband/internal/job"
	"turboband/internal/model/methods"
)

var (
	tables     = flag.String("tables", "report,dependent", "tables to print: report, trial, dependent, options")
	samples    = flag.Int("samples", 200, "samples in each setting")
	replicates = flag.Int("replicates", 1000, "replicates for each sample")
	withMgcv   = flag.Bool("mgcv", true, "compare with mgcv, which needs R")
	cache      = flag.String(
		"cache",
		filepath.Join(os.TempDir(), "turboband-mgcv"),
		"folder in which mgcv's fits are kept between runs",
	)
	only = flag.String("only", "", "run only the settings whose name holds this, such as kinked or independent-400")
)

var sizes = []int{100, 400, 2000}

func main() {
	flag.Parse()
	printers := map[string]func() error{
		"report":    func() error { return printTruths(reportTruths, independent, correlated) },
		"trial":     func() error { return printTruths(trialTruths, independent) },
		"dependent": printDependent,
		"options":   printOptions,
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
	header("Truth", "Predictors", "n", "Pointwise", "mgcv's", "Width", "mgcv's", "Score ratio", "Joint", "Paper's band",
		"Mean", "New response")
	for i := range truths {
		for _, layout := range layouts {
			for _, n := range sizes {
				if s := (setting{&truths[i], layout, n}); strings.Contains(s.String(), *only) {
					if err := printSetting(s); err != nil {
						return err
					}
				}
			}
		}
	}
	return nil
}

func printSetting(s setting) error {
	ours, err := study(s, defaults(), *samples, 1)
	var peer tally // whose figures are NaN while it is empty
	if err == nil && *withMgcv {
		peer, err = scoreMgcv(s, *samples, *cache)
	}
	if err != nil {
		return err
	}
	fmt.Printf("| %s | %s | %d | %.3f | %.3f | %.2f | %.2f | %.2f | %.3f | %.2f | %.3f | %.3f |\n",
		s.truth.name, s.layout, s.rows, ours.pointwise.coverage(), peer.coverage(), ours.pointwise.meanWidth(),
		peer.meanWidth(), ours.pointwise.score()/peer.score(), ours.joint.wholeCoverage(), ours.paper.coverage(),
		ours.mean.coverage(), ours.response.coverage())
	return nil
}

func named(name string) *truth {
	all := slices.Concat(trialTruths, reportTruths)
	return &all[slices.IndexFunc(all, func(t truth) bool { return t.name == name })]
}

// variant is a job with some flags, on a setting.
type variant struct {
	setting
	flags string
	apply func(*job.Spec)
}

func resampling(s setting, scheme string) variant {
	return variant{s, "--resample " + scheme, func(spec *job.Spec) { spec.Resample = scheme }}
}

func printVariants(variants []variant) error {
	header("Truth", "Rows", "n", "Flags", "Pointwise", "Width", "Joint", "Mean", "New response")
	for _, v := range variants {
		if !strings.Contains(v.String()+" "+v.flags, *only) {
			continue
		}
		spec := defaults()
		v.apply(&spec)
		ours, err := study(v.setting, spec, *samples, 1)
		if err != nil {
			return err
		}
		row := fmt.Sprintf("| %s | %s | %d | `%s` | %.3f | %.2f | %.3f | %.3f | %.3f |",
			v.truth.name, v.layout, v.rows, v.flags, ours.pointwise.coverage(), ours.pointwise.meanWidth(),
			ours.joint.wholeCoverage(), ours.mean.coverage(), ours.response.coverage())
		fmt.Println(strings.ReplaceAll(row, "NaN", ""))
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

func printOptions() error {
	smooth := setting{named("smooth"), independent, 400}
	binomial := setting{named("waves"), binary, 2000}
	variants := []variant{
		resampling(smooth, "wild"),
		resampling(setting{named("heteroscedastic"), independent, 400}, "wild"),
		{smooth, "--tune penalty,min-span", func(s *job.Spec) { s.Tune = []string{"penalty", "min-span"} }},
		{smooth, "--method mars --degree 2", func(s *job.Spec) {
			s.Method = "mars"
			s.Degree = 2
		}},
	}
	for _, method := range methods.Names()[1:] {
		variants = append(variants, variant{smooth, "--method " + method, func(s *job.Spec) { s.Method = method }})
	}
	for _, method := range []string{"turbo", "rcs"} {
		variants = append(variants, variant{binomial, "--family binomial --method " + method, func(s *job.Spec) {
			s.Method = method
			s.Family = "binomial"
		}})
	}
	return printVariants(variants)
}
