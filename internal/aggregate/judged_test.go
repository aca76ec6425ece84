package aggregate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"turboband/internal/estimate"
	"turboband/internal/testkit"
)

// pairedT is the interval of the paired t test, at 95%.
func pairedT(differences []float64) Interval {
	n := float64(len(differences))
	mean, sd := stat.MeanStdDev(differences, nil)
	reach := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * sd / math.Sqrt(n)
	return Interval{Estimate: mean, Lower: mean - reach, Upper: mean + reach}
}

// judgedPair returns n rows with two models' losses, which are much alike, and their differences.
func judgedPair(n int) (a, b []Judged, differences []float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range n {
		shared := 10 * rng.ExpFloat64()
		row := Judged{Observations: 1, Row: i, Unit: Apart}
		row.Loss = Loss{Weight: 1, Square: shared + rng.Float64()}
		a = append(a, row)
		row.Square = shared + rng.ExpFloat64()
		b = append(b, row)
		differences = append(differences, a[i].Square-b[i].Square)
	}
	return a, b, differences
}

func expectPairedT(t *testing.T, a, b []Judged, differences []float64) {
	t.Helper()
	got := Paired(a, b, Squared, estimate.Calibrate(0.95, float64(len(differences)-1)))
	want := pairedT(differences)
	testkit.Near(t, "difference", got.Estimate, want.Estimate, 1e-12)
	// The quantile is rounded, so that it is the same on every machine.
	testkit.Near(t, "lower", got.Lower, want.Lower, 1e-6)
	testkit.Near(t, "upper", got.Upper, want.Upper, 1e-6)
}

func TestPairedIsThePairedTTest(t *testing.T) {
	a, b, differences := judgedPair(30)
	expectPairedT(t, a, b, differences)
}

func TestPairedUsesTheRowsThatBothHave(t *testing.T) {
	a, b, differences := judgedPair(30)
	expectPairedT(t, a[:25], b[3:], differences[3:25])
	expectPairedT(t, a[3:], b[:25], differences[3:25])
}

func TestPairedTakesAGroupAsOneUnit(t *testing.T) {
	const groups = 8
	a, b, differences := judgedPair(5 * groups)
	means := make([]float64, groups)
	for i, difference := range differences {
		a[i].Unit = i % groups
		b[i].Unit = i % groups
		means[i%groups] += difference / 5
	}
	expectPairedT(t, a, b, means)
}

func TestPairedCountsEachObservationOfARow(t *testing.T) {
	a, b, differences := judgedPair(12)
	var writtenOut []float64
	for i, difference := range differences {
		times := float64(1 + i%4)
		for _, row := range []*Judged{&a[i], &b[i]} {
			row.Observations = times
			row.Loss = Loss{Weight: times, Square: times * row.Square}
		}
		for range int(times) {
			writtenOut = append(writtenOut, difference)
		}
	}
	expectPairedT(t, a, b, writtenOut)
}

func TestPairedAtTheExtremes(t *testing.T) {
	a, b, differences := judgedPair(30)
	calibration := estimate.Calibrate(0.95, 29)
	if got := Paired(a, a, Squared, calibration); got != (Interval{}) {
		t.Errorf("a model differs from itself by %+v", got)
	}
	const vast = 1e250
	for i := range a {
		a[i].Square *= vast
		b[i].Square *= vast
	}
	testkit.Near(t, "upper", Paired(a, b, Squared, calibration).Upper/vast, pairedT(differences).Upper, 1e-6)
}
