package resample

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"turboband/internal/testkit"
)

// frequencies lie on both sides of where exact draws give way to normal ones.
var frequencies = []float64{1, 2, 7, 40, 59, 61, 119, 125, 5000, 1e9, 1e15}

func countedDesign(frequency []float64) *Design {
	return &Design{Scheme: Rows, Seed: 1, Rows: len(frequency), Frequency: frequency}
}

// byRow returns the values that draw stores, by row and then by sample.
func byRow(rows, samples int, draw func(dst []float64, sample int)) [][]float64 {
	values := make([][]float64, rows)
	dst := make([]float64, rows)
	for sample := range samples {
		draw(dst, sample)
		for row, v := range dst {
			values[row] = append(values[row], v)
		}
	}
	return values
}

// expectBinomial checks that shares of a frequency are counts with a binomial's mean and variance.
func expectBinomial(t *testing.T, shares []float64, frequency, trials, chance float64) {
	t.Helper()
	const standardErrors = 4
	n := float64(len(shares))
	want := trials * chance * (1 - chance)
	scores := make([]float64, len(shares))
	for i, share := range shares {
		scores[i] = (share*frequency - trials*chance) / math.Sqrt(want)
	}
	mean, variance := stat.MeanVariance(scores, nil)
	what := fmt.Sprint("at the frequency ", frequency)
	testkit.Near(t, what+", the standardised mean", mean, 0, standardErrors/math.Sqrt(n))
	testkit.Near(t, what+", the relative variance", variance, 1, standardErrors*math.Sqrt((2+1/want)/n))
}

func TestCountedRowsAreDrawnAsIfWrittenOut(t *testing.T) {
	for _, frequency := range [][]float64{frequencies, frequencies[:6]} {
		d := countedDesign(frequency)
		total := floats.Sum(frequency)
		out := make([]float64, d.Rows)
		// One of each pair of twins.
		for row, times := range byRow(d.Rows, 20_000, func(dst []float64, b int) { d.DrawCounted(dst, out, 2*b) }) {
			expectBinomial(t, times, frequency[row], total, frequency[row]/total)
		}
	}
}

func TestCountedTwinsShareHalfTheirDraws(t *testing.T) {
	d := countedDesign(frequencies)
	out := make([]float64, d.Rows)
	first := byRow(d.Rows, 20_000, func(dst []float64, k int) { d.DrawCounted(dst, out, 2*k) })
	second := byRow(d.Rows, 20_000, func(dst []float64, k int) { d.DrawCounted(dst, out, 2*k+1) })
	for row := range first {
		testkit.Near(t, "the correlation of twins", stat.Correlation(first[row], second[row], nil), 0.5, 0.03)
		testkit.Near(t, "that of others", stat.Correlation(first[row][1:], second[row][:20_000-1], nil), 0, 0.03)
	}
}

func TestACountedDrawMissesOneObservationInE(t *testing.T) {
	d := countedDesign(frequencies)
	times := make([]float64, d.Rows)
	for row, out := range byRow(d.Rows, 20_000, func(dst []float64, b int) { d.DrawCounted(times, dst, 2*b) }) {
		what := fmt.Sprint("the share left out of ", frequencies[row])
		testkit.Near(t, what, stat.Mean(out, nil), 1/math.E, 4*math.Sqrt(0.25/frequencies[row]/20_000)+1e-6)
		if !(slices.Min(out) >= 0 && slices.Max(out) <= 1) {
			t.Errorf("%s is from %v to %v", what, slices.Min(out), slices.Max(out))
		}
	}
}

func TestCountedStrataKeepTheirTotals(t *testing.T) {
	frequency := []float64{1, 1, 2, 30, 500, 3, 1e12, 4}
	strata := []int32{0, 1, 1, 2, 2, 3, 3, 2} // The first often has no draw at all.
	want := []float64{1, 3, 534, 1e12 + 3}
	d := countedDesign(frequency)
	d.Stratify(strata)
	times := make([]float64, d.Rows)
	out := make([]float64, d.Rows)
	for b := range 200 {
		d.DrawCounted(times, out, b)
		totals := make([]float64, len(want))
		for row, stratum := range strata {
			totals[stratum] += times[row] * frequency[row]
		}
		for stratum, total := range totals {
			testkit.Near(t, "a stratum's relative total", total/want[stratum], 1, 1e-14)
		}
	}
}

func TestCountedObservationsAreDealtOneByOne(t *testing.T) {
	const k = 4
	d := countedDesign(frequencies)
	for fold := range k {
		for row, shares := range byRow(d.Rows, 5000, func(dst []float64, repeat int) { d.FoldShares(dst, k, fold, repeat) }) {
			expectBinomial(t, shares, frequencies[row], frequencies[row], 1.0/k)
		}
	}
}

func TestTheFoldsShareOutEveryRow(t *testing.T) {
	for _, d := range []*Design{countedDesign(frequencies), {Scheme: Rows, Seed: 1, Rows: 23}} {
		for _, k := range []int{2, 4, 10} {
			for repeat := -1; repeat < 50; repeat++ {
				for row, shares := range byRow(d.Rows, k, func(dst []float64, fold int) { d.FoldShares(dst, k, fold, repeat) }) {
					testkit.Near(t, "the sum of a row's shares", floats.Sum(shares), 1, 1e-14)
					for _, share := range shares {
						count := share * d.Copies(row)
						testkit.Near(t, "a fold's observations", count, max(math.Round(count), 0), 1e-15*d.Copies(row))
					}
				}
			}
		}
	}
}
