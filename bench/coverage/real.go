package main

import (
	"context"
	"fmt"
	"slices"

	"turboband/bench/internal/realdata"
	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/lsq"
	"turboband/internal/model/pseudospline"
	"turboband/internal/model/stepwise"
)

// The sets whose designs the constants were chosen on, and those that are reported.
var (
	trialSets  = []string{"salaries", "cps1988", "diamonds", "caschools"}
	reportSets = []string{"ozone", "concrete", "sacramento", "biomass", "creditspend", "midwest"}
)

const (
	designRows = 400
	// A predictor of a real design has at least so many values.
	designValues = 12
)

// design is a source of samples that keeps a real set's skew, ties, correlation
// and uneven noise. Its truth is an additive fit to the set's numeric predictors.
// A sample draws rows, and gives each the truth plus its own residual with a random sign.
type design struct {
	name, form string
	set        *dataset.Set
	truth      model.Model
	mean       []float64
}

// newDesign fits a truth of one form: "smooth", a smoothing spline of three degrees
// of freedom in each predictor, or "hinges", at the 30% and 80% quantiles.
func newDesign(dir, name, form string) (*design, error) {
	set, _, err := realdata.Load(dir, name, family.Gaussian)
	if err != nil {
		return nil, err
	}
	set.Predictors = slices.DeleteFunc(set.Predictors, func(c dataset.Column) bool {
		return c.Kind == dataset.Category || len(slices.Compact(slices.Sorted(slices.Values(c.Values)))) < designValues
	})
	s := &design{name: name, form: form, set: set, mean: make([]float64, set.Rows())}
	d := model.NewData(set, 1)
	if form == "smooth" {
		fit, err := pseudospline.New(d, model.Options{DF: 3}).Fit(context.Background(), model.Setting{})
		if err != nil {
			return nil, err
		}
		s.truth = fit.Model
	} else {
		for j := range d.X {
			hinges := []model.Factor{
				{Variable: j, Sign: 1, Knot: d.Sorted(j, d.N*3/10)},
				{Variable: j, Sign: 1, Knot: d.Sorted(j, d.N*8/10)},
			}
			s.truth.Terms = append(append(s.truth.Terms, stepwise.Line(d, j)), model.NewTerms(hinges)...)
		}
		new(lsq.Terms).LeastSquares(&s.truth, d, new(model.Whole(d.N, model.Setting{})))
	}
	new(model.Evaluator).Predict(s.mean, &s.truth, d.X)
	return s, nil
}

func (s *design) String() string { return fmt.Sprintf("%s-%s", s.name, s.form) }

func (s *design) size() int { return designRows }

func (s *design) draw(number, rows int) sample {
	rng := seeded(s, number)
	drawn := make([]uint32, rows)
	for i := range drawn {
		drawn[i] = uint32(rng.IntN(s.set.Rows()))
	}
	own := sample{set: realdata.Rows(s.set, drawn), family: family.Gaussian}
	for i, row := range drawn {
		sign := float64(2*rng.IntN(2) - 1)
		own.mean = append(own.mean, s.mean[row])
		own.set.Target.Values[i] = s.mean[row] + sign*(s.set.Target.Values[row]-s.mean[row])
	}
	for j := range s.set.Predictors {
		own.curves = append(own.curves, s.curve(j))
	}
	return own
}

// curve returns predictor j's part of the truth.
func (s *design) curve(j int) curve {
	return func(x float64) (sum float64) {
		for _, t := range s.truth.Terms {
			if f := t.Factors[0]; f.Variable == j {
				sum += t.Coef * ramp(x, f.Knot)
			}
		}
		for _, c := range s.truth.Curves {
			if c.Variable == j {
				sum += c.At(x)
			}
		}
		return sum
	}
}
