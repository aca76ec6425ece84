package predict

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/dataset"
	"turboband/internal/job"
	"turboband/internal/model"
	"turboband/internal/model/methods"
	"turboband/internal/result"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func fitted(t *testing.T, set *dataset.Set, change func(*job.Spec)) (*Predictor, *result.Result) {
	t.Helper()
	spec := job.Defaults()
	spec.Replicates = 64
	change(&spec)
	r, err := job.RunSerial(t.Context(), spec, set, "")
	testkit.Must(t, err)
	p, err := New(r.Saved(), Options{})
	testkit.Must(t, err)
	return p, r
}

func columnsOf(set *dataset.Set) (x [][]float64) {
	for _, c := range set.Predictors {
		x = append(x, slices.Clone(c.Values))
	}
	return x
}

func predictRows(p *Predictor, x ...[]float64) *Block {
	b := new(Block)
	p.Predict(b, x)
	return b
}

func TestBaggedIsTheMeanOfTheReplicates(t *testing.T) {
	set := testkit.Set(t, "ozone.csv", "O3")
	for _, method := range methods.Names() {
		p, r := fitted(t, set, func(s *job.Spec) {
			s.Method = method
			s.Replicates = 16
		})
		b := predictRows(p, columnsOf(set)...)
		mean := make([]float64, set.Rows())
		one := make([]float64, set.Rows())
		for _, m := range r.Kept {
			new(model.Evaluator).Predict(one, &m, columnsOf(set))
			for i, v := range one {
				mean[i] += v / 16
			}
		}
		asr := 0.0
		for i, y := range set.Target.Values {
			testkit.Near(t, method+" bagged", b.Bagged[i], mean[i], 1e-9)
			asr += (y - b.Prediction[i]) * (y - b.Prediction[i]) / float64(set.Rows())
			inner := []float64{min(b.Prediction[i], b.Bagged[i]), max(b.Prediction[i], b.Bagged[i])}
			if !slices.IsSorted([]float64{b.NewLower[i], b.Lower[i], inner[0], inner[1], b.Upper[i], b.NewUpper[i]}) ||
				b.Extrapolated[i] {
				t.Fatalf("%s, row %d: the intervals do not nest, or the data are outside themselves", method, i)
			}
		}
		testkit.Near(t, method+" ASR", asr, r.Summary.ASR, 1e-9)
	}
}

func TestNewResponsesFollowTheNoise(t *testing.T) {
	set := synthetic.Uniform(1, 3000, 2, func([]float64) float64 { return 0 }, 1)
	for i, x := range set.Predictors[0].Values {
		set.Target.Values[i] = set.Target.Values[i]*(0.5+2*x) + 3*set.Predictors[1].Values[i]
	}
	p, _ := fitted(t, set, func(*job.Spec) {})
	x := []float64{0.1, 0.5, 0.9}
	b := predictRows(p, x, []float64{0.5, 0.5, 0.5})
	for i := range x {
		testkit.Near(t, "width over the true one", (b.NewUpper[i]-b.NewLower[i])/(2*1.96*(0.5+2*x[i])), 1, 0.15)
	}
}

// Left-out residuals already hold the estimate's error at a usual row, so only the excess is added.
func TestANewResponsePastTheDataAddsTheErrorOfItsMean(t *testing.T) {
	set := synthetic.Uniform(6, 400, 1, func(x []float64) float64 { return 3 * x[0] }, 1)
	_, r := fitted(t, set, func(*job.Spec) {})
	p, err := New(r.Saved(), Options{Level: 0.95}) // With a level, nothing is stretched to hold the fit.
	testkit.Must(t, err)
	b := predictRows(p, []float64{0.5, 5})
	noise := b.NewUpper[0] - b.NewLower[0]
	mean := b.Upper[1] - b.Lower[1]
	if mean < noise/4 {
		t.Fatalf("far from the data the mean's interval is only %v wide, beside the noise's %v", mean, noise)
	}
	testkit.Near(t, "the width", b.NewUpper[1]-b.NewLower[1], math.Hypot(noise, mean), 0.05)
}

func TestProbabilities(t *testing.T) {
	set := synthetic.Uniform(2, 500, 2, func(x []float64) float64 { return 4*x[0] - 2 }, 1)
	for i, y := range set.Target.Values {
		set.Target.Values[i] = math.Max(0, math.Copysign(1, y))
	}
	p, _ := fitted(t, set, func(s *job.Spec) { s.Family = "binomial" })
	b := predictRows(p, []float64{0.1, 0.5, 0.9}, []float64{0.5, 0.5, 0.5})
	for i, want := range []float64{0.055, 0.5, 0.945} { // Φ(4x − 2)
		testkit.Near(t, "probability", b.Estimate[i], want, 0.08)
		if want < b.Lower[i] || want > b.Upper[i] {
			t.Errorf("the interval %v to %v misses %v", b.Lower[i], b.Upper[i], want)
		}
		if !slices.IsSorted([]float64{0, b.Lower[i], b.Prediction[i], b.Upper[i], 1}) || b.NewLower != nil {
			t.Errorf("row %d has the interval %v to %v, and %v for a new response", i, b.Lower[i], b.Upper[i], b.NewLower)
		}
	}
}

func TestExtrapolatedRows(t *testing.T) {
	// x1 and x2 lie on a ring, and x3 in two clumps.
	rng := rand.New(rand.NewPCG(3, 0))
	x := make([][]float64, 3)
	y := []float64{}
	for range 2000 {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		radius := 0.7 + 0.3*rng.Float64()
		clump := float64(3*rng.IntN(2)) + rng.Float64()
		x[0], x[1], x[2], y = append(x[0], radius*cos), append(
			x[1],
			radius*sin,
		), append(x[2], clump), append(
			y,
			cos+sin+clump+rng.NormFloat64(),
		)
	}
	p, _ := fitted(t, synthetic.Set(x, y), func(s *job.Spec) { s.Replicates = 0 })
	b := predictRows(p, []float64{0.85, 0, 0.85, 50, math.NaN()}, []float64{0, 0, 0, 0, 0},
		[]float64{0.5, 0.5, 2, 0.5, 0.5})
	if want := []bool{false, true, true, true, true}; !slices.Equal(b.Extrapolated, want) {
		t.Errorf("on the ring, in its middle, between the clumps, far off and with a missing cell: %v, want %v",
			b.Extrapolated, want)
	}
	if !math.IsNaN(b.Prediction[4]) || slices.ContainsFunc(b.Prediction[:4], math.IsNaN) || len(b.Columns()) != 1 {
		t.Errorf("the predictions are %v, in %d columns", b.Prediction, len(b.Columns()))
	}
}

func TestCSVIsTheSameHoweverTheRowsArrive(t *testing.T) {
	p, _ := fitted(t, synthetic.Uniform(4, 200, 5, synthetic.Structured, 1), func(*job.Spec) {})
	const rows = 3000
	x := columnsOf(synthetic.Uniform(5, rows, 5, synthetic.Structured, 1))
	write := func(batch, threads int) []byte {
		var out bytes.Buffer
		first := -batch
		_, err := p.WriteCSV(t.Context(), &out, func() ([][]float64, error) {
			first += batch
			if first >= rows {
				return nil, io.EOF
			}
			return slice(x, first, min(first+batch, rows)), nil
		}, threads)
		testkit.Must(t, err)
		return out.Bytes()
	}
	whole := write(rows, 1)
	if !bytes.Equal(whole, write(rows, 3)) || !bytes.Equal(whole, write(37, 2)) {
		t.Error("the output depends on the batches or the threads")
	}
	records, err := csv.NewReader(bytes.NewReader(whole)).ReadAll()
	testkit.Must(t, err)
	const want = "prediction,bagged,lower,upper,pred_lower,pred_upper,extrapolated,estimate"
	if len(records) != 1+rows || strings.Join(records[0], ",") != want {
		t.Errorf("%d records, under %v", len(records), records[0])
	}
}

// seasonal returns the ozone data with a category, and with missing cells in the fourth predictor.
func seasonal(t *testing.T) *dataset.Set {
	set := testkit.Set(t, "ozone.csv", "O3")
	season := dataset.Column{Field: dataset.Field{Name: "season", Kind: dataset.Category, Levels: []string{"a", "b", "c"}}}
	for i := range set.Rows() {
		season.Values = append(season.Values, float64(3*i/set.Rows()))
		if i%13 == 0 {
			set.Predictors[3].Values[i] = math.NaN()
		}
	}
	set.Predictors = append(set.Predictors, season)
	return set
}

func TestTheEstimateIsTheMeanOfItsDraws(t *testing.T) {
	set := seasonal(t)
	for degree := 1; degree <= 2; degree++ {
		p, r := fitted(t, set, func(s *job.Spec) {
			s.Method = "mars"
			s.Degree = degree
			s.Replicates = 16
		})
		x := columnsOf(set)
		x[len(x)-1][0] = dataset.UnseenLevel
		x[0][1] *= 2
		b := predictRows(p, x...)
		var draws []model.Model
		for k := range r.Estimate.Draws {
			draws = append(draws, r.Estimate.Model(&r.Estimate.Draws[k]))
		}
		mean := make([]float64, set.Rows())
		new(model.Evaluator).Predict(mean, new(model.Mean(draws)), x)
		for i, estimate := range b.Estimate {
			testkit.Near(t, "the estimate", estimate, mean[i], 1e-9)
			if estimate <= b.Lower[i] || estimate >= b.Upper[i] {
				t.Fatalf("row %d: %v is outside its interval", i, estimate)
			}
		}
	}
}

func TestALevelGivesStudentsInterval(t *testing.T) {
	set := synthetic.Uniform(7, 30, 1, func(x []float64) float64 { return x[0] }, 0.1)
	_, r := fitted(t, set, func(*job.Spec) {})
	reach := func(level float64) float64 {
		p, err := New(r.Saved(), Options{Level: level})
		testkit.Must(t, err)
		b := predictRows(p, []float64{0.3})
		testkit.Near(t, "the middle", (b.Lower[0]+b.Upper[0])/2, b.Estimate[0], 1e-12)
		return b.Upper[0] - b.Estimate[0]
	}
	student := distuv.StudentsT{Sigma: 1, Nu: r.Intervals.DF}
	testkit.Near(t, "the ratio", reach(0.99)/reach(0.5), student.Quantile(0.995)/student.Quantile(0.75), 1e-6)
	if r.Estimate.Level != job.Defaults().Level {
		t.Errorf("the result's own level has become %v", r.Estimate.Level)
	}
}
