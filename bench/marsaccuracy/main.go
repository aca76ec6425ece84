// Command marsaccuracy compares the test error of MARS at degree 2 with that of
// R's earth, each with its default settings, on the same splits. It prints a
// Markdown table, and fails if our mean error is the larger in any row.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"math"
	"os"
	"os/signal"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"turboband/internal/input"
)

func main() {
	concrete := flag.String(
		"concrete",
		"../shared/data/concrete.csv",
		"the concrete data of Yeh (1998), with the target strength",
	)
	splits := flag.Int("splits", 200, "splits or samples in each row")
	seed := flag.Uint64("seed", 1, "seed of the splits and samples")
	polish := flag.Bool("polish", false, "polish our knots")
	flag.Parse()
	log.SetFlags(0)
	if *splits < 2 {
		log.Fatal("-splits must be at least 2")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *concrete, *splits, *seed, *polish)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, concrete string, splits int, seed uint64, polish bool) error {
	studies := friedmanStudies(splits, seed)
	if _, err := os.Stat(concrete); errors.Is(err, fs.ErrNotExist) {
		log.Printf("leaving out the concrete data: %s does not exist (see -concrete)", concrete)
	} else {
		set, _, err := input.Load(ctx, concrete, input.Format{}, input.Selection{Target: "strength"})
		if err != nil {
			return err
		}
		studies = append(studies, realStudies("Concrete", set, splits, seed)...)
	}

	fmt.Println("| Case | Ours | earth | Difference ± SE | Our worst | earth's worst |\n|---|---|---|---|---|---|")
	var version string
	var worse []string
	for _, s := range studies {
		ours, err := s.ours(ctx, polish)
		if err != nil {
			return err
		}
		var theirs []float64
		version, theirs, err = s.earth(ctx)
		if err != nil {
			return err
		}
		floats.Scale(1/s.variance, ours)
		floats.Scale(1/s.variance, theirs)
		difference, spread := stat.MeanStdDev(floats.SubTo(make([]float64, splits), ours, theirs), nil)
		fmt.Printf("| %s | %.4f | %.4f | %+.4f ± %.4f | %.3f | %.3f |\n",
			s.name, stat.Mean(ours, nil), stat.Mean(theirs, nil), difference, spread/math.Sqrt(float64(splits)),
			slices.Max(ours), slices.Max(theirs))
		if !(difference <= 0) {
			worse = append(worse, s.name)
		}
	}
	fmt.Printf("\nMean squared test error as a share of the variance, over %d splits; earth %s.\n", splits, version)
	if len(worse) > 0 {
		return fmt.Errorf("earth's error is lower in %q", worse)
	}
	return nil
}
