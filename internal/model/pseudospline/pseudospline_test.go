package pseudospline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"turboband/internal/model"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

type reference struct {
	Single   struct{ X, Smooth []float64 }
	Additive struct {
		ASR    float64
		Curves []struct {
			Variable string
			X, Fit   []float64
		}
	}
}

func fit(t *testing.T, d *model.Data, o model.Options) (*model.Fit, []float64) {
	t.Helper()
	f, err := New(d, o).Fit(t.Context(), model.Setting{})
	testkit.Must(t, err)
	fitted := make([]float64, d.N)
	new(model.Evaluator).Centre(fitted, &f.Model, d)
	return f, fitted
}

func TestApproximatesRsSmoothingSplines(t *testing.T) {
	want := testkit.JSON[reference](t, "testdata/reference.json")
	ozone := testkit.Set(t, "ozone.csv", "O3")
	sd := stat.StdDev(ozone.Target.Values, nil)
	worst := 0.0

	f, _ := fit(t, model.NewData(testkit.Select(t, ozone, "dpg"), 1), model.Options{DF: 4})
	testkit.Near(t, "cost", f.Cost, 5, 1e-6)
	for i, x := range want.Single.X {
		worst = max(worst, math.Abs(f.Model.Intercept+f.Model.Curves[0].At(x)-want.Single.Smooth[i])/sd)
	}
	t.Logf("one predictor: %.4f", worst)

	d := model.NewData(testkit.Select(t, ozone, "dpg", "ibh", "vis"), 1)
	f, fitted := fit(t, d, model.Options{DF: 4})
	for j, curve := range want.Additive.Curves {
		got := &f.Model.Curves[j]
		for i, x := range curve.X {
			worst = max(worst, math.Abs(got.At(x)-got.Mean-curve.Fit[i])/sd)
		}
	}
	t.Logf("all: %.4f", worst)
	testkit.Near(t, "largest distance in standard deviations", worst, 0, 0.02)
	asr := 0.0
	for i, y := range d.Y {
		asr += (y - fitted[i]) * (y - fitted[i]) / float64(d.N)
	}
	testkit.Near(t, "ASR", asr, want.Additive.ASR, 0.005)
}

// fullSpline returns the smoother matrix (W + λK)⁻¹W on distinct, ascending x,
// from the dense form of Green and Silverman (1994).
func fullSpline(t *testing.T, x, w []float64, lambda float64) *mat.Dense {
	n := len(x)
	q := mat.NewDense(n, n-2, nil)
	r := mat.NewDense(n-2, n-2, nil)
	for k := range n - 2 {
		left := x[k+1] - x[k]
		right := x[k+2] - x[k+1]
		q.Set(k, k, 1/left)
		q.Set(k+1, k, -1/left-1/right)
		q.Set(k+2, k, 1/right)
		r.Set(k, k, (left+right)/3)
		if k > 0 {
			r.Set(k, k-1, left/6)
			r.Set(k-1, k, left/6)
		}
	}
	var half, k, s mat.Dense
	testkit.Must(t, half.Solve(r, q.T()))
	k.Mul(q, &half)
	k.Scale(lambda, &k)
	k.Add(&k, mat.NewDiagDense(n, w))
	testkit.Must(t, s.Solve(&k, mat.NewDiagDense(n, w)))
	return &s
}

func TestSplineEqualsItsMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{3, 4, 5, 6, 30} {
		set := synthetic.Uniform(uint64(n), n, 1, func(x []float64) float64 { return x[0] }, 1)
		for range n {
			set.Weights = append(set.Weights, 0.1+rng.Float64())
		}
		s := newSpline(model.NewData(set, 1), 0, 4)
		x := []float64{0}
		for k, gap := range s.gap {
			x = append(x, x[k]+gap)
		}
		y := slices.Clone(set.Target.Values[:len(x)])
		var want mat.VecDense
		want.MulVec(fullSpline(t, x, s.weight, 1e-3), mat.NewVecDense(len(y), y))
		s.factor(1e-3)
		s.smooth(y)
		for k := range y {
			testkit.Near(t, "smooth", y[k], want.AtVec(k), 1e-8)
		}
	}
}

func TestFollowsTheFullSplineOnSkewedPredictors(t *testing.T) {
	const n = 150
	for _, skew := range []float64{0.5, 1, 1.5} {
		rng := rand.New(rand.NewPCG(5, 1))
		x := make([]float64, n)
		y := make([]float64, n)
		for i := range x {
			z := math.Sqrt2 * math.Erfinv((2*float64(i)+1)/n-1)
			x[i] = math.Exp(skew * z)
			y[i] = math.Sin(1.5*z) + 0.3*rng.NormFloat64()
		}
		for _, df := range []float64{2, 4, 9} {
			var full *mat.Dense
			for lo, hi := -12.0, 12.0; hi-lo > 0.01; {
				middle := (lo + hi) / 2
				full = fullSpline(t, x, slices.Repeat([]float64{1}, n), math.Exp(middle))
				if mat.Trace(full) > df+1 {
					lo = middle
				} else {
					hi = middle
				}
			}
			var want mat.VecDense
			want.MulVec(full, mat.NewVecDense(n, y))
			f, fitted := fit(t, model.NewData(synthetic.Set([][]float64{x}, y), 1), model.Options{DF: df})
			squares := 0.0
			for i := range fitted {
				squares += math.Pow(fitted[i]-want.AtVec(i), 2) / n
			}
			t.Logf("skew %g, df %g: %.4f", skew, df, math.Sqrt(squares)/stat.StdDev(y, nil))
			testkit.Near(t, "distance in standard deviations", math.Sqrt(squares)/stat.StdDev(y, nil), 0, 0.02)
			testkit.Near(t, "degrees of freedom", f.DF[0], df, 1e-6)
		}
	}
}

func TestRankGrowsWithDegreesOfFreedom(t *testing.T) {
	d := model.NewData(synthetic.Uniform(3, 2000, 1, func(x []float64) float64 { return x[0] }, 1), 1)
	for _, df := range []float64{1, 1.5, 4, 10, 40} {
		rank := float64(len(newBasis(newSpline(d, 0, df), df, maxNodes).Curves))
		if rank < df || rank > 2*df+2 {
			t.Errorf("rank %g for %g degrees of freedom", rank, df)
		}
		f, _ := fit(t, d, model.Options{DF: df})
		testkit.Near(t, "degrees of freedom", f.DF[0], df, 1e-6)
	}
}

func TestGCVSpendsFreedomWhereTheCurvesBend(t *testing.T) {
	var bent, stepped, straight []float64
	for seed := range uint64(9) {
		f, _ := fit(t, model.NewData(synthetic.Uniform(seed, 1000, 6, synthetic.Structured, 1), 1), model.Options{})
		bent = append(bent, f.DF[0])
		stepped = append(stepped, f.DF[1])
		straight = append(straight, f.DF[2:]...)
	}
	slices.Sort(straight)
	if slices.Min(bent) < 3 || slices.Min(stepped) < 7 || straight[len(straight)/2] > 1.5 {
		t.Errorf("degrees of freedom: exponential %.1f, step %.1f, lines %.1f", bent, stepped, straight)
	}
}

func TestAResampleThatMissesALongTailStaysTame(t *testing.T) {
	for seed := range uint64(10) {
		set := synthetic.Uniform(seed, 600, 1, func(x []float64) float64 { return x[0] * x[0] }, 0.3)
		x := set.Predictors[0].Values
		sample := model.Whole(len(x), model.Setting{})
		for i := range x {
			x[i] = 1 / (x[i] - 0.5)
			if math.Abs(x[i]) > 200 {
				sample.Counts[i] = 0
			}
		}
		d := model.NewData(set, 1)
		models, err := New(d, model.Options{}).Refit(t.Context(), "", []model.Sample{sample})
		testkit.Must(t, err)
		fitted := make([]float64, d.N)
		new(model.Evaluator).Predict(fitted, &models[0][0], d.X)
		if span := slices.Max(fitted) - slices.Min(fitted); span > 50 {
			t.Errorf("seed %d: the fitted values span %g", seed, span)
		}
	}
}
