package aggregate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"turboband/internal/resample"
	"turboband/internal/testkit"
)

// leftOut returns each replicate's sum of the values on the rows that it leaves
// out, with its mean moved by noise of standard deviation jump.
func leftOut(d *resample.Design, values []float64, replicates int, jump float64) []Loss {
	losses := make([]Loss, replicates)
	counts := make([]uint8, d.Rows)
	rng := rand.New(rand.NewPCG(2, 2))
	for b := range losses {
		d.Draw(counts, b)
		shift := jump * rng.NormFloat64()
		for i, c := range counts {
			if c == 0 {
				losses[b].Add(Loss{Weight: 1, Square: values[i] + shift})
			}
		}
	}
	return losses
}

// With fits that hold still, the right answer is the standard error of a mean.
func TestStandardErrorIsThatOfThePairedTest(t *testing.T) {
	const units, replicates = 200, 8000
	rng := rand.New(rand.NewPCG(1, 1))
	values := make([]float64, units)
	for i := range values {
		values[i] = 10 + rng.NormFloat64()
	}
	want := stat.StdDev(values, nil) / math.Sqrt(units)
	rows := resample.Design{Scheme: resample.Rows, Seed: 1, Rows: units}
	groups := resample.Design{Scheme: resample.Groups, Seed: 1, Rows: 3 * units, GroupCount: units}
	for i := range groups.Rows {
		groups.Group = append(groups.Group, int32(i%units))
	}
	for _, c := range []struct {
		name              string
		design            *resample.Design
		scale, jump, most float64
	}{
		{"rows", &rows, 1, 0, 1.05},
		{"huge losses", &rows, 1e200, 0, 1.05},
		{"three copies of each subject", &groups, 1, 0, 1.05},
		{"fits that jump, where Nadeau and Bengio give 2.5", &rows, 1, 3 * want, 1.3},
	} {
		scaled := slices.Repeat(values, 3)
		for i := range scaled {
			scaled[i] *= c.scale
		}
		a := leftOut(c.design, scaled, replicates, c.jump)
		b := leftOut(c.design, make([]float64, len(scaled)), replicates, 0)
		got := Difference(a, b, Squared, c.design.Units(), 0.95)
		testkit.Near(t, c.name, got.Estimate/c.scale, stat.Mean(values, nil), 0.001)
		testkit.Near(t, c.name+": Student's quantile", (got.Upper-got.Estimate)/got.SE, 1.972, 0.005)
		if ratio := got.SE / c.scale / want; !(ratio > 0.95 && ratio < c.most) {
			t.Errorf("%s: the standard error is %.3f times the paired test's", c.name, ratio)
		}
	}
}

func TestEqualLossesHaveNoDifference(t *testing.T) {
	for _, square := range []float64{0, 3} {
		losses := slices.Repeat([]Loss{{Weight: 2, Square: square}}, 20+1)
		if got := Difference(losses, losses, Squared, 5, 0.95); got != (Interval{}) {
			t.Errorf("losses of %g gave %+v", square, got)
		}
	}
}
