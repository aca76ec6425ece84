package partner

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/resample"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func choose(t *testing.T, d *model.Data, f family.Family, units [][]uint32) (*Basis, *Fit) {
	b, fit, err := Choose(t.Context(), Problem{Data: d, Family: f, Counts: d.Present(), Units: units}, 1)
	testkit.Must(t, err)
	return b, fit
}

func makeCategory(c *dataset.Column, levels int) {
	c.Kind = dataset.Category
	c.Levels = make([]string, levels)
	for i := range c.Values {
		c.Values[i] = float64(i % levels)
	}
}

// mixed has a curve with missing cells, a skewed one with ties, a category, and weights.
func mixed() *model.Data {
	set := synthetic.Uniform(1, 150, 3, func(x []float64) float64 { return math.Sin(6*x[0]) + x[1] }, 0.3)
	makeCategory(&set.Predictors[2], 7)
	for i := range set.Rows() {
		set.Predictors[1].Values[i] = math.Floor(math.Exp(4 * set.Predictors[1].Values[i]))
		set.Target.Values[i] += float64(i%7) / 5
		set.Weights = append(set.Weights, float64(1+i%3))
		if i%11 == 0 {
			set.Predictors[0].Values[i] = math.NaN()
		}
	}
	return model.NewData(set, 1)
}

// covariance returns that of the rows' values under the prior, built from each row's columns.
func covariance(b *Basis, f *Fit, n int) *mat.Dense {
	total := mat.NewDense(n, n, nil)
	for j := range b.effects {
		e := &b.effects[j]
		x := mat.NewDense(n, e.size, nil)
		for i := range n {
			x.Set(i, int(e.left[i]), 1-float64(e.share[i]))
			x.Set(i, int(e.left[i])+1, float64(e.share[i]))
		}
		prior := mat.NewDense(e.size, e.size, nil)
		for a := range e.size {
			for c := range e.size {
				for part, k := range e.kernels {
					if k != nil {
						prior.Set(a, c, prior.At(a, c)+f.Ratios[j][part]*k[a*e.size+c])
					}
				}
			}
			if e.nodes == nil {
				prior.Set(a, a, f.Ratios[j][levelPart])
			}
		}
		var own mat.Dense
		own.Product(x, prior, x.T())
		total.Add(total, &own)
	}
	return total
}

// The partner is a Gaussian process, whose fit can also be had from the rows' own covariance.
func TestARefitIsTheGaussianProcessFit(t *testing.T) {
	const flat = 1e7 // the intercept's variance
	d := mixed()
	b, fit := choose(t, d, family.Gaussian, nil)
	// From any start, one step reaches the fit of the whole sample.
	start := fit.clone()
	for _, coef := range start.Coef {
		clear(coef)
	}
	sample := model.Whole(d.N, model.Setting{})
	var s Solver
	s.Use(b, start, d, family.Gaussian)
	m := s.Refit(&sample, make([]float64, b.Columns()))
	centre := m.Centre()
	got := make([]float64, d.N)
	new(model.Evaluator).Predict(got, &m, d.X)
	testkit.Near(t, "the sum of the means", centre, stat.Mean(got, d.W), 1e-9)

	k := covariance(b, fit, d.N)
	k.Apply(func(_, _ int, v float64) float64 { return v + flat }, k)
	system := mat.NewDense(d.N, d.N, nil) // W·K + I
	scores := mat.NewVecDense(d.N, nil)
	for i := range d.N {
		w := float64(sample.Counts[i]) * d.W[i]
		for c := range d.N {
			system.Set(i, c, w*k.At(i, c))
		}
		system.Set(i, i, system.At(i, i)+1)
		scores.SetVec(i, w*d.Y[i])
	}
	var dual, want mat.VecDense
	testkit.Must(t, dual.SolveVec(system, scores))
	want.MulVec(k, &dual)
	for i, v := range got {
		testkit.Near(t, "a fitted value", v, want.AtVec(i), 1e-3)
	}
}

// In a balanced one-way layout the restricted likelihood has its maximum at the estimates of
// analysis of variance. Pooling and crowding move it by under 1% here.
func TestALevelsVarianceIsThatOfAnalysisOfVariance(t *testing.T) {
	const levels, each = 200, 5
	rng := rand.New(rand.NewPCG(1, 1))
	set := synthetic.Uniform(2, levels*each, 1, func([]float64) float64 { return 0 }, 1)
	makeCategory(&set.Predictors[0], levels)
	var means []float64
	within := 0.0
	for level := range levels {
		effect := 0.7 * rng.NormFloat64()
		var y []float64
		for i := level; i < set.Rows(); i += levels {
			set.Target.Values[i] += effect
			y = append(y, set.Target.Values[i])
		}
		means = append(means, stat.Mean(y, nil))
		within += stat.Variance(y, nil) / levels
	}
	_, fit := choose(t, model.NewData(set, 1), family.Gaussian, nil)
	testkit.Near(t, "the noise", fit.Noise, within, 2e-3)
	between := stat.Variance(means, nil) - within/each
	testkit.Near(t, "the levels' variance", fit.Noise*fit.Ratios[0][levelPart], between, 4e-3)
}

// Kish's (1965) design effect for clusters of m rows with the correlation ρ is 1 + (m − 1)·ρ.
func TestDesignEffectsAreKishs(t *testing.T) {
	const subjects, each = 600, 10
	rng := rand.New(rand.NewPCG(2, 2))
	set := synthetic.Uniform(3, subjects*each, 2, func([]float64) float64 { return 0 }, 1)
	design := resample.Design{Scheme: resample.Blocks, Rows: set.Rows(), BlockLength: each}
	for _, rows := range design.Members() {
		own := rng.NormFloat64()
		for _, row := range rows {
			set.Predictors[0].Values[row] = set.Predictors[0].Values[rows[0]]
			set.Target.Values[row] += own
		}
	}
	_, fit := choose(t, model.NewData(set, 1), family.Gaussian, design.Members())
	testkit.Near(t, "that of a predictor which is constant within subjects", fit.DesignEffects[0], 5.5, 0.1)
	testkit.Near(t, "that of one which varies within them", fit.DesignEffects[1], 1, 0.1)
}

func TestManyPredictorsAreFittedInBlocks(t *testing.T) {
	const last = 89
	truth := func(x []float64) float64 { return math.Sin(6*x[last]) + x[0] }
	d := model.NewData(synthetic.Uniform(4, 1000, last+1, truth, 0.3), 1)
	b, fit := choose(t, d, family.Gaussian, nil)
	if len(b.Blocks) < 2 || !slices.Contains(b.Blocks[0], last) || len(slices.Concat(b.Blocks...)) != last+1 {
		t.Errorf("the blocks are %v", b.Blocks)
	}
	testkit.Near(t, "the noise", fit.Noise, 0.09, 0.012)
}

func TestDoubtsAreLargeOnlyWherePredictorsStandInForEachOther(t *testing.T) {
	set := synthetic.Uniform(5, 400, 3, func(x []float64) float64 { return x[0] + math.Sin(6*x[2]) }, 0.5)
	for i, x := range set.Predictors[0].Values {
		set.Predictors[1].Values[i] = x + 0.05*set.Predictors[1].Values[i]
	}
	d := model.NewData(set, 1)
	b, fit := choose(t, d, family.Gaussian, nil)
	signs := make([][]float64, 200)
	for k := range signs {
		signs[k] = make([]float64, b.Columns())
		new(resample.Design).Signs(signs[k], 2*k)
	}
	values := make([]float64, d.N)
	size := func(curves ...int) (square float64) {
		for _, m := range Doubts(b, fit, d, family.Gaussian, d.N, signs) {
			m.Curves = slices.DeleteFunc(m.Curves, func(c model.Curve) bool { return !slices.Contains(curves, c.Variable) })
			new(model.Evaluator).Predict(values, &m, d.X)
			square += stat.Variance(values, nil) / float64(len(signs))
		}
		return math.Sqrt(square)
	}
	// Least squares has a standard error of 0.5·20/√400 for either line alone, and of 0.025 for their sum.
	if alone, both, plain := size(0), size(0, 1), size(2); alone < 0.3 || alone > 1 || both > alone/4 || plain > 0.02 {
		t.Errorf("the doubts are %.3f in one of the pair, %.3f in their sum and %.3f in the clear curve", alone, both, plain)
	}
}
