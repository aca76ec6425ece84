package regress

import (
	"math"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// cosines is a penalised basis for predictors on about [0, 1].
func cosines(int) (b Basis) {
	for k := range 7 {
		var x, y []float64
		for node := 0.05; node < 1; node += 0.06 {
			x = append(x, node)
			y = append(y, math.Sqrt2*math.Cos(math.Pi*float64(k+1)*node))
		}
		b.Curves = append(b.Curves, Natural(x, y))
		b.Penalty = append(b.Penalty, math.Pow(float64(k)/4, 4))
	}
	return b
}

// mixedData has weights, missing cells and a category.
func mixedData(seed uint64, binomial bool) *model.Data {
	rng := rand.New(rand.NewPCG(seed, 9))
	set := synthetic.Uniform(seed, 300, 5, synthetic.Structured, 2)
	x := set.Predictors
	y := set.Target.Values
	x[4].Kind, x[4].Levels = dataset.Category, []string{"a", "b", "c"}
	for i := range y {
		x[4].Values[i] = math.Floor(3 * x[4].Values[i])
		if rng.IntN(8) == 0 {
			x[2].Values[i] = math.NaN()
		}
		if binomial {
			y[i] = min(max(math.Floor(y[i]-5), 0), 1)
		}
		set.Weights = append(set.Weights, 0.5+rng.Float64())
	}
	return model.NewData(set, 1)
}

// dense returns the design matrix, from the curves themselves.
func dense(t *table, d *model.Data) *mat.Dense {
	x := mat.NewDense(d.N, t.size, nil)
	for i := range d.N {
		x.Set(i, 0, 1)
		for j, b := range t.blocks {
			for k := range b.Curves {
				x.Set(i, b.lo+k, b.Curves[k].At(d.X[j][i]))
			}
			for k, mark := range b.marks {
				x.Set(i, b.lo+len(b.Curves)+k, indicator(d.X[j][i], mark))
			}
		}
	}
	return x
}

func TestDiagnosticsEqualTheHatMatrix(t *testing.T) {
	for _, o := range []model.Options{{}, {DF: 3}, {Family: family.Binomial}, {Family: family.Binomial, DF: 3}} {
		d := mixedData(1, o.Family.TwoLabels)
		f := New(d, o, "", cosines)
		whole := model.Whole(d.N, model.Setting{})
		_, err := f.fit(t.Context(), &whole)
		testkit.Must(t, err)
		x := dense(f.table, d)
		ridge := mat.NewDiagDense(f.table.size, f.system.ridge)
		got, err := New(d, o, "", cosines).Fit(t.Context(), model.Setting{})
		testkit.Must(t, err)
		fitted := make([]float64, d.N)
		w := make([]float64, d.N)
		z := make([]float64, d.N)
		new(model.Evaluator).Predict(fitted, &got.Model, d.X)
		rss := 0.0
		for i, y := range d.Y {
			w[i] = d.W[i]
			z[i] = y
			if p := 1 / (1 + math.Exp(-fitted[i])); o.Family.TwoLabels {
				w[i] = d.W[i] * p * (1 - p)
				z[i] = fitted[i] + (y-p)/(p*(1-p))
			}
			rss += w[i] * (z[i] - fitted[i]) * (z[i] - fitted[i])
		}

		var weighted, gram, a, solver, hat, squared, covariance mat.Dense
		weighted.Mul(x.T(), mat.NewDiagDense(d.N, w))
		gram.Mul(&weighted, x)
		a.Add(&gram, ridge)
		testkit.Must(t, a.Inverse(&a))
		solver.Mul(&a, &weighted)
		hat.Mul(x, &solver)
		squared.Mul(&hat, &hat)
		covariance.Product(&a, &gram, &a)
		noise := rss / (float64(d.N) - 2*mat.Trace(&hat) + mat.Trace(&squared))
		if o.Family.TwoLabels {
			noise = d.Weight / float64(d.N)
		}
		testkit.Near(t, "cost", got.Cost, mat.Trace(&hat), 1e-8)
		for i := range d.N {
			testkit.Near(t, "fitted value", fitted[i], mat.Dot(hat.RowView(i), mat.NewVecDense(d.N, z)), 1e-6)
			testkit.Near(t, "leverage", got.Leverage[i], hat.At(i, i), 1e-8)
		}
		for j, b := range f.table.blocks {
			for i := range 30 {
				v := mat.NewVecDense(f.table.size, nil)
				for c := b.lo; c < b.hi; c++ {
					v.SetVec(c, x.At(i, c)-mat.Dot(x.ColView(c), mat.NewVecDense(d.N, d.W))/d.Weight)
				}
				testkit.Near(
					t,
					"standard error",
					got.StandardError(j, d.X[j][i]),
					math.Sqrt(noise*mat.Inner(v, &covariance, v)),
					1e-7,
				)
			}
		}
	}
}

func TestNoSingleParameterImprovesOnTheChoice(t *testing.T) {
	for seed := range uint64(20) {
		d := mixedData(seed, false)
		f := New(d, model.Options{}, "", cosines)
		whole := model.Whole(d.N, model.Setting{})
		_, err := f.fit(t.Context(), &whole)
		testkit.Must(t, err)
		s := &f.system
		n := float64(d.N)
		score := func() float64 {
			f.tuner.apply(s.ridge)
			s.solve()
			return n * math.Log(s.rss()/math.Pow(n-s.df(0, s.size), 2))
		}
		chosen := score()
		for k := range f.tuner.groups {
			g := &f.tuner.groups[k]
			rho := g.rho
			for _, step := range []float64{-0.5, -0.2, 0.2, 0.5} {
				// A degree of freedom costs 2.
				g.rho = rho + step
				if score() < chosen-0.02 {
					t.Errorf("seed %d: moving log λ of predictor %d by %g gains %g", seed, k, step, chosen-score())
				}
			}
			g.rho = rho
		}
	}
}

func TestComputedRowsEqualStoredRows(t *testing.T) {
	d := mixedData(2, false)
	f := New(d, model.Options{}, "", cosines)
	want, err := f.Fit(t.Context(), model.Setting{})
	testkit.Must(t, err)
	f.table.stored = nil
	got, err := f.Fit(t.Context(), model.Setting{})
	testkit.Must(t, err)
	if !reflect.DeepEqual(got.Model, want.Model) {
		t.Error("the models differ")
	}
}

func TestTooManyColumnsAreRefused(t *testing.T) {
	set := synthetic.Uniform(4, 10, MaxWidth/7+1, synthetic.Structured, 1)
	_, err := New(model.NewData(set, 1), model.Options{}, "", cosines).Fit(t.Context(), model.Setting{})
	if err == nil || !strings.Contains(err.Error(), strconv.Itoa(MaxWidth)) {
		t.Errorf("error = %v", err)
	}
}

func TestSolveInvertsSmallAndLargeSystems(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	var s system
	for _, size := range []int{1, 9, 131, 16} {
		x := mat.NewDense(2*size, size, nil)
		x.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, x)
		var a mat.Dense
		a.Mul(x.T(), x)
		s.resize(size)
		for i := range size {
			copy(s.gram[i*s.stride:], a.RawRowView(i))
			s.ridge[i] = float64(i % 3)
			a.Set(i, i, a.At(i, i)+s.ridge[i])
			if i%7 == 5 { // left out, which is what a huge ridge does
				s.floor[i] = math.Inf(1)
				a.Set(i, i, 1e15)
			}
		}
		s.solve()
		testkit.Must(t, a.Inverse(&a))
		for i := range size {
			for j, v := range s.row(i) {
				testkit.Near(t, "entry of the inverse", v, a.At(i, j), 1e-12)
			}
		}
	}
}
