package smooth

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/resample"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func choose(t *testing.T, d *model.Data, f family.Family, units *Units) (*Basis, *Fit) {
	b, fit, err := Choose(t.Context(), Problem{Data: d, Family: f, Units: units}, 1)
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

// covariance returns that of the rows' values under the prior, over the noise's variance.
func covariance(b *Basis, f *Fit, n int) *mat.Dense {
	total := mat.NewDense(n, n, nil)
	for j := range b.effects {
		e := &b.effects[j]
		for c := range e.columns() {
			unit, values, column := make([]float64, e.columns()), make([]float64, e.points), make([]float64, n)
			unit[c] = 1
			e.values(values, unit)
			e.addValues(column, values)
			for part, loads := range e.loads {
				if v := mat.NewVecDense(n, column); loads != nil {
					total.RankOne(total, f.Variances[j][part]*loads[c]/f.Noise, v, v)
				}
			}
		}
	}
	return total
}

// Whatever its columns, the walk's covariance is that of independent steps in rank, and the spline's is its kernel.
func TestTheBendsHaveTheCovariancesOfTheSplineAndTheWalk(t *testing.T) {
	d := model.NewData(synthetic.Uniform(1, 200, 1, func([]float64) float64 { return 0 }, 1), 1)
	e := &NewBasis(d, Layout{Nodes: []int{12}}, 1).effects[0]
	n := PlaceNodes(d, 0, 12)
	last := len(n.X) - 1
	places := make([]float64, last+1)
	for k, x := range n.X {
		places[k] = (x - n.X[0]) / (n.X[last] - n.X[0])
	}
	u := unskewed(places, (n.median-n.X[0])/(n.X[last]-n.X[0]))
	for part, want := range map[int]func(a, b int) float64{
		walkPart: func(a, b int) float64 { return n.ranks[b] - n.ranks[a] },
		splinePart: func(a, b int) float64 {
			return splineKernel(u[a], u[a]) + splineKernel(u[b], u[b]) - 2*splineKernel(u[a], u[b])
		},
	} {
		ofRise := func(a, b int) (variance float64) {
			for c, column := range e.dense {
				variance += e.loads[part][c] * (column[b] - column[a]) * (column[b] - column[a])
			}
			return variance
		}
		for b := range last {
			for a := range b {
				testkit.Near(t, "a rise's share of the variance", ofRise(a, b)/ofRise(0, last), want(a, b)/want(0, last), 1e-9)
			}
		}
	}
}

func TestNodesFollowATailAndBoundAGap(t *testing.T) {
	set := synthetic.Uniform(1, 3000, 2, func([]float64) float64 { return 0 }, 1)
	tail, gap := set.Predictors[0].Values, set.Predictors[1].Values
	for i := range tail {
		tail[i] = math.Exp(2 * math.Erfinv(2*tail[i]-1))
		if i < 40 {
			gap[i] += 50
		}
	}
	d := model.NewData(set, 1)
	if nodes := PlaceNodes(d, 0, 16).X; len(nodes) > 32 || nodes[len(nodes)-6] < d.Sorted(0, d.N-30) {
		t.Errorf("the tail has the nodes %v", nodes)
	}
	nodes := PlaceNodes(d, 1, 16).X
	if !slices.Contains(nodes, slices.Max(gap[40:])) || !slices.Contains(nodes, slices.Min(gap[:40])) {
		t.Errorf("the gap has the nodes %v", nodes)
	}
}

// The model is a Gaussian process, whose fit can also be had from the rows' own covariance.
func TestARefitIsTheGaussianProcessFit(t *testing.T) {
	const flat = 1e7 // the intercept's variance
	d := mixed()
	b, fit := choose(t, d, family.Gaussian, nil)
	// From any start, one step reaches the fit of the whole sample.
	for _, coef := range fit.Coef {
		clear(coef)
	}
	m := NewSolver(b, fit, d, family.Gaussian).Refit(slices.Repeat([]float64{1}, d.N), nil)
	got := make([]float64, d.N)
	new(model.Evaluator).Predict(got, &m, d.X)
	testkit.Near(t, "the sum of the means", m.Centre(), stat.Mean(got, d.W), 1e-6)

	k := covariance(b, fit, d.N)
	k.Apply(func(_, _ int, v float64) float64 { return v + flat }, k)
	system := mat.NewDense(d.N, d.N, nil) // W·K + I
	scores := mat.NewVecDense(d.N, nil)
	for i := range d.N {
		w := d.W[i]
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
// analysis of variance. The prior moves it by under 1% here.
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
	testkit.Near(t, "the levels' variance", fit.Variances[0][levelPart], between, 4e-3)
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
	_, fit := choose(t, model.NewData(set, 1), family.Gaussian, &Units{Members: design.Members()})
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

func TestTheBiasIsLargeOnlyWherePredictorsStandInForEachOther(t *testing.T) {
	const draws = 200
	set := synthetic.Uniform(5, 400, 3, func(x []float64) float64 { return x[0] + math.Sin(6*x[2]) }, 0.5)
	for i, x := range set.Predictors[0].Values {
		set.Predictors[1].Values[i] = x + 0.05*set.Predictors[1].Values[i]
	}
	d := model.NewData(set, 1)
	b, fit := choose(t, d, family.Gaussian, nil)
	design := resample.Design{Rows: d.N}
	chance := Chance{design.PriorSigns, design.Multipliers, make([]float64, d.N)}
	posterior := NewPosterior(b, fit, d, family.Gaussian, draws, chance)
	values := make([]float64, d.N)
	size := func(curves ...int) (square float64) {
		for _, m := range posterior.Bias {
			other := func(c model.Curve) bool { return !slices.Contains(curves, c.Variable) }
			m.Curves = slices.DeleteFunc(slices.Clone(m.Curves), other)
			new(model.Evaluator).Predict(values, &m, d.X)
			square += stat.Variance(values, nil) / draws
		}
		return math.Sqrt(square)
	}
	// Least squares has a standard error of 0.5·20/√400 for either line alone, and of 0.5·√(6/400) for the wave.
	if alone, both, plain := size(0), size(0, 1), size(2); alone < 0.5 || alone > 1.5 || both > alone/4 || plain > 0.06 {
		t.Errorf("the bias is %.3f in one of the pair, %.3f in their sum and %.3f in the clear curve", alone, both, plain)
	}
	if sets := Concurvity(b, fit, d); len(sets) == 0 || slices.Contains(slices.Concat(sets...), 2) {
		t.Errorf("the concurved sets are %v", sets)
	}
}

// With lines alone, which are not shrunk, the score test is the t-test of least squares.
func TestALinesStatisticIsThatOfLeastSquares(t *testing.T) {
	set := synthetic.Uniform(6, 200, 1, func(x []float64) float64 { return 0.8 * x[0] }, 1)
	set.Predictors[0].Shape.Form = dataset.Linear
	d := model.NewData(set, 1)
	b, fit := choose(t, d, family.Gaussian, nil)
	still := func(dst []float64, _ int) { clear(dst) }
	tests := NewPosterior(b, fit, d, family.Gaussian, 0, Chance{still, still, make([]float64, d.N)}).Tests[0]
	r := stat.Correlation(d.X[0], d.Y, nil)
	square := r * r / (1 - r*r) * 198
	testkit.Near(t, "the statistic over t²", tests[0].Statistic/square, 1, 1e-3)
	testkit.Near(t, "the p-value over the t-test's",
		PValue(tests, 198)/(2*distuv.StudentsT{Sigma: 1, Nu: 198}.Survival(math.Sqrt(square))), 1, 1e-2)
}

// A worker lays the basis out afresh, and must find the columns that the pilot was fitted on.
func TestALayoutFixesTheBasisHoweverItWasReached(t *testing.T) {
	set := synthetic.Uniform(7, 600, 2, func(x []float64) float64 { return math.Sin(20 * x[0]) }, 0.1)
	makeCategory(&set.Predictors[1], 9)
	d := model.NewData(set, 1)
	chosen, _ := choose(t, d, family.Gaussian, nil)
	if chosen.Nodes[0] == firstNodes || !reflect.DeepEqual(chosen, NewBasis(d, chosen.Layout, 1)) {
		t.Errorf("the basis with the nodes %v was not refined, or is not that of its layout", chosen.Nodes)
	}
}
