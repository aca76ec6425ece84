package predict

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/job"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func TestADifferenceOnALineHasTheTextbookInterval(t *testing.T) {
	const rows, noise = 600, 0.5
	set := synthetic.Uniform(1, rows, 2, func(x []float64) float64 { return 3*x[0] + 2*x[1] }, noise)
	p, _ := fitted(t, set, func(*job.Spec) {})
	d := p.Versus([][]float64{{0.9, 0.1, math.NaN()}, {0.5, 0.5, 0.5}}, [][]float64{{0.1}, {0.5}})
	both := predictRows(p, []float64{0.9, 0.1}, []float64{0.5, 0.5})
	testkit.Near(t, "the difference", d.Estimate[0], both.Estimate[0]-both.Estimate[1], 1e-12)
	// A curve that might bend is less sure than a line, but not by much.
	line := 2 * 1.96 * 0.8 * noise * math.Sqrt(12.0/rows)
	if width := d.Upper[0] - d.Lower[0]; d.Lower[0] > 2.4 || d.Upper[0] < 2.4 || width < 0.8*line || width > 2*line {
		t.Errorf("the interval is %v to %v, for 2.4 and a line's width of %v", d.Lower[0], d.Upper[0], line)
	}
	if d.Lower[1] != 0 || d.Upper[1] != 0 || !math.IsNaN(d.Estimate[2]) || d.Counts.Blank != 1 {
		t.Errorf("a row less itself, and one with a missing cell, give %+v", d)
	}
}

func TestVersusPairsRowsAcrossBlocks(t *testing.T) {
	set := synthetic.Uniform(2, 2*blockRows+1, 1, func(x []float64) float64 { return x[0] }, 0.1)
	p, _ := fitted(t, set, func(s *job.Spec) { s.Replicates = 8 })
	inBatches := func(size int) func() ([][]float64, error) {
		left := columnsOf(set)[0]
		return func() ([][]float64, error) {
			if len(left) == 0 {
				return nil, io.EOF
			}
			batch := left[:min(size, len(left))]
			left = left[len(batch):]
			return [][]float64{batch}, nil
		}
	}
	var out strings.Builder
	_, err := p.WriteVersus(t.Context(), &out, inBatches(100), inBatches(333), 1)
	testkit.Must(t, err)
	if out.String() != "difference,lower,upper\n"+strings.Repeat("0,0,0\n", set.Rows()) {
		t.Errorf("rows less themselves give %.200s", &out)
	}
}

func TestADifferenceIncludesTheExposures(t *testing.T) {
	p, _ := fitted(t, synthetic.Uniform(6, 50, 1, func(x []float64) float64 { return x[0] }, 0.1), func(s *job.Spec) {
		s.Replicates = 8
	})
	p.saved.Model.Offset = dataset.Offset{Exposure: "years"}
	d := p.Versus([][]float64{{0.5, 0.5, 0.5}, {6, 0, math.NaN()}}, [][]float64{{0.5}, {2}})
	for _, column := range d.columns() {
		testkit.Near(t, "three times the exposure", column[0], math.Log(3), 1e-12)
	}
	if d.Counts.Blank != 2 {
		t.Errorf("with no exposure the differences are %v", d.Estimate[1:])
	}
}

func TestSlopesFollowTheDerivative(t *testing.T) {
	set := synthetic.Uniform(3, 500, 2, func(x []float64) float64 { return math.Sin(6 * x[0]) }, 0.2)
	_, r := fitted(t, set, func(*job.Spec) {})
	slopes := r.Slopes[0]
	covered := 0
	for k, x := range r.Bands[0].X[0] {
		truth := 6 * math.Cos(6*x)
		if slopes.Lower[k] <= truth && truth <= slopes.Upper[k] {
			covered++
		}
		if x > 0.45 && x < 0.6 && slopes.Upper[k] >= 0 {
			t.Fatalf("the steep fall at %v is not sure", x)
		}
	}
	if covered < 450 {
		t.Errorf("%d of 500 slopes are covered", covered)
	}
}

func TestASliceIsThePredictionsAlongIt(t *testing.T) {
	set := synthetic.Uniform(4, 300, 2, func(x []float64) float64 { return 8 * (x[0] - 0.5) * x[1] }, 0.2)
	for _, replicates := range []int{0, 16} {
		p, r := fitted(t, set, func(s *job.Spec) {
			s.Method = "mars"
			s.Degree = 2
			s.Replicates = replicates
		})
		x := r.Bands[1].X[0]
		last := len(x) - 1
		for _, held := range []float64{0.1, 0.9} {
			curve := r.Slice(map[int]float64{0: held}).Curves[1].Estimate
			along := p.Versus([][]float64{slices.Repeat([]float64{held}, len(x)), x}, [][]float64{{held}, x[:1]})
			mean := 0.0
			for k := range x {
				testkit.Near(t, "the slice", curve[k]-curve[0], along.Estimate[k], 1e-9)
				mean += curve[k] / float64(len(x))
			}
			testkit.Near(t, "its mean", mean, 0, 1e-9)
			testkit.Near(t, "its rise", curve[last]-curve[0], 8*(held-0.5), 0.2)
		}
	}
}

func TestPredictionsWrapRoundACycle(t *testing.T) {
	set := synthetic.Uniform(5, 200, 1, func(x []float64) float64 { return math.Sin(4 * math.Pi * x[0]) }, 0.1)
	p, _ := fitted(t, set, func(s *job.Spec) { s.Cyclic = []string{"x1=0,0.5"} })
	b := predictRows(p, []float64{0.125, 0.625, -3.375})
	testkit.Near(t, "the peak", b.Estimate[0], 1, 0.1)
	for _, c := range slices.Concat(b.Columns(), b.LaterColumns()) {
		if slices.Min(c.Values) != slices.Max(c.Values) || slices.Contains(b.Extrapolated, true) {
			t.Errorf("%s is %v at one point of the cycle", c.Name, c.Values)
		}
	}
}
