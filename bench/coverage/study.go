package main

import (
	"context"
	"errors"
	"runtime"
	"slices"

	"turboband/internal/job"
	"turboband/internal/numeric/parallel"
	"turboband/internal/result"
	"turboband/internal/result/predict"
)

// freshRows is how many new rows each sample's predictions are scored on.
const freshRows = 256

// scores are the tallies of one setting.
type scores struct {
	pointwise, joint, paper tally // of the curves
	mean, response          tally // of predictions at new rows
}

// study scores jobs of the given spec on the setting's first samples. stretch
// multiplies each band's width about its middle: anything but 1 spoils it on purpose.
func study(s setting, spec job.Spec, samples int, stretch float64) (total scores, err error) {
	each := make([]scores, samples)
	errs := make([]error, samples)
	parallel.For(runtime.GOMAXPROCS(0), samples, func(_, i int) { each[i], errs[i] = scoreSample(s, spec, i, stretch) })
	for _, one := range each {
		total.pointwise.merge(one.pointwise)
		total.joint.merge(one.joint)
		total.paper.merge(one.paper)
		total.mean.merge(one.mean)
		total.response.merge(one.response)
	}
	return total, errors.Join(errs...)
}

func scoreSample(s setting, spec job.Spec, number int, stretch float64) (scored scores, err error) {
	set := s.draw(number, s.rows).set
	for row := 0; spec.Resample == "groups" && row < s.rows; row++ {
		set.Groups = append(set.Groups, int32(row/groupRows))
	}
	spec.Seed = int64(number)
	spec.Level = level
	r, err := job.RunSerial(context.Background(), spec, set, "")
	if err != nil {
		return scored, err
	}
	for j, f := range s.truth.scored() {
		b := &r.Bands[j]
		truth := centred(f, set.Predictors[j].Values, b.X[0])
		scored.pointwise.add(truth, stretched(b.Lower, b.Upper, stretch))
		scored.joint.add(truth, stretched(b.JointLower, b.JointUpper, stretch))
		scored.paper.add(truth, interval{b.ESELower, b.ESEUpper})
	}
	return scored, scored.addPredictions(r.Saved(), s.draw(-1-number, freshRows))
}

func (s *scores) addPredictions(saved *result.Saved, fresh sample) error {
	predictor, err := predict.New(saved)
	if err != nil {
		return err
	}
	var x [][]float64
	for _, column := range fresh.set.Predictors {
		x = append(x, column.Values)
	}
	var b predict.Block
	predictor.Predict(&b, x)
	s.mean.add(fresh.mean, interval{b.Lower, b.Upper})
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
