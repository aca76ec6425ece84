// Command differences measures how often the intervals of `coordinator compare`
// cover the true difference between two methods, on simulated samples.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"runtime"

	"gonum.org/v1/gonum/stat"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/job"
	"turboband/internal/job/compare"
	"turboband/internal/numeric/parallel"
	"turboband/internal/result"
	"turboband/internal/testkit/synthetic"
)

// scenario is a population and two methods.
type scenario struct {
	name    string
	truth   func([]float64) float64
	n       int
	methods []string
	// subject is the rows of each subject, which share half the noise's variance, or 0.
	subject int
}

func noise([]float64) float64 { return 0 }

func product(x []float64) float64 { return 8 * x[0] * x[1] }

var scenarios = []scenario{
	{"Additive", synthetic.Structured, 100, []string{"turbo", "rcs"}, 0},
	{"Additive", synthetic.Structured, 1000, []string{"turbo", "rcs"}, 0},
	{"Additive", synthetic.Structured, 200, []string{"supsmu", "pseudospline"}, 0},
	{"Pure noise", noise, 200, []string{"turbo", "rcs"}, 0},
	{"A product", product, 200, []string{"turbo", "mars"}, 0},
	{"Additive, 40 subjects", synthetic.Structured, 200, []string{"turbo", "rcs"}, 5},
}

const predictors = 5

func main() {
	samples := flag.Int("samples", 200, "simulated samples for each row")
	replicates := flag.Int("replicates", 400, "replicates of each sample")
	flag.Parse()
	log.SetFlags(0)
	if *samples < 2 {
		log.Fatal("-samples must be at least 2")
	}
	fmt.Println(
		"| Truth | n | Difference | Mean | SD over samples | Mean SE | Coverage of the 95% interval |\n|---|---|---|---|---|---|---|",
	)
	for _, s := range scenarios {
		intervals := make([]aggregate.Interval, *samples)
		errs := make([]error, *samples)
		parallel.For(
			runtime.GOMAXPROCS(0),
			*samples,
			func(_, i int) { intervals[i], errs[i] = s.trial(uint64(i+1), *replicates) },
		)
		if err := errors.Join(errs...); err != nil {
			log.Fatal(err)
		}
		s.report(intervals)
	}
}

// report takes the mean over the samples, which is unbiased, as the truth.
func (s *scenario) report(intervals []aggregate.Interval) {
	var estimates, ses []float64
	for _, in := range intervals {
		estimates = append(estimates, in.Estimate)
		ses = append(ses, in.SE)
	}
	truth, sd := stat.MeanStdDev(estimates, nil)
	covered := 0.0
	for _, in := range intervals {
		if in.Lower <= truth && truth <= in.Upper {
			covered++
		}
	}
	fmt.Printf("| %s | %d | `%s` − `%s` | %+.3f | %.3f | %.3f | %.3f |\n",
		s.name, s.n, s.methods[0], s.methods[1], truth, sd, stat.Mean(ses, nil), covered/float64(len(intervals)))
}

// trial returns the first method's error less the second's, on one sample.
func (s *scenario) trial(seed uint64, replicates int) (aggregate.Interval, error) {
	set := s.draw(seed)
	spec := job.Defaults()
	spec.Replicates = replicates
	spec.Seed = int64(seed)
	if s.subject > 0 {
		spec.Resample = "groups"
	}
	plan, err := compare.NewPlan(spec, s.methods, 2)
	if err != nil {
		return aggregate.Interval{}, err
	}
	c, err := plan.Run(set, func(spec job.Spec) (*result.Result, error) {
		return job.RunSerial(context.Background(), spec, set, "")
	})
	if err != nil {
		return aggregate.Interval{}, err
	}
	d := c.Differences[0].Error
	if c.Differences[0].Method != s.methods[0] {
		d.Estimate, d.Lower, d.Upper = -d.Estimate, -d.Upper, -d.Lower
	}
	return d, nil
}

func (s *scenario) draw(seed uint64) *dataset.Set {
	if s.subject == 0 {
		return synthetic.Uniform(seed, s.n, predictors, s.truth, 1)
	}
	set := synthetic.Uniform(seed, s.n, predictors, s.truth, math.Sqrt(0.5))
	effects := synthetic.Uniform(^seed, s.n/s.subject, 1, noise, math.Sqrt(0.5)).Target.Values
	for i := range s.n {
		set.Groups = append(set.Groups, int32(i/s.subject))
		set.Target.Values[i] += effects[i/s.subject]
	}
	return set
}
