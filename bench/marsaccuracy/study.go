package main

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/mars"
	"turboband/internal/resample"
	"turboband/internal/testkit/synthetic"
)

// study is a data set and the splits that both fitters are given.
type study struct {
	name     string
	set      *dataset.Set
	splits   []split
	variance float64 // errors are reported as shares of it
}

type split struct {
	train, test []int
	counts      []uint8 // of the training rows in a bootstrap replicate, or nil
}

// drawn lists each training row as often as the split holds it.
func (s *split) drawn() (rows []int) {
	if s.counts == nil {
		return s.train
	}
	for i, c := range s.counts {
		rows = append(rows, slices.Repeat(s.train[i:i+1], int(c))...)
	}
	return rows
}

func sequence(first, n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = first + i
	}
	return rows
}

// held lists the rows whose count is positive, or those whose count is 0.
func held(counts []uint8, positive bool) []int {
	return slices.DeleteFunc(sequence(0, len(counts)), func(i int) bool { return counts[i] > 0 != positive })
}

func replicate(seed uint64, n, b int) []uint8 {
	design := resample.Design{Scheme: resample.Rows, Seed: seed, Rows: n}
	counts := make([]uint8, n)
	design.Draw(counts, b)
	return counts
}

// realStudies returns repeated 10-fold cross-validation, and the bootstrap.
func realStudies(name string, set *dataset.Set, splits int, seed uint64) []study {
	const k = 10
	n := set.Rows()
	variance := stat.PopVariance(set.Target.Values, nil)
	folds := study{name: name + ", 10-fold", set: set, variance: variance}
	bagged := study{name: name + ", out of bag", set: set, variance: variance}
	design := resample.Design{Scheme: resample.Rows, Seed: seed, Rows: n}
	train := make([]uint8, n)
	test := make([]uint8, n)
	for b := range splits {
		design.Folds(k, b/k).Split(b%k, slices.Repeat([]uint8{1}, n), train, test)
		folds.splits = append(folds.splits, split{train: held(train, true), test: held(test, true)})
		counts := replicate(seed, n, b)
		bagged.splits = append(bagged.splits, split{train: sequence(0, n), test: held(counts, false), counts: counts})
	}
	return []study{folds, bagged}
}

func friedman(x []float64) float64 {
	return 10*math.Sin(math.Pi*x[0]*x[1]) + 20*(x[2]-0.5)*(x[2]-0.5) + 10*x[3] + 5*x[4]
}

// friedmanStudies returns fits to independent samples, and to one bootstrap
// replicate of each. The test rows have no noise.
func friedmanStudies(samples int, seed uint64) []study {
	const n, p, testRows = 200, 10, 5000
	set := synthetic.Uniform(seed, testRows+samples*n, p, friedman, 1)
	truth := set.Target.Values[:testRows]
	row := make([]float64, p)
	for i := range truth {
		for j := range row {
			row[j] = set.Predictors[j].Values[i]
		}
		truth[i] = friedman(row)
	}
	fits := study{name: "Friedman, n = 200", set: set, variance: stat.PopVariance(truth, nil)}
	bagged := study{name: "Friedman, a replicate", set: set, variance: fits.variance}
	for b := range samples {
		s := split{train: sequence(testRows+b*n, n), test: sequence(0, testRows)}
		fits.splits = append(fits.splits, s)
		s.counts = replicate(seed, n, b)
		bagged.splits = append(bagged.splits, s)
	}
	return []study{fits, bagged}
}

func (s *study) data(rows []int) *model.Data {
	pick := func(c dataset.Column) dataset.Column {
		values := make([]float64, len(rows))
		for i, row := range rows {
			values[i] = c.Values[row]
		}
		return dataset.Column{Field: c.Field, Values: values}
	}
	set := &dataset.Set{Target: pick(s.set.Target)}
	for _, c := range s.set.Predictors {
		set.Predictors = append(set.Predictors, pick(c))
	}
	return model.NewData(set, 1)
}

// ours returns the test error on each split, at degree 2 with the default settings.
func (s *study) ours(ctx context.Context, polish bool) ([]float64, error) {
	errs := make([]float64, len(s.splits))
	for k, sp := range s.splits {
		train := s.data(sp.train)
		test := s.data(sp.test)
		p := len(train.X)
		setting := model.Setting{Penalty: 3, MinSpan: model.DefaultMinSpan(train.N, p)}
		fitter := mars.New(
			train,
			model.Options{Basis: model.Auto, Degree: 2, Polish: polish, EndSpan: model.DefaultEndSpan(p)},
		)
		fit, err := fitter.Fit(ctx, setting)
		if err != nil {
			return nil, err
		}
		if sp.counts != nil {
			sample := model.Whole(train.N, setting)
			sample.Counts = sp.counts
			models, err := fitter.Refit(ctx, fit.Basis, []model.Sample{sample})
			if err != nil {
				return nil, err
			}
			fit.Model = models[0][0]
		}
		predicted := make([]float64, test.N)
		new(model.Evaluator).Predict(predicted, &fit.Model, test.X)
		for i, y := range test.Y {
			errs[k] += (y - predicted[i]) * (y - predicted[i]) / float64(test.N)
		}
	}
	return errs, nil
}
