package job

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/result"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

// situation is a random family, with random predictors, curves and shapes.
type situation struct {
	spec    Spec
	designs []func(rng *rand.Rand) float64
	curves  []func(x float64) float64
}

var randomDesigns = []func(rng *rand.Rand) float64{
	(*rand.Rand).Float64,
	(*rand.Rand).NormFloat64,
	func(rng *rand.Rand) float64 { return math.Exp(1.5 * rng.NormFloat64()) },
	func(rng *rand.Rand) float64 { return float64(rng.IntN(5)) },
	func(rng *rand.Rand) float64 { return rng.Float64() + 40*math.Floor(rng.Float64()+0.02) },
}

var randomCurves = []func(x float64) float64{
	func(float64) float64 { return 0 },
	func(x float64) float64 { return math.Tanh(x) + min(x, 20)/10 },
	func(x float64) float64 { return math.Sin(5 * math.Atan(x)) },
	func(x float64) float64 { return -min(max(x-0.5, 0), 1.5) },
}

func randomSituation(rng *rand.Rand) situation {
	s := situation{spec: Defaults()}
	s.spec.Replicates = 96
	s.spec.Family = family.Names()[rng.IntN(len(family.Names()))]
	for j := range 1 + rng.IntN(3) {
		s.designs = append(s.designs, randomDesigns[rng.IntN(len(randomDesigns))])
		s.curves = append(s.curves, randomCurves[rng.IntN(len(randomCurves))])
		// The shapes need not be true. A line is kept to the first design, which has no long tail to run off along.
		if shapes := []*[]string{&s.spec.Increasing, &s.spec.Decreasing, &s.spec.Linear}; rng.IntN(2) == 0 {
			k := rng.IntN(len(shapes))
			*shapes[k] = append(*shapes[k], "x"+strconv.Itoa(j+1))
			if shapes[k] == &s.spec.Linear {
				s.designs[j] = randomDesigns[0]
			}
		}
	}
	return s
}

// draw returns some rows, with a last predictor of twelve levels, and the truth on the link's scale.
func (s *situation) draw(rng *rand.Rand, rows int) (*dataset.Set, []float64) {
	const levels = 12
	x := make([][]float64, len(s.designs)+1)
	y := make([]float64, rows)
	truth := make([]float64, rows)
	for i := range y {
		for j, design := range s.designs {
			x[j] = append(x[j], design(rng))
			truth[i] += s.curves[j](x[j][i])
		}
		level := float64(rng.IntN(levels))
		x[len(x)-1] = append(x[len(x)-1], level)
		truth[i] += math.Sin(level) / 3
		y[i] = s.respond(rng, s.spec.family().Link.Mean(truth[i]))
	}
	set := synthetic.Set(x, y)
	category := &set.Predictors[len(x)-1]
	category.Kind = dataset.Category
	for level := range levels {
		category.Levels = append(category.Levels, strconv.Itoa(level))
	}
	return set, truth
}

func (s *situation) respond(rng *rand.Rand, mean float64) float64 {
	gamma := func(shape, mean float64) float64 {
		return distuv.Gamma{Alpha: shape, Beta: shape / mean, Src: rng}.Rand()
	}
	count := func(mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() }
	switch s.spec.Family {
	case "binomial":
		return distuv.Bernoulli{P: mean, Src: rng}.Rand()
	case "poisson":
		return count(mean)
	case "negbin":
		return count(gamma(3, mean))
	case "gamma":
		return gamma(4, mean)
	case "tweedie":
		if claims := count(2 * math.Sqrt(mean)); claims > 0 {
			return gamma(claims, claims*math.Sqrt(mean)/2)
		}
		return 0
	}
	return mean + 0.3*rng.NormFloat64()
}

// meanLoss returns the family's own error of some predictions, at a job's parameters.
func meanLoss(s *result.Summary, y, eta []float64) float64 {
	f := family.Must(s.Family).With(s.Parameters)
	losses := make([]float64, len(y))
	for i := range y {
		losses[i] = (y[i] - eta[i]) * (y[i] - eta[i])
		if !f.LeastSquares() {
			losses[i] = f.Likelihood.Loss(y[i], eta[i])
		}
		if f.Dispersed {
			losses[i] *= 2
		}
	}
	return stat.Mean(losses, nil)
}

// The error that a job states is that which its estimate.json has on fresh rows. Each is taken
// over the truth's error on the same rows, which cancels most of the luck of the noise.
func TestTheStatedErrorIsTheSavedModelsOnFreshRows(t *testing.T) {
	t.Parallel()
	var logs []float64
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 23))
		s := randomSituation(rng)
		set, truth := s.draw(rng, 800)
		r, err := RunSerial(t.Context(), s.spec, set, "")
		testkit.Must(t, err)
		measures := r.Summary.Measures()
		stated := *measures[len(measures)-1].Errors.Estimate / meanLoss(&r.Summary, set.Target.Values, truth)

		fresh, truth := s.draw(rng, 8000)
		y := fresh.Target.Values
		ratio := stated / (meanLoss(&r.Summary, y, saved(t, r, fresh)) / meanLoss(&r.Summary, y, truth))
		name := fmt.Sprint("seed ", seed, ", ", s.spec.Family)
		outcome{t, r, name, name}.within("the stated error over the real one", ratio, 0.8, 1.25)
		logs = append(logs, math.Log(ratio))
	}
	testkit.Near(t, "the mean logarithm of that", stat.Mean(logs, nil), 0, 0.02)
}

// saved returns the values on some rows of the estimate, once it has been written as JSON and read back.
func saved(t *testing.T, r *result.Result, rows *dataset.Set) []float64 {
	text, err := json.Marshal(r.EstimateModel())
	testkit.Must(t, err)
	var m result.Model
	testkit.Must(t, json.Unmarshal(text, &m))
	values := make([]float64, rows.Rows())
	new(model.Evaluator).Predict(values, &m.Fit, model.NewData(rows, 1).X)
	return values
}

func TestPValuesAreSmallOnlyWhereThereIsAnEffect(t *testing.T) {
	t.Parallel()
	const samples, useless = 100, 4
	var power, none float64
	for seed := range uint64(samples) {
		set := synthetic.Uniform(seed, 150, 1+useless, func(x []float64) float64 { return 1.1 * x[0] }, 1)
		for j, v := range run(t, set, func(s *Spec) { s.Replicates = 1 }).Summary.Variables {
			if *v.PValue < 0.05 && j == 0 {
				power += 1.0 / samples
			} else if *v.PValue < 0.05 {
				none += 1.0 / (samples * useless)
			}
		}
	}
	o := outcome{T: t, name: "p-values under 0.05"}
	o.within("their share with no effect", none, 0.015, 0.06)
	o.within("their share for the line", power, 0.88, 1.001) // The t-test of a line alone has the power 0.97.
}
