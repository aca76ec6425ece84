package main

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"turboband/bench/internal/realdata"
	"turboband/internal/job"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
	"turboband/internal/result"
	"turboband/internal/result/predict"
)

// freshRows is how many new rows each sample's predictions are scored on.
const freshRows = 256

// scores are the tallies of one setting.
type scores struct {
	pointwise, joint, paper tally // of the curves
	// halved and doubled are the pointwise band, spoilt on purpose.
	halved, doubled tally
	mean, response  tally // of predictions at new rows
	// logError adds up, over the samples, the logarithm of the estimate's mean squared distance from the true mean there.
	logError float64
}

// study scores jobs of the given spec on the source's first samples.
func study(s source, spec job.Spec, samples int) (total scores, err error) {
	each := make([]scores, samples)
	errs := make([]error, samples)
	parallel.For(runtime.GOMAXPROCS(0), samples, func(_, i int) { each[i], errs[i] = scoreSample(s, spec, i) })
	for _, one := range each {
		total.pointwise.merge(one.pointwise)
		total.halved.merge(one.halved)
		total.doubled.merge(one.doubled)
		total.joint.merge(one.joint)
		total.paper.merge(one.paper)
		total.mean.merge(one.mean)
		total.response.merge(one.response)
		total.logError += one.logError
	}
	return total, errors.Join(errs...)
}

func scoreSample(s source, spec job.Spec, number int) (scored scores, err error) {
	drawn := s.draw(number, s.size())
	set := drawn.set
	spec.Family = drawn.family.Name
	for row := 0; spec.Resample == "groups" && row < set.Rows(); row++ {
		set.Groups = append(set.Groups, int32(row/groupRows))
	}
	spec.Seed = int64(number)
	spec.Level = level
	r, err := job.RunSerial(context.Background(), spec, set, "")
	if err != nil {
		return scored, err
	}
	for j, f := range drawn.curves {
		b := &r.Bands[j]
		truth := centred(f, set.Predictors[j].Values, b.X[0])
		scored.addBand(truth, b)
	}
	for k := range r.Surfaces {
		if b := &r.Surfaces[k]; drawn.surface != nil && slices.Equal(b.Variables, []int{0, 1}) {
			truth := centred(drawn.surface[0], set.Predictors[0].Values, b.X[0])
			kernel.Mul(truth, truth, centred(drawn.surface[1], set.Predictors[1].Values, b.X[1]))
			scored.addBand(truth, b)
		}
	}
	return scored, scored.addPredictions(r.Saved(), s.draw(-1-number, freshRows))
}

func (s *scores) addBand(truth []float64, b *result.Effect) {
	s.pointwise.add(truth, interval{b.Lower, b.Upper})
	s.halved.add(truth, stretched(b.Lower, b.Upper, 0.5))
	s.doubled.add(truth, stretched(b.Lower, b.Upper, 2))
	s.joint.add(truth, interval{b.JointLower, b.JointUpper})
	s.paper.add(truth, interval{b.ESELower, b.ESEUpper})
}

func (s *scores) addPredictions(saved *result.Saved, fresh sample) error {
	predictor, err := predict.New(saved, predict.Options{})
	if err != nil {
		return err
	}
	var b predict.Block
	predictor.Predict(&b, realdata.Columns(fresh.set))
	s.mean.add(fresh.mean, interval{b.Lower, b.Upper})
	s.logError = 2*math.Log(floats.Distance(b.Estimate, fresh.mean, 2)) - math.Log(freshRows)
	if b.NewLower != nil {
		s.response.add(fresh.set.Target.Values, interval{b.NewLower, b.NewUpper})
	}
	return nil
}

func stretched(lower, upper []float64, by float64) interval {
	band := interval{slices.Clone(lower), slices.Clone(upper)}
	for k := range lower {
		extra := (by - 1) * (upper[k] - lower[k]) / 2
		band.lower[k] = lower[k] - extra
		band.upper[k] = upper[k] + extra
	}
	return band
}
