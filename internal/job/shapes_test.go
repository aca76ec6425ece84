package job

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// unruly returns data that obey no shape, with ties, weights and missing cells.
func unruly(seed uint64, family string) *dataset.Set {
	rng := rand.New(rand.NewPCG(seed, 0))
	phase := 6 * rng.Float64()
	set := synthetic.Uniform(seed, 60+rng.IntN(100), 5, func(x []float64) float64 {
		return math.Sin(7*x[0]+phase) + x[0] + math.Cos(5*x[1]+phase) + 3*x[2]*x[2] + math.Sin(8*x[3]+phase) + x[0]*x[4]
	}, 0.3)
	for i, y := range set.Target.Values {
		set.Weights = append(set.Weights, 0.2+rng.Float64())
		for j, c := range set.Predictors {
			if (int(seed)+j)%2 == 0 {
				c.Values[i] = math.Ceil(12*c.Values[i]) / 12
			}
			if seed%3 > 0 && rng.IntN(15) == 0 {
				c.Values[i] = math.NaN()
			}
		}
		switch family {
		case "poisson":
			set.Target.Values[i] = math.Floor(math.Exp(y / 2))
		case "binomial":
			set.Target.Values[i] = max(math.Copysign(1, y-1.7+rng.NormFloat64()), 0)
		}
	}
	return set
}

// along returns m's values as predictor j takes the given ones, and the others stay at a half.
func along(m *model.Model, j int, at ...float64) []float64 {
	x := slices.Repeat([][]float64{slices.Repeat([]float64{0.5}, len(at))}, 5)
	x[j] = at
	values := make([]float64, len(at))
	new(model.Evaluator).Predict(values, m, x)
	return values
}

func checkShapes(t *testing.T, what string, m *model.Model, rounded bool) {
	t.Helper()
	const tolerance = 1e-8
	var wide []float64
	for k := range 1001 {
		wide = append(wide, float64(k)/200-2)
	}
	rising, falling, line := along(m, 0, wide...), along(m, 1, wide...), along(m, 2, wide...)
	for k := 1; k < len(wide); k++ {
		bend := line[k] - line[k-1] - (line[1] - line[0])
		if !(rising[k] > rising[k-1]-tolerance && falling[k] < falling[k-1]+tolerance && math.Abs(bend) < tolerance) {
			t.Fatalf("%s at %v: steps of %g up and %g down, and a bend of %g",
				what, wide[k], rising[k]-rising[k-1], falling[k-1]-falling[k], bend)
		}
	}
	const h = 1e-7
	ends := along(m, 3, -0.05, -0.05+h, 1.05-h, 1.05)
	testkit.Near(t, what+": the cycle's end", ends[3], ends[0], tolerance)
	if rounded {
		testkit.Near(t, what+": its slope", (ends[3]-ends[2])/h, (ends[1]-ends[0])/h, 1e-4)
	}
}

func TestEveryModelObeysItsShapes(t *testing.T) {
	for k, flags := range []string{
		`{"basis":"linear"}`, `{"basis":"cubic"}`, `{"family":"binomial"}`, `{"resample":"wild","roughness":"auto"}`,
		`{"method":"mars","degree":2,"basis":"cubic"}`, `{"method":"mars","polish":true,"tune":["size"],"folds":3}`,
		`{"method":"rcs"}`, `{"method":"rcs","family":"binomial"}`, `{"method":"pseudospline"}`,
		`{"family":"robust"}`, `{"family":"poisson"}`, `{"family":"poisson","method":"pseudospline"}`,
	} {
		for seed := range uint64(3) {
			spec := specOf(t, flags)
			spec.Replicates = 8
			spec.Increasing = []string{"x1"}
			spec.Decreasing = []string{"x2"}
			spec.Linear = []string{"x3"}
			spec.Cyclic = []string{"x4=-0.05,1.05"}
			r, err := RunSerial(t.Context(), spec, unruly(seed+3*uint64(k), spec.Family), "")
			testkit.Must(t, err)
			what := fmt.Sprint(flags, " seed ", seed)
			rounded := r.Summary.Basis != "linear"
			checkShapes(t, what+", the fit", &r.Model.Fit, rounded)
			for b := range r.Kept {
				checkShapes(t, what+", a replicate", &r.Kept[b], rounded)
			}
			checkShapes(t, what+", the estimate", new(r.Estimate.Model(&r.Estimate.Mean)), false)
			checkShapes(t, what+", estimate.json", &r.EstimateModel().Fit, false)
		}
	}
}

// bruteMonotone returns the least weighted mean square of a rising broken line with the given
// knots. It tries every choice of the stretches that are level, and keeps those whose others rise.
func bruteMonotone(t *testing.T, set *dataset.Set, knots []float64) float64 {
	least := math.Inf(1)
	edges := append(slices.Clone(knots), math.Inf(1))
	for sloping := range 1 << len(knots) {
		var cells, y []float64
		weight := 0.0
		for i, x := range set.Predictors[0].Values {
			root := math.Sqrt(set.Weights[i])
			weight += set.Weights[i]
			y = append(y, root*set.Target.Values[i])
			cells = append(cells, root)
			for k := range knots {
				if sloping>>k&1 == 1 {
					cells = append(cells, root*(min(max(x, edges[k]), edges[k+1])-edges[k]))
				}
			}
		}
		design := mat.NewDense(len(y), len(cells)/len(y), cells)
		var coef, residual mat.VecDense
		testkit.Must(t, coef.SolveVec(design, mat.NewVecDense(len(y), y)))
		residual.MulVec(design, &coef)
		residual.SubVec(&residual, mat.NewVecDense(len(y), y))
		if !slices.ContainsFunc(coef.RawVector().Data[1:], func(slope float64) bool { return slope < 0 }) {
			least = min(least, mat.Dot(&residual, &residual)/weight)
		}
	}
	return least
}

func TestAMonotoneFitIsTheConstrainedLeastSquares(t *testing.T) {
	for seed := range uint64(6) {
		set := synthetic.Uniform(seed, 150, 1, func(x []float64) float64 { return 3*x[0] + math.Sin(11*x[0]) }, 0.3)
		for i := range set.Rows() {
			set.Weights = append(set.Weights, float64(1+i%3))
		}
		spec := specOf(t, `{"basis":"linear","replicates":0,"max_knots":7}`)
		free, err := RunSerial(t.Context(), spec, set, "")
		testkit.Must(t, err)
		var knots []float64
		for _, term := range free.Model.Fit.Terms {
			knots = append(knots, term.Hinge().Knot)
		}
		spec.Increasing = []string{"x1"}
		r, err := RunSerial(t.Context(), spec, set, "")
		testkit.Must(t, err)
		testkit.Near(t, "the mean square", r.Summary.ASR, bruteMonotone(t, set, distinct(knots)), 1e-9)
		if r.Summary.ASR < 1.1*free.Summary.ASR {
			t.Errorf("seed %d: the constraint hardly binds", seed)
		}
	}
}

func TestOnlyAContradictedShapeIsWarnedOf(t *testing.T) {
	set := synthetic.Uniform(1, 400, 2, func(x []float64) float64 { return 4*x[0]*x[0] + math.Sin(2*math.Pi*x[1]) }, 0.3)
	for flags, want := range map[string]string{
		`{"increasing":["x1"],"cyclic":["x2=0,1"]}`:                "",
		`{"method":"rcs","increasing":["x1"],"cyclic":["x2=0,1"]}`: "",
		`{"increasing":["x1","x2"]}`:                               `--increasing for "x2"`,
		`{"linear":["x1"],"method":"pseudospline"}`:                `--linear for "x1"`,
		`{"cyclic":["x1=0,1"]}`:                                    `--cyclic for "x1"`,
		`{"cyclic":["x1=0,1.05"]}`:                                 "", // The curve can close where there are no rows.
	} {
		spec := specOf(t, flags)
		spec.Replicates = 0
		r, err := RunSerial(t.Context(), spec, set, "")
		testkit.Must(t, err)
		warnings := strings.Join(r.Summary.Warnings, "\n")
		if strings.Count(warnings, "contradict") != min(len(want), 1) || !strings.Contains(warnings, want) {
			t.Errorf("%s warns %q", flags, warnings)
		}
	}
}

func TestShapesThatCannotHoldAreRefused(t *testing.T) {
	for flags, want := range map[string]string{
		`{"method":"supsmu","increasing":["vh"]}`:                      "supsmu cannot honour --increasing",
		`{"linear":["season"]}`:                                        "is a category",
		`{"linear":["O3"]}`:                                            "names no predictor",
		`{"linear":["vh"],"decreasing":["vh"]}`:                        "one shape",
		`{"cyclic":["doy"]}`:                                           "COLUMN=FROM,TO",
		`{"cyclic":["doy=365,0"]}`:                                     "COLUMN=FROM,TO",
		`{"method":"rcs","linear":["vh"],"knots":["vh=1,2,3"]}`:        "drop one",
		`{"method":"mars","linear":["vh"],"interactions":["vh:temp"]}`: "in a product",
	} {
		_, _, err := New(specOf(t, flags), awkwardOzone(t, Defaults()), dataset.Notes{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", flags, err)
		}
	}
}
