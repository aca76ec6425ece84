package job

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/dataset"
	"turboband/internal/result/predict"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func familyOf(name string) string { return `"family":"` + name + `"` }

// predictOwn predicts the rows that a case was fitted to, and returns them too.
func (o outcome) predictOwn() (*predict.Block, [][]float64) {
	set := loadCase(o.T, o.file, specOf(o.T, "{"+familyOf(o.Summary.Family)+"}"))
	var x [][]float64
	for _, c := range set.Predictors {
		x = append(x, c.Values)
	}
	if set.Offsets != nil {
		var exposures []float64
		for _, offset := range set.Offsets {
			exposures = append(exposures, math.Exp(offset))
		}
		x = append(x, exposures)
	}
	return o.predict(x...), append(x, set.Target.Values)
}

func TestSplinesMatchGLM(t *testing.T) {
	var reference map[string]struct {
		Deviance, Null  float64
		Means, Leverage []float64
	}
	text, err := os.ReadFile("testdata/glm.json")
	testkit.Must(t, err)
	testkit.Must(t, json.Unmarshal(text, &reference))
	for name, c := range map[string][2]string{
		"poisson": {"counts-exposure", `"knots":["x=0.1,0.3,0.6,0.9"]`},
		"gamma":   {"positive-y", `"knots":["x=0.1,0.3,0.6,0.9","z=0.1,0.3,0.6,0.9"]`},
	} {
		o := runCase(t, c[0], familyOf(name), `"method":"rcs"`, c[1])
		want := reference[name]
		testkit.Near(t, name+": the deviance", *o.Summary.Deviance, want.Deviance, 1e-7)
		testkit.Near(t, name+": the null deviance", o.Summary.NullDeviance, want.Null, 1e-6)
		b, _ := o.predictOwn()
		for i, mean := range want.Means {
			testkit.Near(t, name+": a mean over R's", b.Prediction[i]/mean, 1, 1e-6)
			testkit.Near(t, name+": a leverage", o.Leverage[i], want.Leverage[i], 1e-6)
		}
	}
}

func TestCountsAndAmountsStayInRange(t *testing.T) {
	counts := func(x []float64) float64 { return x[1] * math.Exp(1.5*math.Sin(6*x[0])) }
	for _, c := range []struct {
		file, family string
		truth        func(x []float64) float64
		// most bounds the mean squared distance from the truth. mgcv has 0.64 on the counts, and 22 on positive-y.
		most float64
	}{
		{"counts-exposure", "poisson", counts, 1},
		{"counts-exposure", "negbin", counts, 1},
		{"positive-y", "gamma", func(x []float64) float64 { return math.Exp(3*x[0] + 2*x[1]) }, 25},
		{"zero-inflated", "tweedie", func(x []float64) float64 { return 1000 * math.Exp(-3+2*x[0]+x[1]) }, 3000},
	} {
		for _, method := range []string{"turbo", "mars", "pseudospline", "rcs"} {
			o := runCase(t, c.file, familyOf(c.family), `"method":"`+method+`"`)
			b, columns := o.predictOwn()
			var square, covered float64
			n := float64(len(b.Estimate))
			for i, y := range columns[2] {
				square += math.Pow(b.Estimate[i]-c.truth([]float64{columns[0][i], columns[1][i]}), 2) / n
				if b.NewLower[i] <= y && y <= b.NewUpper[i] {
					covered += 1 / n
				}
				whole := b.NewLower[i] == math.Round(b.NewLower[i]) && b.NewUpper[i] == math.Round(b.NewUpper[i])
				if b.Lower[i] <= 0 || b.NewLower[i] < 0 || whole != (c.file == "counts-exposure") {
					t.Fatalf("%s: row %d has the limits %v, %v and %v", o.name, i, b.Lower[i], b.NewLower[i], b.NewUpper[i])
				}
			}
			o.within("the error against the truth", square, 0, c.most)
			o.within("the share of responses covered", covered, 0.93, 0.995)
			o.within("the number of warnings", float64(len(o.Summary.Warnings)), 0, 0)
		}
	}
	runCase(t, "positive-y").warns("below 0", "--family")
}

func TestRobustFitsIgnoreATypo(t *testing.T) {
	for _, method := range []string{"turbo", "mars", "pseudospline", "rcs"} {
		o := runCase(t, "y-typo", familyOf("robust"), `"method":"`+method+`"`)
		curve := &o.Bands[0]
		mean := 0.0
		for k, x := range curve.X[0] {
			mean += math.Sin(6*x) * curve.Rows[k] / float64(o.Summary.Rows)
		}
		for k, x := range curve.X[0] {
			o.within("the estimate less the truth", curve.Estimate[k]-(math.Sin(6*x)-mean), -0.2, 0.2)
			o.within("the fit less the truth", curve.Fit[k]-(math.Sin(6*x)-mean), -0.3, 0.3)
		}
		o.within("the median width", o.width(), 0.1, 0.3)
	}
}

// drawn returns a set whose responses are drawn about a function of two uniform predictors.
func drawn(rows int, mean func(x []float64) float64, draw func(rng *rand.Rand, mean float64) float64) *dataset.Set {
	set := synthetic.Uniform(1, rows, 2, mean, 0)
	rng := rand.New(rand.NewPCG(1, 2))
	for i, mean := range set.Target.Values {
		set.Target.Values[i] = draw(rng, mean)
	}
	return set
}

func drawPoisson(rng *rand.Rand, mean float64) float64 {
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}

func drawGamma(rng *rand.Rand, shape, mean float64) float64 {
	return distuv.Gamma{Alpha: shape, Beta: shape / mean, Src: rng}.Rand()
}

func TestParametersComeFromTheData(t *testing.T) {
	mean := func(x []float64) float64 { return math.Exp(1 + 2*x[0] + math.Sin(5*x[1])) }
	fit := func(family string, draw func(rng *rand.Rand, mean float64) float64) outcome {
		set := drawn(5000, mean, draw)
		return outcome{T: t, name: family, Result: run(t, set, func(s *Spec) { s.Family, s.Replicates = family, 0 })}
	}
	o := fit("poisson", func(rng *rand.Rand, mean float64) float64 { return 4 * drawPoisson(rng, mean/4) })
	o.within("the dispersion", o.Summary.Dispersion, 3.7, 4.3)
	o = fit("negbin", func(rng *rand.Rand, mean float64) float64 { return drawPoisson(rng, drawGamma(rng, 3, mean)) })
	o.within("the shape", o.Summary.Shape, 2.7, 3.3)
	o = fit("gamma", func(rng *rand.Rand, mean float64) float64 { return drawGamma(rng, 5, mean) })
	o.within("the dispersion", o.Summary.Dispersion, 0.185, 0.215)
	for _, dispersion := range []float64{0.2, 5} { // with next to no zeros, and with many
		const power = 1.3
		o = fit("tweedie", func(rng *rand.Rand, mean float64) float64 {
			expected := math.Pow(mean, 2-power) / (dispersion * (2 - power))
			if claims := drawPoisson(rng, expected); claims > 0 {
				return drawGamma(rng, claims*(2-power)/(power-1), claims*mean/expected)
			}
			return 0
		})
		o.within("the power", o.Summary.Power, power-0.06, power+0.06)
		o.within("the dispersion", o.Summary.Dispersion/dispersion, 0.85, 1.15)
	}
	mean = func(x []float64) float64 { return 2*x[0] + math.Sin(5*x[1]) }
	o = fit("robust", func(rng *rand.Rand, mean float64) float64 { return mean + 0.5*rng.NormFloat64() })
	o.within("the threshold", o.Summary.Threshold, 0.95*1.345*0.5, 1.05*1.345*0.5)
}

// Newton's method must travel far here, and a threshold that began narrow would take the peak for outliers.
func TestSteepCurvesAreReached(t *testing.T) {
	steep := func(x []float64) float64 { return math.Exp(16 * x[0]) }
	gentler := func(x []float64) float64 { return math.Exp(5 * x[0]) }
	for family, set := range map[string]*dataset.Set{
		"poisson": drawn(500, steep, drawPoisson),
		"gamma":   drawn(500, steep, func(rng *rand.Rand, mean float64) float64 { return drawGamma(rng, 10, mean) }),
		"robust":  synthetic.Uniform(1, 500, 2, gentler, 0.1),
	} {
		o := outcome{T: t, name: family, Result: run(t, set, func(s *Spec) { s.Family, s.Replicates = family, 64 })}
		truth := map[bool]func([]float64) float64{true: gentler, false: steep}[family == "robust"]
		x := []float64{0.3, 0.6, 0.99}
		for i, estimate := range o.predict(x, []float64{0.5, 0.5, 0.5}).Estimate {
			o.within("the estimate over the truth", estimate/truth(x[i:]), 0.88, 1.12)
		}
	}
}

func TestProductsUnderALogLink(t *testing.T) {
	mean := func(x []float64) float64 { return math.Exp(2 + 10*(x[0]-0.5)*(x[1]-0.5)) }
	r := run(t, drawn(1000, mean, drawPoisson), func(s *Spec) {
		s.Family, s.Method, s.Degree, s.Replicates = "poisson", "mars", 2, 64
	})
	o := outcome{T: t, name: "a saddle", Result: r}
	b := o.predict([]float64{0.95, 0.05}, []float64{0.95, 0.95})
	o.within("the high corner", b.Estimate[0]/mean([]float64{0.95, 0.95}), 0.8, 1.25)
	o.within("the replicates' low corner", b.Bagged[1]/mean([]float64{0.05, 0.95}), 0.6, 1.6)
}

func TestTuningGoesByTheDeviance(t *testing.T) {
	o := runCase(t, "positive-y", familyOf("gamma"), `"tune":["penalty"]`)
	least := math.Inf(1)
	for _, c := range o.Tuning {
		least = min(least, c.Deviance.Value)
	}
	testkit.Near(t, "the chosen deviance", *o.Summary.MeanDeviance.CrossValidated, least, 1e-9)
	o.within("the squared error at that choice", *o.Summary.Error.CrossValidated, 300, 500)
}

func TestTheUnitOfAnAmountDoesNotMatter(t *testing.T) {
	for file, family := range map[string]string{"zero-inflated": "tweedie", "positive-y": "gamma"} {
		spec := specOf(t, "{"+familyOf(family)+`,"replicates":16}`)
		var bands [2][]float64
		for k, unit := range []float64{1e-6, 1e9} {
			set := loadCase(t, file, spec)
			for i := range set.Target.Values {
				set.Target.Values[i] *= unit
			}
			r, err := RunSerial(t.Context(), spec, set, "")
			testkit.Must(t, err)
			bands[k] = slices.Concat(r.Bands[0].Fit, r.Bands[0].Upper)
		}
		for i := range bands[0] {
			testkit.Near(t, family+": a band in another unit", bands[0][i], bands[1][i], 0.01)
		}
	}
}

func TestDegenerateResponsesGiveFiniteResults(t *testing.T) {
	for name, mean := range map[string]func(x []float64) float64{
		"constant":     func([]float64) float64 { return 3 },
		"zero in part": func(x []float64) float64 { return 5 * math.Floor(2*x[0]) },
		"one event":    func(x []float64) float64 { return math.Floor(x[0] + 0.02) },
	} {
		for family := range strings.FieldsSeq("poisson negbin gamma tweedie robust") {
			set := synthetic.Uniform(1, 60, 2, mean, 0)
			if (family == "gamma" || family == "tweedie") && name != "constant" {
				continue
			}
			for _, method := range []string{"turbo", "pseudospline"} {
				r := run(t, set, func(s *Spec) { s.Family, s.Method, s.Replicates = family, method, 16 })
				o := outcome{T: t, name: name + " " + family + " " + method, Result: r}
				_, err := json.Marshal(r.Summary)
				testkit.Must(t, err)
				for _, c := range o.predict([]float64{0.25}, []float64{0.5}).Columns() {
					o.within(c.Name, c.Values[0], -10, 10)
				}
			}
		}
	}
}

// A fit could pass through every amount and sink elsewhere, and then find no dispersion.
func TestAStretchOfZerosLeavesTheDispersion(t *testing.T) {
	step := func(x []float64) float64 { return math.Floor(2 * x[0]) }
	set := drawn(60, step, func(rng *rand.Rand, on float64) float64 { return on * drawGamma(rng, 2, 5) })
	o := outcome{T: t, name: "a step", Result: run(t, set, func(s *Spec) { s.Family, s.Replicates = "tweedie", 64 })}
	b := o.predict([]float64{0.2, 0.8}, []float64{0.5, 0.5})
	o.within("the upper limit among the zeros", b.Upper[0], 0, 1)
	o.within("the lower limit among the amounts", b.Lower[1], 1, 5)
	o.within("the upper limit among the amounts", b.Upper[1], 5, 15)
}

// One event in a rare level has a vast working residual, which e to its power would make absurd.
func TestSparseCountsHaveNoWildReplicates(t *testing.T) {
	set := drawn(2000, func(x []float64) float64 { return math.Exp(-2.7 + math.Sin(5*x[0])) }, drawPoisson)
	levels := &set.Predictors[1]
	levels.Kind = dataset.Category
	levels.Levels = strings.Split("abcdefghijklmnopqrstuvwxyz", "")
	for i, u := range levels.Values {
		levels.Values[i] = math.Floor(math.Pow(27, u*u*u*u)) - 1
	}
	for _, method := range []string{"turbo", "rcs"} {
		r := run(t, set, func(s *Spec) { s.Family, s.Method, s.Replicates = "poisson", method, 64 })
		errors := r.Summary.MeanDeviance
		o := outcome{T: t, name: method, Result: r}
		o.within("the out-of-bag deviance over the estimate's", *errors.OutOfBag / *errors.Estimate, 0.95, 1.15)
	}
}
