package polish_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/model/mars"
	"turboband/internal/model/polish"
	"turboband/internal/model/turbo"
	"turboband/internal/resample"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

const endSpan = 8

var setting = model.Setting{Penalty: 2, MinSpan: 7}

// fitter returns TURBO for degree 0, and else MARS.
func fitter(d *model.Data, degree int, polished bool) model.Fitter {
	o := model.Options{Basis: model.Auto, Degree: degree, EndSpan: endSpan, Polish: polished}
	if degree == 0 {
		return turbo.New(d, o)
	}
	return mars.New(d, o)
}

func replicate(d *model.Data, b int) model.Sample {
	s := model.Whole(d.N, setting)
	design := resample.Design{Scheme: resample.Rows, Seed: 1, Rows: d.N}
	design.Draw(s.Counts, b)
	return s
}

func refit(t *testing.T, f model.Fitter, s model.Sample) *model.Model {
	t.Helper()
	models, err := f.Refit(t.Context(), model.Linear, []model.Sample{s})
	testkit.Must(t, err)
	return &models[0][0]
}

func rss(m *model.Model, d *model.Data, s model.Sample) (sum float64) {
	fitted := make([]float64, d.N)
	new(model.Evaluator).Predict(fitted, m, d.X)
	for i, y := range d.Y {
		sum += float64(s.Counts[i]) * d.W[i] * (y - fitted[i]) * (y - fitted[i])
	}
	return sum
}

// corners lists the distinct knots of m that are not linear terms.
func corners(m *model.Model, d *model.Data) (knots []float64) {
	for _, term := range m.Terms {
		for _, f := range term.Factors {
			if lo, _ := d.Range(f.Variable); f.Knot != lo {
				knots = append(knots, f.Knot)
			}
		}
	}
	slices.Sort(knots)
	return slices.CompactFunc(knots, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 })
}

func TestFindsKnotsThatAreNotCandidates(t *testing.T) {
	for name, c := range map[string]struct {
		truth   func(x []float64) float64
		knots   []float64
		degrees []int
	}{
		"rising":  {func(x []float64) float64 { return 2 * max(x[0]-0.4321, 0) }, []float64{0.4321}, []int{0, 1, 2}},
		"falling": {func(x []float64) float64 { return max(0.6789-x[1], 0) + x[0] }, []float64{0.6789}, []int{0, 1, 2}},
		"three": {func(x []float64) float64 {
			return 3*max(x[0]-0.25, 0) - 5*max(x[0]-0.7, 0) + 2*math.Abs(x[1]-0.55)
		}, []float64{0.25, 0.55, 0.7}, []int{0, 1, 2}},
		"product": {func(x []float64) float64 { return max(x[0]-0.3, 0) * max(0.6-x[1], 0) }, []float64{0.3, 0.6}, []int{2}},
	} {
		for _, degree := range c.degrees {
			for seed := range uint64(10) {
				t.Run(fmt.Sprint(name, "/", degree, "/", seed), func(t *testing.T) {
					d := model.NewData(synthetic.Uniform(seed, 200+150*int(seed), 3, c.truth, 0), 1)
					f := fitter(d, degree, true)
					sample := replicate(d, int(seed))
					fit, err := f.Fit(t.Context(), setting)
					testkit.Must(t, err)
					for _, m := range []*model.Model{&fit.Model, refit(t, f, sample)} {
						got := corners(m, d)
						left := rss(m, d, model.Whole(d.N, setting))
						if left > 1e-16 || !slices.EqualFunc(got, c.knots, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
							t.Errorf("knots %v leave %g", got, left)
						}
					}
				})
			}
		}
	}
}

// sides counts the rows of a sample, under the factors before the k-th, at or
// below that factor's knot and above it.
func sides(factors []model.Factor, k int, d *model.Data, s model.Sample) (below, above int) {
	parent := slices.Repeat([]float64{1}, d.N)
	(&model.Term{Factors: factors[:k]}).Values(parent, make([]float64, d.N), d.X, 0)
	for i, x := range d.X[factors[k].Variable] {
		switch {
		case s.Counts[i] == 0 || parent[i] == 0:
		case x <= factors[k].Knot:
			below++
		case x > factors[k].Knot:
			above++
		}
	}
	return below, above
}

func TestLowersTheResidualWithinTheEndSpan(t *testing.T) {
	// The steep ends draw knots outwards.
	truth := func(x []float64) float64 { return 5*math.Pow(x[0], 30) + 3*math.Sin(3*x[1]*x[2]) - 2*math.Sqrt(x[3]) }
	lowered := 0
	const cases = 60
	for seed := range cases {
		set := synthetic.Uniform(uint64(seed), 120+5*seed, 4, truth, 0.2)
		for i := range set.Rows() {
			set.Weights = append(set.Weights, float64(1+i%3))
			set.Predictors[1].Values[i] = math.Round(set.Predictors[1].Values[i] * 15)
			if i%9 == 0 {
				set.Predictors[3].Values[i] = math.NaN()
			}
		}
		d := model.NewData(set, 1)
		s := replicate(d, seed)
		m := refit(t, fitter(d, seed%4, true), s)
		before := rss(refit(t, fitter(d, seed%4, false), s), d, s)
		after := rss(m, d, s)
		if after > before*(1+1e-12) {
			t.Errorf("seed %d: the residual sum of squares rose from %v to %v", seed, before, after)
		} else if after < 0.999*before {
			lowered++
		}
		for _, term := range m.Terms {
			for k, f := range term.Factors {
				lo, _ := d.Range(f.Variable)
				if below, above := sides(term.Factors, k, d, s); f.Kind == model.Hinge && f.Knot != lo &&
					min(below, above) < model.EndSpanUnder(k, endSpan, d.N) {
					t.Errorf("seed %d: factor %d of %+v has %d rows below and %d above", seed, k, term, below, above)
				}
			}
		}
	}
	if lowered < cases*9/10 {
		t.Errorf("only %d of %d fits improved", lowered, cases)
	}
}

func twoHinges(a, b float64) *model.Model {
	return &model.Model{Terms: model.NewTerms([]model.Factor{{Sign: 1, Knot: a}, {Sign: 1, Knot: b}})}
}

func TestReachesTheBestOfAGrid(t *testing.T) {
	for seed := range uint64(5) {
		d := model.NewData(
			synthetic.Uniform(seed, 300, 1, func(x []float64) float64 { return max(x[0]-0.3, 0) - 2*max(x[0]-0.6, 0) }, 0.02),
			1,
		)
		whole := model.Whole(d.N, setting)
		best := math.Inf(1)
		var solver lsq.Terms
		for a := 0.25; a < 0.35; a += 0.002 {
			for b := 0.55; b < 0.65; b += 0.002 {
				best = min(best, solver.LeastSquares(twoHinges(a, b), d, &whole))
			}
		}
		m := twoHinges(0.15, 0.75)
		testkit.Must(t, polish.New(d, endSpan).Polish(t.Context(), m, &whole, 0))
		if got := rss(m, d, whole); got > best*(1+1e-4) {
			t.Errorf("seed %d: the polish leaves %v, and the grid %v", seed, got, best)
		}
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	d := model.NewData(synthetic.Uniform(1, 100, 5, synthetic.Structured, 1), 1)
	whole := model.Whole(d.N, setting)
	if err := polish.New(d, endSpan).Polish(ctx, twoHinges(0.3, 0.6), &whole, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
