package turbo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/lsq"
	"turboband/internal/numeric/kernel"
	"turboband/internal/resample"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// awkwardSet has ties, a mostly zero column, missing cells, a category and weights.
func awkwardSet(rng *rand.Rand, n int) *dataset.Set {
	set := synthetic.Uniform(rng.Uint64(), n, 5, synthetic.Structured, 0.5)
	x := set.Predictors
	x[4].Kind, x[4].Levels = dataset.Category, []string{"a", "b", "c", "d", "e"}
	weighted := rng.IntN(2) == 0
	gappy := rng.IntN(2) == 0
	for i := range n {
		x[1].Values[i] = math.Round(x[1].Values[i] * 12)
		x[2].Values[i] = max(x[2].Values[i]-0.7, 0)
		x[4].Values[i] = math.Floor(x[4].Values[i] * 5)
		set.Target.Values[i] += math.Mod(x[4].Values[i], 2)
		if gappy && rng.IntN(6) == 0 {
			x[3].Values[i] = math.NaN()
		}
		if weighted {
			set.Weights = append(set.Weights, 0.1+rng.ExpFloat64())
		}
	}
	return set
}

func randomSamples(rng *rand.Rand, d *model.Data, count int) []model.Sample {
	design := resample.Design{Scheme: resample.Rows, Seed: rng.Uint64(), Rows: d.N}
	samples := make([]model.Sample, count)
	for b := range samples {
		s := &samples[b]
		*s = model.Sample{Counts: make([]uint8, d.N), MinSpan: 3 + rng.IntN(5), Penalties: []float64{2, 5 * rng.Float64()}}
		design.Draw(s.Counts, b)
		if b%3 == 2 {
			s.Spans = []int{2, s.MinSpan, 2 * s.MinSpan}
		}
		if rng.IntN(4) == 0 {
			for _, y := range d.Y {
				s.Y = append(s.Y, y+rng.NormFloat64())
			}
		}
	}
	return samples
}

func TestEqualsBruteForce(t *testing.T) {
	for seed := range uint64(48) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 7))
			d := model.NewData(awkwardSet(rng, 50+rng.IntN(50)), 1)
			o := model.Options{EndSpan: 1 + rng.IntN(8), MaxKnots: []int{0, 6, 9}[seed%3]}
			basis := []model.Basis{model.Linear, model.Cubic}[seed%2]
			samples := randomSamples(rng, d, 1+rng.IntN(model.Batch))
			f := New(d, o)
			f.screened = seed%4 >= 2
			if seed%8 < 4 {
				f.markBudget = 0
			}
			models, err := f.Refit(t.Context(), basis, samples)
			testkit.Must(t, err)

			i := rng.IntN(len(samples))
			p := rng.IntN(2)
			b := brute{d, o, &samples[i], samples[i].Penalties[p]}
			got := &models[i][p]
			factors := b.selectFactors()
			if basis == model.Cubic {
				b.round(factors)
			}
			if want := (model.Model{Terms: model.NewTerms(factors)}); !got.SameTerms(&want) {
				t.Fatalf("terms\n%+v\nwant\n%+v", got.Terms, want.Terms)
			}
			want, _ := b.fit(factors)
			for row, v := range predict(got, d) {
				testkit.Near(t, "fitted value", v, want[row], 1e-8)
			}
		})
	}
}

func TestBitsDoNotDependOnKernelThreadsOrEarlierFits(t *testing.T) {
	defer func(name string) { testkit.Must(t, kernel.Use(name)) }(kernel.Name())
	for seed, n := range []int{9, 9, 100, 333, 333, threadedCells/5 + 5, tileRows + 5} {
		rng := rand.New(rand.NewPCG(uint64(seed), 8))
		d := model.NewData(awkwardSet(rng, n), 1)
		samples := randomSamples(rng, d, 5)
		others := randomSamples(rng, d, 8)
		var want [][]model.Model
		for i, name := range append(kernel.Available(), kernel.Name()) {
			testkit.Must(t, kernel.Use(name))
			f := New(d, model.Options{Basis: model.Auto, EndSpan: 3, MaxKnots: 12, Threads: 1 + i})
			f.screened = seed%5 == 1 || seed == 4
			if i > 0 {
				_, err := f.Refit(t.Context(), model.Linear, others)
				testkit.Must(t, err)
			}
			got, err := f.Refit(t.Context(), model.Cubic, samples)
			testkit.Must(t, err)
			fit, err := f.Fit(t.Context(), model.Setting{Penalty: 2, MinSpan: 4})
			testkit.Must(t, err)
			got = append(got, []model.Model{fit.Model})
			if i == 0 {
				want = got
			}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("n = %d: %s on %d threads differs from the portable kernel on one", n, name, 1+i)
			}
		}
	}
}

// Steps in the truth draw pairs of knots a few rows apart, the hardest case for
// updating. The last column must still be orthogonal to the earlier ones, and
// the updated residual sum of squares must be that of a direct fit.
func TestCloseKnotsKeepTheirDigits(t *testing.T) {
	t.Run("swept", func(t *testing.T) { closeKnots(t, false, markBudget) })
	t.Run("thinned marks", func(t *testing.T) { closeKnots(t, false, 0) })
	t.Run("screened", func(t *testing.T) { closeKnots(t, true, markBudget) })
}

func closeKnots(t *testing.T, screened bool, budget int) {
	stairs := func(x []float64) float64 { return math.Floor(5*x[0]) + math.Floor(3*x[1]) }
	d := model.NewData(synthetic.Uniform(1, 40000, 2, stairs, 0.01), 1)
	f := New(d, model.Options{Basis: model.Linear, EndSpan: 8, MaxKnots: 120})
	f.screened = screened
	f.markBudget = budget
	samples := []model.Sample{model.Whole(d.N, model.Setting{Penalty: 2, MinSpan: 2})}
	testkit.Must(t, f.forward(t.Context(), samples, 1))
	l := &f.search.lanes[0]
	if l.growth < 1e4 {
		t.Fatalf("growth %g: the case no longer has close knots", l.growth)
	}
	f.unpruned(0, len(l.terms))
	m := f.linear(l, &f.pruner)
	b := brute{d: d, sample: &samples[0]}
	var factors []model.Factor
	for _, term := range m.Terms {
		factors = append(factors, term.Factors...)
	}
	want, rss := b.fit(factors)
	scale := f.search.response.scale
	testkit.Near(t, "RSS ratio", l.rss[len(factors)]/scale/scale/rss, 1, 1e-7)
	for row, v := range predict(&m, d) {
		if math.Abs(v-want[row]) > 1e-5 {
			t.Fatalf("row %d is fitted as %v, want %v", row, v, want[row])
		}
	}
}

// Each step of a staircase draws many knots, a few rows apart, and each of those magnifies the last one's rounding.
func TestAStaircaseKeepsItsDigits(t *testing.T) {
	stairs := func(x []float64) float64 { return math.Floor(12*x[0]) + math.Floor(5*x[1]) }
	d := model.NewData(synthetic.Uniform(1, 100_000, 2, stairs, 0.05), 1)
	whole := model.Whole(d.N, model.Setting{Penalty: 2, MinSpan: 8})
	f := New(d, model.Options{EndSpan: 10, MaxKnots: 150})
	careful := New(d, f.options)
	leastRounding(careful)
	var squares [2]float64
	for k, fitter := range []*Fitter{f, careful} {
		fits, err := fitter.Refit(t.Context(), model.Linear, []model.Sample{whole})
		testkit.Must(t, err)
		m := &fits[0][0]
		for row, v := range predict(m, d) {
			squares[k] += (v - d.Y[row]) * (v - d.Y[row])
		}
		testkit.Near(t, "RSS over that of least squares", squares[k]/new(lsq.Terms).LeastSquares(m, d, &whole), 1, 1e-7)
	}
	testkit.Near(t, "RSS over that of the careful pass", squares[0]/squares[1], 1, 1e-9)
}

// leastRounding has fitters orthogonalise every column twice. Two passes that round
// differently then seldom break a tie differently.
func leastRounding(fitters ...*Fitter) {
	for _, f := range fitters {
		f.search.maxSkew = 0
	}
}

// With no budget the marks are thinned five times in this pass.
func TestThinnedMarksGiveTheSamePass(t *testing.T) {
	for seed := range uint64(7) {
		rng := rand.New(rand.NewPCG(seed, 13))
		d := harshData(rng, seed, 4000)
		samples := randomSamples(rng, d, model.Batch)
		options := model.Options{EndSpan: 6, MaxKnots: 70}
		whole := New(d, options)
		thinned := New(d, options)
		thinned.markBudget = 0
		leastRounding(whole, thinned)
		testkit.Must(t, whole.forward(t.Context(), samples, 1))
		testkit.Must(t, thinned.forward(t.Context(), randomSamples(rng, d, 3), 1)) // which must leave no trace
		testkit.Must(t, thinned.forward(t.Context(), samples, 1))
		if got := [2]int{whole.search.markStride(), thinned.search.markStride()}; got != [2]int{1, 32} {
			t.Fatalf("the strides are %v", got)
		}
		for i := range samples {
			got := &thinned.search.lanes[i]
			want := &whole.search.lanes[i]
			for k, w := range want.terms {
				if g := got.terms[k]; g.column != w.column || g.bin != w.bin {
					t.Fatalf("seed %d, sample %d: term %d is %+v, want %+v", seed, i, k, g, w)
				}
				testkit.Near(t, "RSS ratio", got.rss[k+1]/want.rss[k+1], 1, 1e-8)
			}
		}
	}
}

func TestSearchDoesNotAllocatePerKnot(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 9))
	d := model.NewData(awkwardSet(rng, 500), 1)
	samples := randomSamples(rng, d, model.Batch)
	allocations := func(knots int) float64 {
		f := New(d, model.Options{EndSpan: 5, MaxKnots: knots})
		return testing.AllocsPerRun(3, func() { testkit.Must(t, f.forward(t.Context(), samples, 1)) })
	}
	if few, many := allocations(1), allocations(40); many != few {
		t.Errorf("%v allocations for 1 knot and %v for 40", few, many)
	}
}

func BenchmarkRefit(b *testing.B) {
	for _, n := range []int{330, 10000, 100000, 1000000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			d := model.NewData(synthetic.Uniform(1, n, 10, synthetic.Structured, 1), 1)
			f := New(d, model.Options{EndSpan: 10, MaxKnots: 20})
			design := resample.Design{Scheme: resample.Rows, Rows: n}
			samples := make([]model.Sample, model.Batch)
			for i := range samples {
				samples[i] = model.Whole(n, model.Setting{Penalty: 2, MinSpan: model.DefaultMinSpan(n, 10)})
			}
			replicates := 0
			refit := func() {
				for i := range samples {
					design.Draw(samples[i].Counts, replicates)
					replicates++
				}
				_, err := f.Refit(b.Context(), model.Cubic, samples)
				testkit.Must(b, err)
			}
			refit()
			for b.Loop() {
				refit()
			}
			b.ReportMetric(b.Elapsed().Seconds()*1000/float64(replicates-model.Batch), "ms/replicate")
		})
	}
}
