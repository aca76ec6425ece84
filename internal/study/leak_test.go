package study

import (
	"math"
	"testing"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/resample"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// leftOutPredictions runs a job's phases, and returns each part's prediction of a row from the draws that left it out.
func leftOutPredictions(t *testing.T, set *dataset.Set, row int) (predictions [aggregate.PartCount]float64) {
	d := model.NewData(set, 1)
	p := Protocol{
		Method: methods.Must("turbo"), Family: family.Gaussian, Replicates: 64, Level: 0.95, DefaultPenalty: 2,
		Design: resample.Design{Scheme: resample.Rows, Seed: 1, Rows: d.N}, RefitRoughness: model.AutoRoughness,
	}
	pilot, err := NewPilot(t.Context(), p, d, 1)
	testkit.Must(t, err)
	s, _ := New(p, d, pilot, model.Options{Basis: model.Linear, EndSpan: 7, Degree: 1, Threads: 1})
	c := Choice{Pilot: pilot, Basis: model.Linear, Setting: model.Setting{Penalty: 2, MinSpan: 4}}
	f, err := s.Fit(t.Context(), c.Setting)
	testkit.Must(t, err)
	f.Precision = nil
	c.Smooths, err = s.learnSmooths(t.Context(), d)
	testkit.Must(t, err)
	part, err := s.NewBootstrap(c, f).Run(t.Context(), 0, p.Replicates)
	testkit.Must(t, err)
	for k := range predictions {
		predictions[k] = part.LeftOut.Values[k][row] / part.LeftOut.Times[row]
	}
	return predictions
}

// With many useless predictors, whatever is learnt from a row would follow its response.
func TestAJudgedRowDoesNotMoveItsOwnPrediction(t *testing.T) {
	const shift = 6 // standard deviations
	var moved [aggregate.PartCount]float64
	rows := []int{3, 17, 31, 44}
	for _, row := range rows {
		set := synthetic.Uniform(1, 60, 20, func([]float64) float64 { return 0 }, 1)
		before := leftOutPredictions(t, set, row)
		set.Target.Values[row] += shift
		for k, after := range leftOutPredictions(t, set, row) {
			moved[k] += math.Abs(after-before[k]) / shift / float64(len(rows))
		}
	}
	// The range of all the responses bounds the variances. Variances from all the rows would make this 0.14.
	testkit.Near(t, "the share of the shift that the smooth fit follows", moved[aggregate.SmoothPart], 0, 0.002)
	// The refit's knots are fitted beside effects whose variances all the rows have set.
	testkit.Near(t, "the share that the refit follows", moved[aggregate.MethodPart], 0, 0.02)
}
