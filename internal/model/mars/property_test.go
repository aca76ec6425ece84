package mars

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/resample"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// mixedData has a continuous, a tied, a mostly zero, a gappy and a categorical
// predictor, which all interact. Half the sets have weights.
func mixedData(rng *rand.Rand, n int) *model.Data {
	x := make([][]float64, 5)
	y := make([]float64, n)
	var weights []float64
	for i := range y {
		row := []float64{
			rng.Float64(),
			float64(rng.IntN(13)),
			max(rng.Float64()-0.6, 0),
			rng.NormFloat64(),
			float64(rng.IntN(5)),
		}
		odd := math.Mod(row[4], 2)
		y[i] = math.Sin(row[0]*row[1]/2) + odd*(1+4*row[2]) + (1-odd)*row[0]*math.Abs(row[3])*2 + 0.3*rng.NormFloat64()
		if rng.IntN(5) == 0 {
			row[3], y[i] = math.NaN(), y[i]+row[1]/4
		}
		for j, v := range row {
			x[j] = append(x[j], v)
		}
		weights = append(weights, 0.1+rng.ExpFloat64())
	}
	set := synthetic.Set(x, y)
	set.Predictors[4].Kind, set.Predictors[4].Levels = dataset.Category, []string{"a", "b", "c", "d", "e"}
	if rng.IntN(2) == 0 {
		set.Weights = weights
	}
	return model.NewData(set, 1)
}

func bootstrap(d *model.Data, b int, s model.Setting) model.Sample {
	sample := model.Whole(d.N, s)
	design := resample.Design{Scheme: resample.Rows, Seed: 1, Rows: d.N}
	design.Draw(sample.Counts, b)
	return sample
}

func randomSample(rng *rand.Rand, d *model.Data) model.Sample {
	s := bootstrap(d, rng.IntN(1000), model.Setting{Penalty: 3, MinSpan: 1 + rng.IntN(7)})
	s.Penalties = append(s.Penalties, 6*rng.Float64())
	if rng.IntN(4) == 0 {
		s.Y = slices.Clone(d.Y)
		for i := range s.Y {
			s.Y[i] += 0.2 * rng.NormFloat64()
		}
	}
	return s
}

func predict(m *model.Model, x [][]float64) []float64 {
	fitted := make([]float64, len(x[0]))
	new(model.Evaluator).Predict(fitted, m, x)
	return fitted
}

func TestEqualsBruteForce(t *testing.T) {
	for seed := range uint64(72) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 11))
			d := mixedData(rng, 70+rng.IntN(70))
			o := model.Options{Degree: []int{1, 2, 2, 3}[seed%4], EndSpan: 2 + rng.IntN(6), MaxKnots: []int{0, 5, 9}[seed%3]}
			o.Basis = []model.Basis{model.Linear, model.Cubic}[rng.IntN(2)]
			f := New(d, o)
			sample := randomSample(rng, d)
			which := rng.IntN(2)
			models, err := f.Refit(t.Context(), o.Basis, []model.Sample{sample})
			testkit.Must(t, err)
			compare(t, &models[0][which], brute{d, o, &sample, sample.Penalties[which]})

			if seed%5 == 0 {
				setting := model.Setting{Penalty: 2.5, MinSpan: 4}
				fit, err := f.Fit(t.Context(), setting)
				testkit.Must(t, err)
				whole := model.Whole(d.N, setting)
				testkit.Near(t, "cost", fit.Cost, compare(t, &fit.Model, brute{d, o, &whole, setting.Penalty}), 0)
			}
		})
	}
}

// compare checks a model against the brute-force search, and returns the latter's cost.
func compare(t *testing.T, got *model.Model, b brute) float64 {
	t.Helper()
	terms := b.selectTerms()
	want := model.Model{}
	if b.o.Basis == model.Cubic {
		b.round(terms)
	}
	for _, term := range terms {
		want.Terms = append(want.Terms, model.Term{Factors: term.product})
	}
	sharedLayout(b.d, 1).avoidBaselines(&want)
	if !got.SameTerms(&want) {
		t.Fatalf("terms\n%+v\nwant\n%+v", got.Terms, want.Terms)
	}
	fitted, _ := b.fit(terms)
	for row, v := range predict(got, b.d.X) {
		testkit.Near(t, "fitted value", v, fitted[row], 1e-8)
	}
	return b.cost(terms)
}

func TestBitsDoNotDependOnKernelThreadsBudgetOrEarlierFits(t *testing.T) {
	defer func(name string) { testkit.Must(t, kernel.Use(name)) }(kernel.Name())
	budgets := []budget{largestBudget, {0, 0}, {20 << 10, 1 << 30}, {1 << 30, 20 << 10}}
	for seed, n := range []int{9, 150, 700, 8*stripeRows + 5} {
		rng := rand.New(rand.NewPCG(uint64(seed), 12))
		d := mixedData(rng, n)
		samples := []model.Sample{randomSample(rng, d), randomSample(rng, d)}
		other := randomSample(rng, d)
		var want [][]model.Model
		for i, budget := range budgets {
			name := kernel.Available()[i%len(kernel.Available())]
			testkit.Must(t, kernel.Use(name))
			f := New(
				d,
				model.Options{Basis: model.Auto, Degree: 3, EndSpan: 3, MaxKnots: 8, Polish: seed%2 == 0, Threads: 1 + i},
			)
			f.search.budget = budget
			if i > 0 {
				_, err := f.Refit(t.Context(), model.Linear, []model.Sample{other})
				testkit.Must(t, err)
			}
			fit, err := f.Fit(t.Context(), model.Setting{Penalty: 3, MinSpan: 4})
			testkit.Must(t, err)
			got, err := f.Refit(t.Context(), model.Cubic, samples)
			testkit.Must(t, err)
			got = append(got, []model.Model{fit.Model})
			if i == 0 {
				want = got
			}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("n = %d: %s on %d threads with the budget %v differs from the first fit", n, name, 1+i, budget)
			}
		}
	}
}

func TestKeptTablesStayWithinTheirBudget(t *testing.T) {
	d := model.NewData(synthetic.Uniform(1, 4000, 5, synthetic.Structured, 1), 1)
	kept := func(b budget) (lists, scores int64) {
		f := New(d, model.Options{Degree: 3, EndSpan: 5, MaxKnots: 20})
		f.search.budget = b
		_, err := f.Fit(t.Context(), model.Setting{Penalty: 3, MinSpan: 5})
		testkit.Must(t, err)
		return f.search.lists.bytes, f.search.scores.bytes
	}
	// The least budget keeps the intercept's tables alone, and no parent has larger ones.
	oneList, oneScore := kept(budget{1, 1})
	allLists, allScores := kept(largestBudget)
	lists, scores := kept(budget{2 * oneList, 2 * oneScore})
	if lists > 3*oneList || scores > 3*oneScore || allLists < 2*lists || allScores < 2*scores {
		t.Errorf("kept %d of %d bytes of lists, and %d of %d of scores", lists, allLists, scores, allScores)
	}
}

func BenchmarkRefit(b *testing.B) {
	for _, c := range []struct{ n, knots int }{{330, 10}, {10000, 10}, {10000, 20}, {100000, 10}} {
		for _, polish := range []bool{false, true} {
			b.Run(fmt.Sprintf("n=%d/knots=%d/polish=%t", c.n, c.knots, polish), func(b *testing.B) {
				d := model.NewData(synthetic.Uniform(1, c.n, 10, synthetic.Structured, 1), 1)
				f := New(d, model.Options{Degree: 2, EndSpan: 10, MaxKnots: c.knots, Polish: polish})
				for k := 0; b.Loop(); k++ {
					sample := bootstrap(d, k, model.Setting{Penalty: 3, MinSpan: model.DefaultMinSpan(c.n, 10)})
					_, err := f.Refit(b.Context(), model.Cubic, []model.Sample{sample})
					testkit.Must(b, err)
				}
			})
		}
	}
}
