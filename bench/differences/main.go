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
	"turboband/internal/estimate"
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

const (
	predictors = 5
	// freshRows is the number on which a saved estimate's true error is measured.
	freshRows = 20_000
)

// outcome is the first method's error less the second's, on one sample.
type outcome struct {
	estimates, replicates aggregate.Interval
	// truth is that of the two saved estimates, on fresh rows.
	truth float64
}

func main() {
	samples := flag.Int("samples", 200, "simulated samples for each row")
	replicates := flag.Int("replicates", 400, "replicates of each sample")
	flag.Parse()
	log.SetFlags(0)
	if *samples < 2 {
		log.Fatal("-samples must be at least 2")
	}
	fmt.Println("| Truth | n | Difference | True | Stated | SD of stated − true | Mean SE " +
		"| Coverage | Clear, and wrong | Coverage, out of bag |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|---|")
	for _, s := range scenarios {
		outcomes := make([]outcome, *samples)
		errs := make([]error, *samples)
		parallel.For(
			runtime.GOMAXPROCS(0),
			*samples,
			func(_, i int) { outcomes[i], errs[i] = s.trial(uint64(i+1), *replicates) },
		)
		if err := errors.Join(errs...); err != nil {
			log.Fatal(err)
		}
		s.report(outcomes)
	}
}

// report prints a row of the table. The truth of the out-of-bag difference is its mean over the samples.
func (s *scenario) report(outcomes []outcome) {
	var truths, stated, misses, ses, outOfBag []float64
	for _, o := range outcomes {
		truths = append(truths, o.truth)
		stated = append(stated, o.estimates.Estimate)
		misses = append(misses, o.estimates.Estimate-o.truth)
		ses = append(ses, o.estimates.SE)
		outOfBag = append(outOfBag, o.replicates.Estimate)
	}
	share := func(holds func(outcome) bool) float64 {
		n := 0.0
		for _, o := range outcomes {
			if holds(o) {
				n++
			}
		}
		return n / float64(len(outcomes))
	}
	covered := share(func(o outcome) bool { return covers(o.estimates, o.truth) })
	wrong := share(func(o outcome) bool { return !covers(o.estimates, 0) && o.estimates.Estimate*o.truth < 0 })
	expected := stat.Mean(outOfBag, nil)
	coveredOutOfBag := share(func(o outcome) bool { return covers(o.replicates, expected) })
	fmt.Printf("| %s | %d | `%s` − `%s` | %+.3f | %+.3f | %.3f | %.3f | %.2f | %.2f | %.2f |\n",
		s.name, s.n, s.methods[0], s.methods[1], stat.Mean(truths, nil), stat.Mean(stated, nil),
		stat.StdDev(misses, nil), stat.Mean(ses, nil), covered, wrong, coveredOutOfBag)
}

func covers(in aggregate.Interval, v float64) bool { return in.Lower <= v && v <= in.Upper }

func (s *scenario) trial(seed uint64, replicates int) (outcome, error) {
	set := s.draw(seed)
	spec := job.Defaults()
	spec.Replicates = replicates
	spec.Seed = int64(seed)
	if s.subject > 0 {
		spec.Resample = "groups"
	}
	plan, err := compare.NewPlan(spec, s.methods, 2)
	if err != nil {
		return outcome{}, err
	}
	// The noise adds the same to each method's error, so the fresh rows have none.
	fresh := synthetic.Uniform(seed<<32, freshRows, predictors, s.truth, 0)
	errorOf := map[string]float64{}
	c, err := plan.Run(set, func(spec job.Spec) (*result.Result, error) {
		r, err := job.RunSerial(context.Background(), spec, set, "")
		if err == nil {
			errorOf[spec.Method] = squaredError(r.Estimate, fresh)
		}
		return r, err
	})
	if err != nil {
		return outcome{}, err
	}
	d := c.Differences[0]
	o := outcome{*d.EstimateError, d.Error, errorOf[s.methods[0]] - errorOf[s.methods[1]]}
	if d.Method != s.methods[0] {
		o.estimates = negated(o.estimates)
		o.replicates = negated(o.replicates)
	}
	return o, nil
}

func negated(in aggregate.Interval) aggregate.Interval {
	return aggregate.Interval{Estimate: -in.Estimate, SE: in.SE, Lower: -in.Upper, Upper: -in.Lower}
}

// squaredError returns an estimate's mean squared error on a set.
func squaredError(e *estimate.Estimate, set *dataset.Set) (mean float64) {
	var x [][]float64
	for _, column := range set.Predictors {
		x = append(x, column.Values)
	}
	var rows estimate.Rows
	rows.Place(&e.Table, x)
	predictions := make([]float64, set.Rows())
	rows.Predict(predictions, &e.Mean)
	for i, y := range set.Target.Values {
		mean += (y - predictions[i]) * (y - predictions[i]) / float64(set.Rows())
	}
	return mean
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
