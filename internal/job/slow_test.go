package job

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/arrowio"
	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/turbo"
	"turboband/internal/resample"
	"turboband/internal/result"
	"turboband/internal/testkit"
)

// The tests in this file recompute a job's outputs the slow, obvious way: one
// resample at a time, one row at a time, with no partial results.

func run(t *testing.T, set *dataset.Set, change func(*Spec)) *result.Result {
	t.Helper()
	spec := Defaults()
	spec.Replicates = 40
	change(&spec)
	r, err := RunSerial(t.Context(), spec, set, t.TempDir())
	testkit.Must(t, err)
	return r
}

// slowTerm evaluates a one-factor term by equations 19 and 20.
func slowTerm(term model.Term, x float64) float64 {
	f := term.Factors[0]
	if w := f.Upper - f.Lower; f.Lower < x && x < f.Upper {
		q := (2*f.Upper + f.Lower - 3*f.Knot) / (w * w)
		r := (2*f.Knot - f.Upper - f.Lower) / (w * w * w)
		return term.Coef * (q*math.Pow(x-f.Lower, 2) + r*math.Pow(x-f.Lower, 3))
	}
	return term.Coef * max(float64(f.Sign)*(x-f.Knot), 0)
}

func slowPrediction(m *model.Model, d *model.Data, row int) float64 {
	sum := m.Intercept
	for _, term := range m.Terms {
		sum += slowTerm(term, d.X[term.Factors[0].Variable][row])
	}
	return sum
}

// slowCurve is predictor j's curve at x, less its mean over the original rows.
func slowCurve(m *model.Model, d *model.Data, j int) func(x float64) float64 {
	raw := func(x float64) (sum float64) {
		for _, term := range m.Terms {
			if term.Factors[0].Variable == j {
				sum += slowTerm(term, x)
			}
		}
		for _, c := range m.Curves {
			if c.Variable == j {
				sum += c.At(x)
			}
		}
		return sum
	}
	mean := 0.0
	for _, x := range d.X[j] {
		mean += raw(x) / float64(d.N)
	}
	return func(x float64) float64 { return raw(x) - mean }
}

func fitAlone(t *testing.T, d *model.Data, s *result.Summary, counts []uint8, setting model.Setting) *model.Model {
	t.Helper()
	sample := model.Sample{Counts: counts, MinSpan: setting.MinSpan, Penalties: []float64{setting.Penalty}}
	models, err := turbo.New(d, model.Options{EndSpan: *s.EndSpan}).
		Refit(t.Context(), model.Basis(s.Basis), []model.Sample{sample})
	testkit.Must(t, err)
	models[0][0].Hold(d, counts)
	return &models[0][0]
}

func TestBandsAndErrorsMatchTheSlowWay(t *testing.T) {
	const replicates = 203 // many tasks, the last one short
	set := testkit.Set(t, "ozone.csv", "O3")
	r := run(t, set, func(s *Spec) { s.Replicates = replicates })
	d := model.NewData(set, 1)
	design := resample.Design{Scheme: resample.Rows, Seed: 1, Rows: d.N}
	var models []*model.Model
	var squares, pairs float64
	for b := range replicates {
		counts := make([]uint8, d.N)
		design.Draw(counts, b)
		m := fitAlone(t, d, &r.Summary, counts, model.Setting{Penalty: 2, MinSpan: 6})
		models = append(models, m)
		for row, c := range counts {
			if c == 0 {
				squares += math.Pow(d.Y[row]-slowPrediction(m, d, row), 2)
				pairs++
			}
		}
	}
	checkErrors(t, r, d, squares/pairs)
	for j := range d.X {
		checkBand(t, r, d, j, models)
	}

	stored, err := arrowio.ReadModels(r.Replicates, math.MaxInt)
	testkit.Must(t, err)
	if !slices.EqualFunc(
		stored,
		models,
		func(a model.Model, b *model.Model) bool { return a.SameTerms(b) && a.Intercept == b.Intercept },
	) {
		t.Error("the stored replicates are not the ones that were fitted")
	}
}

func checkErrors(t *testing.T, r *result.Result, d *model.Data, outOfBag float64) {
	var apparent, unrelated float64
	n := float64(d.N)
	for row := range d.N {
		prediction := slowPrediction(&r.Model.Fit, d, row)
		apparent += math.Pow(d.Y[row]-prediction, 2) / n
		for _, y := range d.Y {
			unrelated += math.Pow(y-prediction, 2) / n / n
		}
	}
	weight := 0.632 / (1 - 0.368*(outOfBag-apparent)/(unrelated-apparent))
	e := r.Summary.Error
	testkit.Near(t, "apparent", *e.Apparent, apparent, 1e-10)
	testkit.Near(t, "out_of_bag", *e.OutOfBag, outOfBag, 1e-10)
	testkit.Near(t, "fpe632", *e.FPE632, 0.632*outOfBag+0.368*apparent, 1e-10)
	testkit.Near(t, "fpe632_plus", *e.FPE632Plus, weight*outOfBag+(1-weight)*apparent, 1e-10)
}

func checkBand(t *testing.T, r *result.Result, d *model.Data, j int, models []*model.Model) {
	band := r.Bands[j]
	sorted := slices.Sorted(slices.Values(d.X[j]))
	fit := slowCurve(&r.Model.Fit, d, j)
	if !slices.Equal(band.X[0], slices.Compact(slices.Clone(sorted))) {
		t.Fatalf("predictor %d: the grid is not its distinct values", j)
	}
	sums := [2][]float64{}
	counts := [2][]float64{}
	bagged := make([]float64, d.N)
	selected := 0.0
	for side := range sums {
		sums[side] = make([]float64, d.N)
		counts[side] = make([]float64, d.N)
	}
	for _, m := range models {
		curve := slowCurve(m, d, j)
		if slices.ContainsFunc(m.Terms, func(t model.Term) bool { return t.Factors[0].Variable == j }) {
			selected++
		}
		for rank, x := range sorted {
			bagged[rank] += curve(x) / float64(len(models))
			for side, sign := range []float64{1, -1} {
				if diff := fit(x) - curve(x); sign*diff > 0 {
					sums[side][rank] += diff * diff
					counts[side][rank]++
				}
			}
		}
	}
	testkit.Near(t, "selected_share", *r.Summary.Variables[j].SelectedShare, selected/float64(len(models)), 1e-12)
	for k, x := range band.X[0] {
		first := slices.Index(sorted, x)
		ties := 0
		for first+ties < d.N && sorted[first+ties] == x {
			ties++
		}
		middle := float64(first) + float64(ties)/2
		half := 0.05 * float64(d.N)
		var smooth [2]float64
		for side := range smooth {
			var sum, rows float64
			for rank := range sorted {
				if inside := min(float64(rank+1), middle+half) - max(
					float64(rank),
					middle-half,
				); inside > 0 &&
					counts[side][rank] > 0 {
					sum += inside * sums[side][rank] / counts[side][rank]
					rows += inside
				}
			}
			smooth[side] = sum / max(rows, 1e-300)
		}
		testkit.Near(t, "fit", band.Fit[k], fit(x), 1e-9)
		testkit.Near(t, "bagged", band.Bagged[k], bagged[first], 1e-9)
		testkit.Near(t, "e2_plus", band.E2Plus[k], smooth[0], 1e-9)
		testkit.Near(t, "e2_minus", band.E2Minus[k], smooth[1], 1e-9)
		testkit.Near(t, "ese_upper", band.ESEUpper[k], fit(x)+math.Sqrt(smooth[0]), 1e-9)
		testkit.Near(t, "ese_lower", band.ESELower[k], fit(x)-math.Sqrt(smooth[1]), 1e-9)
		if !slices.IsSorted([]float64{band.JointLower[k], band.Lower[k], band.Fit[k], band.Upper[k], band.JointUpper[k]}) {
			t.Fatalf("predictor %d at %v: the bands are not nested about the fit", j, x)
		}
	}
}

func TestCrossValidationMatchesTheSlowWay(t *testing.T) {
	const folds, repeats = 5, 2
	set := testkit.Set(t, "ozone.csv", "O3")
	tune := func(s *Spec) {
		s.Tune = []string{"penalty", "min-span"}
		s.PenaltyGrid = []float64{6, 1, 2.5}
		s.MinSpanGrid = []int{5, 7, 20}
		s.Replicates = 0
		s.Folds = folds
		s.Repeats = repeats
		s.Basis = "cubic"
	}
	r := run(t, set, tune)
	d := model.NewData(set, 1)
	if len(r.Tuning) != 9 {
		t.Fatalf("%d rows in the table", len(r.Tuning))
	}
	design := resample.Design{Scheme: resample.Rows, Seed: 1, Rows: d.N}
	best := r.Tuning[0]
	for _, c := range r.Tuning {
		var means []float64 // the folds here are of one size
		for fit := range folds * repeats {
			in := design.Folds(folds, fit/folds)
			counts := make([]uint8, d.N)
			mean := 0.0
			for row := range counts {
				if int(in[row]) != fit%folds {
					counts[row] = 1
				}
			}
			m := fitAlone(t, d, &r.Summary, counts, c.Setting)
			for row := range counts {
				if counts[row] == 0 {
					mean += math.Pow(d.Y[row]-slowPrediction(m, d, row), 2) * folds / float64(d.N)
				}
			}
			means = append(means, mean)
		}
		mean, variance := stat.MeanVariance(means, nil)
		testkit.Near(t, "error", c.Error.Value, mean, 1e-9)
		testkit.Near(t, "se", c.Error.SE, math.Sqrt(variance/folds), 1e-9)
		if c.Error.Value < best.Error.Value {
			best = c
		}
	}
	if s := r.Summary; !best.Chosen || *s.Penalty != best.Penalty || *s.MinSpan != best.MinSpan ||
		*s.Error.CrossValidated != best.Error.Value {
		t.Errorf("the fit is not at the best setting, %+v", best)
	}

	smoothest := best
	for _, c := range r.Tuning {
		if c.Error.Value <= best.Error.Value+best.Error.SE {
			smoothest = c
		}
	}
	s := run(t, set, func(s *Spec) { tune(s); s.OneSE = true }).Summary
	if smoothest == best || *s.Penalty != smoothest.Penalty || *s.MinSpan != smoothest.MinSpan {
		t.Errorf("--one-se chose %v and %v, want %+v", *s.Penalty, *s.MinSpan, smoothest)
	}
}

func TestNestedTuningMatchesTheSlowWay(t *testing.T) {
	const folds = 3
	set := testkit.Set(t, "ozone.csv", "O3")
	r := run(t, set, func(s *Spec) {
		s.Tune = []string{"penalty", "min-span"}
		s.PenaltyGrid = []float64{2, 5}
		s.MinSpanGrid = []int{6, 25}
		s.Replicates = 10
		s.Folds = folds
		s.Nested = true
	})
	d := model.NewData(set, 1)
	stored, err := arrowio.ReadModels(r.Replicates, math.MaxInt)
	testkit.Must(t, err)
	design := resample.Design{Scheme: resample.Rows, Seed: 1, Rows: d.N}
	chosen := map[model.Setting]bool{}
	for b := range stored {
		counts := make([]uint8, d.N)
		least := math.Inf(1)
		design.Draw(counts, b)
		var best model.Setting
		for _, c := range r.Tuning {
			loss := 0.0
			for fold := range folds {
				train := make([]uint8, d.N)
				test := make([]uint8, d.N)
				design.InnerFolds(folds, 0, b, counts).Split(fold, counts, train, test)
				m := fitAlone(t, d, &r.Summary, train, c.Setting)
				for row, copies := range test {
					loss += float64(copies) * math.Pow(d.Y[row]-slowPrediction(m, d, row), 2)
				}
			}
			if loss <= least {
				best = c.Setting
				least = loss
			}
		}
		chosen[best] = true
		if !stored[b].SameTerms(fitAlone(t, d, &r.Summary, counts, best)) {
			t.Errorf("replicate %d is not fitted at its own best setting, %+v", b, best)
		}
	}
	if len(stored) != 10 || len(chosen) < 2 {
		t.Errorf("%d replicates chose %d settings", len(stored), len(chosen))
	}
}

// TestCalibratedBandMatchesItsFormula follows docs/estimate.md, on ozone's 330 rows.
func TestCalibratedBandMatchesItsFormula(t *testing.T) {
	set := testkit.Set(t, "ozone.csv", "O3")
	r := run(t, set, func(s *Spec) { s.Replicates = 1100 })
	d := model.NewData(set, 1)
	m := float64(len(r.Estimate.Draws))
	if m != 224 { // a fifth, in whole batches
		t.Fatalf("there are %v draws", m)
	}
	quantile := distuv.StudentsT{Sigma: 1, Nu: 329}.Quantile(0.975) * math.Sqrt(330.0/329)
	for j, band := range r.Bands {
		values := make([][]float64, len(band.Fit)) // by point, then draw
		for b := range r.Estimate.Draws {
			curve := slowCurve(new(r.Estimate.Model(&r.Estimate.Draws[b])), d, j)
			for k, x := range band.X[0] {
				values[k] = append(values[k], curve(x))
			}
		}
		saved := r.EstimateModel().Fit.Curves[j]
		typical := 0.0
		for k, v := range values {
			typical += band.Rows[k] / 330 * stat.PopStdDev(v, nil)
		}
		for k, fit := range band.Fit {
			mean, v := stat.PopMeanVariance(values[k], nil)
			estimate := band.Estimate[k]
			testkit.Near(t, "the estimate less the draws' mean", estimate-mean, 0, 0.03*typical+1e-9)
			testkit.Near(t, "estimate.json", saved.At(band.X[0][k]), estimate, 1e-12)
			reach := quantile * math.Sqrt(v+v/m)
			testkit.Near(t, "lower", band.Lower[k], min(estimate-reach, fit, band.Bagged[k]), 1e-6)
			testkit.Near(t, "upper", band.Upper[k], max(estimate+reach, fit, band.Bagged[k]), 1e-6)
		}
	}
}
