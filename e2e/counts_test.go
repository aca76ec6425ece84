//go:build unix

package e2e

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"turboband/internal/testkit"
)

// expectAlike checks that two folders of 5,000 replicates hold the same fit, and that
// all that comes from the resamples agrees within its Monte Carlo error.
func (f folder) expectAlike(other folder) {
	t := f.t
	t.Helper()
	got := parseTable(t, f.text("bands.csv"))
	want := parseTable(t, other.text("bands.csv"))
	expectNear(t, "the points", got.numbers("x"), want.numbers("x"), 0)
	expectNear(t, "the fits", got.numbers("fit"), want.numbers("fit"), 1e-9)
	// 1,000 draws fix the end of a band to about 3% of its reach, and so the gap between two to 4%.
	lower := want.numbers("lower")
	upper := want.numbers("upper")
	for _, name := range []string{"estimate", "bagged", "lower", "upper"} {
		gaps := got.numbers(name)
		for k, v := range want.numbers(name) {
			gaps[k] = (gaps[k] - v) / ((upper[k] - lower[k]) / 2)
		}
		expectNear(t, "the relative gaps in "+name, gaps, make([]float64, len(gaps)), 0.15)
	}
	testkit.Near(t, "the apparent error", *f.Error.Apparent, *other.Error.Apparent, 1e-9)
	se := math.Hypot(*f.ErrorSE.OutOfBag, *other.ErrorSE.OutOfBag)
	testkit.Near(t, "the out-of-bag error", *f.Error.OutOfBag, *other.Error.OutOfBag, 4*se)
	// The deal of the folds moves the estimate's error by a part of what leaving rows out adds.
	optimism := *other.Error.OutOfBag - *other.Error.Apparent
	testkit.Near(t, "the estimate's error", *f.Error.Estimate, *other.Error.Estimate, optimism/2)
}

func TestCountedRowsGiveTheResultsOfTheRowsWrittenOut(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 0))
	trials := table{{"x", "y", "n"}}
	frequencies := table{{"x", "y", "n"}}
	written := table{{"x", "y"}}
	for i := range 25 {
		x := strconv.Itoa(i)
		n := 15 + rng.IntN(20)
		successes := 0
		for range n {
			if rng.Float64() < 0.2+0.025*float64(i) {
				successes++
			}
		}
		trials = append(trials, []string{x, strconv.Itoa(successes), strconv.Itoa(n)})
		frequencies = append(frequencies,
			[]string{x, "1", strconv.Itoa(successes)}, []string{x, "0", strconv.Itoa(n - successes)})
		written = append(written, slices.Repeat(table{{x, "1"}}, successes)...)
		written = append(written, slices.Repeat(table{{x, "0"}}, n-successes)...)
	}
	want := written.fit(t, "--family", "binomial", "-B", "5000")
	want.expectWarning("autocorrelated")
	for flag, counted := range map[string]table{"--trials": trials, "--frequency": frequencies} {
		got := counted.fit(t, "--family", "binomial", "-B", "5000", flag, "n")
		got.expectAlike(want)
		if got.Rows != len(written)-1 || len(got.Warnings) > 0 {
			t.Errorf("%s: got %d rows of %d, and the warnings %q", flag, got.Rows, len(written)-1, got.Warnings)
		}
		counted.fitting(t, "--family", "binomial", flag, "n", "--resample", "blocks").expect(2, "--resample groups")
		counted.set("n", 3, "2.5").fitting(t, "--family", "binomial", flag, "n").expect(2, "row 4 ")
	}
}

func TestWarningsNameTheRowsOfACountedFile(t *testing.T) {
	t.Parallel()
	counted := hinged(200).with("n", func(row int) string { return strconv.Itoa(row % 3) })
	f := counted.set("n", 49, "1").set("y", 49, "9999").fit(t, "--frequency", "n")
	f.expectWarning("is 9999 in row 50, far")
}

// A stratum with a mean of its own adds nothing to the spread of stratified replicates.
// Half way along a line, a prediction is the mean of the rows.
func TestStrataFixTheirShareOfEveryReplicate(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 0))
	sample := table{{"x", "s", "y"}}
	const rows = 200
	for _, i := range rng.Perm(rows) {
		y := float64(10*(i%2)) + rng.NormFloat64()
		sample = append(sample, []string{strconv.Itoa(i / 2 % 2), strconv.Itoa(i % 2), number(y)})
	}
	spread := func(flags ...string) float64 {
		f := sample.fit(t, append(flags, "--method", "rcs")...)
		at := f.predict(table{{"x"}, {"0.5"}})
		return math.Abs(at.numbers("upper")[0] - at.numbers("lower")[0])
	}
	if free, fixed := spread("--exclude", "s"), spread("--strata", "s"); !(fixed < 0.5*free) {
		t.Errorf("the interval is %v wide with strata, and %v without", fixed, free)
	}
	sample.fit(t, "--strata", "s", "--tune", "penalty", "--resample", "wild")
	sample.fitting(t, "--strata", "s", "--resample", "blocks").expect(2, "drop --strata")
}
