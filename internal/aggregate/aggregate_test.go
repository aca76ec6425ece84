package aggregate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/resample"
	"turboband/internal/testkit"
)

func normals(seed uint64, n int) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	z := make([]float64, n)
	for i := range z {
		z[i] = rng.NormFloat64()
	}
	return z
}

func TestTheQuantileIsStudents(t *testing.T) {
	for _, c := range []struct {
		level float64
		units int
		want  float64 // R: qt((1 + level) / 2, units - 1)
	}{
		{0.95, 2, 12.7062047},
		{0.95, 3, 4.3026527},
		{0.99, 3, 9.9248432},
		{0.99, 5, 4.6040949},
		{0.95, 30, 2.0452296},
		{0.95, 100_000_000, 1.9599640},
	} {
		n := float64(c.units)
		testkit.Near(t, "the quantile", NewCalibration(c.level, c.units).Quantile, c.want*math.Sqrt(n/(n-1)), 1e-6)
	}
}

func TestQuantilesInterpolateAtRanksOverNPlusOne(t *testing.T) {
	quantile := Quantiles([]float64{40, 10, 30, 20}, nil)
	// R: quantile(c(40, 10, 30, 20), c(0.05, 0.2, 0.5, 0.7, 0.99), type = 6)
	for chance, want := range map[float64]float64{0.05: 10, 0.2: 10, 0.5: 25, 0.7: 35, 0.99: 40} {
		testkit.Near(t, "a quantile", quantile(chance), want, 1e-12)
	}
}

func TestThe632ErrorsAreEfronsFormulas(t *testing.T) {
	apparent := Apparent{Fit: Loss{Square: 1}, Unrelated: Loss{Square: 5}}
	outOfBag, _ := OutOfBag([]Loss{{Weight: 1, Square: 1}, {Weight: 3, Square: 7}, {}}, Squared)
	errors := apparent.Errors(outOfBag, Squared)
	testkit.Near(t, "out of bag", errors.OutOfBag.Value, 2, 1e-12)
	testkit.Near(t, ".632", errors.Point632.Value, 1.632, 1e-12)
	testkit.Near(t, ".632+", errors.Point632Plus.Value, 1+0.632/(1-0.368/4), 1e-12)
	if _, found := OutOfBag([]Loss{{}, {}}, Squared); found {
		t.Error("replicates that left no row out gave an error")
	}
}

func TestTheNoInformationLossPairsEveryRowWithEveryPrediction(t *testing.T) {
	d := &model.Data{N: 4, Y: []float64{0, 1, 1, 0}, W: []float64{1, 1, 0.5, 0.5}, Weight: 3, YCentre: 0.5}
	f := family.Binomial
	s := Study{Protocol: Protocol{Family: f}, views: &views{data: d}, scorer: Scorer{Family: f}}
	s.fitted = []float64{-1, 2, 0.3, -4}
	want := 0.0
	for i, y := range d.Y {
		for k, eta := range s.fitted {
			p := 1 / (1 + math.Exp(-eta))
			want -= d.W[i] * d.W[k] / 9 * (y*math.Log(p) + (1-y)*math.Log(1-p))
		}
	}
	testkit.Near(t, "the loss", s.apparent().Unrelated.Log, want, 1e-12)
}

func TestMomentsGiveTheVariance(t *testing.T) {
	values := normals(1, 101)
	var m Moments
	m.Reset(1)
	for _, v := range values {
		m.Add([]float64{3}, []float64{v})
	}
	shift, variance := m.At(0)
	testkit.Near(t, "the shift", shift, stat.Mean(values, nil)-3, 1e-12)
	testkit.Near(t, "the variance", variance, stat.PopVariance(values, nil), 1e-12)
}

func TestAnIntervalHoldsTheFitUnlessRowsAreFar(t *testing.T) {
	c := NewCalibration(0.95, 1000)
	point := Point{Fit: 10, Bagged: 0, Shift: -10, Variance: 1}
	for unstretched, want := range map[bool]float64{false: 10, true: c.Quantile} {
		c.Unstretched = unstretched
		lower, upper := c.Gauge(Scatter{Linear: 1}, math.MaxInt).Interval(point, c.Quantile)
		testkit.Near(t, "lower", lower, -c.Quantile, 1e-12)
		testkit.Near(t, "upper", upper, want, 1e-12)
	}
}

func TestLeftOutRowsWeighTheParts(t *testing.T) {
	const n = 20_000
	s := Study{Protocol: Protocol{Family: family.Gaussian, Design: resample.Design{Scheme: resample.Rows, Rows: n}}}
	judged := &model.Data{N: n, Y: normals(1, n), W: slices.Repeat([]float64{1}, n)}
	// The parts' errors are independent, so the best weights are their precisions.
	predictions := [][]float64{normals(2, n), normals(3, n), normals(4, n)}
	for i := range n {
		predictions[1][i] *= math.Sqrt2
		predictions[2][i] *= 2
	}
	for k, weight := range s.blendWeights(judged, thin(n, n), predictions) {
		testkit.Near(t, "a weight", weight, []float64{4, 2, 1}[k]/7, 0.02)
	}
	same := [][]float64{predictions[0], predictions[0]}
	if got := s.blendWeights(judged, thin(n, n), same); !slices.Equal(got, []float64{0.5, 0.5}) {
		t.Errorf("parts that agree have the weights %v", got)
	}
}

func TestASimplifiedCurveStaysWithinItsTolerance(t *testing.T) {
	const tolerance = 0.01
	x := normals(5, 500)
	slices.Sort(x)
	y := make([]float64, len(x))
	for k, v := range x {
		y[k] = math.Sin(2*v) + 3*max(v-0.5, 0)
	}
	c := simplified(0, x, y, tolerance)
	for k, v := range x {
		if miss := math.Abs(c.At(v) - y[k]); miss > tolerance {
			t.Errorf("it misses by %v at %v", miss, v)
		}
	}
	if len(c.X) > 50 {
		t.Errorf("it has %d nodes", len(c.X))
	}
}

func TestASumOfPredictorsIsFound(t *testing.T) {
	columns := [][]float64{normals(1, 100), normals(2, 100), normals(3, 100), normals(4, 100)}
	for i := range columns[3] {
		columns[3][i] = 0.01*columns[3][i] + columns[0][i] - 2*columns[2][i]
	}
	for _, c := range columns {
		toUnit(c)
	}
	if got := joined(spannedSets(columns, []int{0, 1, 2, 3})); len(got) != 1 || !slices.Equal(got[0], []int{0, 2, 3}) {
		t.Errorf("the sets are %v", got)
	}
}

func TestAutocorrelationIsToldFromLackOfFit(t *testing.T) {
	white := normals(6, 2000)
	dependent := slices.Clone(white)
	misfit := slices.Clone(white)
	for i := 1; i < len(white); i++ {
		dependent[i] += 0.7 * dependent[i-1]
		misfit[i] += 3 * math.Sin(float64(i)/100)
	}
	testkit.Near(t, "that of an AR(1) series which the partner has followed", autocorrelation(dependent, white), 0.7, 0.07)
	testkit.Near(t, "that of a smooth lack of fit", autocorrelation(misfit, white), 0, 0)
}
