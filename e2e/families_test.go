//go:build unix

package e2e

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// counts has a y that rises with a, and is in proportion to e.
func counts() table {
	tb := hinged(200).mapped("e", "c", func(c float64) float64 { return 1 + math.Floor(c/100) })
	exposures := tb.numbers("e")
	rates := tb.numbers("y")
	return tb.with("y", func(row int) string { return number(math.Round(exposures[row] * math.Exp(rates[row]/800))) })
}

func TestAValueOutsideTheFamilyIsNamed(t *testing.T) {
	t.Parallel()
	tb := counts()
	for _, c := range []struct{ column, cell, flags, message string }{
		{"y", "-1", "--family poisson", "a whole number, 0 or more"},
		{"y", "2.5", "--family negbin", "--exposure"},
		{"y", "0", "--family gamma", "tweedie"},
		{"y", "-0.5", "--family tweedie", "0 or more"},
		{"e", "0", "--family poisson --exposure e", "above 0"},
		{"e", "900", "--family poisson --offset e", "--exposure"},
	} {
		tb.with(c.column, func(row int) string {
			return map[bool]string{true: c.cell, false: tb.cells(c.column)[row]}[row == 6]
		}).fitting(t, strings.Fields(c.flags)...).expect(2, "row 7", c.message)
	}
	tb.fitting(t, "--exposure", "e").expect(2, "needs a log link")
	tb.fitting(t, "--family", "poisson", "--exposure", "y").expect(2, "is the target")
	tb.with("y", func(int) string { return "0" }).fitting(t, "--family", "poisson").expect(2, "above 0 in 0 rows")
}

func TestPredictReadsExposuresAndOffsets(t *testing.T) {
	t.Parallel()
	tb := counts()
	exposed := tb.fit(t, "--family", "poisson", "--exposure", "e", "-x", "a,b")
	rows := table{{"a", "b", "e"}, {"500", "500", "1"}, {"500", "500", "3"}, {"500", "500", "0"}, {"500", "500", "NA"}}
	p := exposed.predict(rows)
	for _, name := range []string{"prediction", "bagged", "lower", "upper", "estimate"} {
		values := p[:4].numbers(name)
		expectNear(t, name, values[1:], []float64{3 * values[0], 0}, 1e-9)
	}
	if blank := p.cells("estimate")[3]; blank != "" {
		t.Errorf("a row with no exposure has the estimate %q", blank)
	}
	start(t, "coordinator", "predict", exposed.dir, table{{"a", "b"}, {"1", "2"}}.file(t)).expect(2, `"e"`)

	logged := tb.mapped("o", "e", math.Log).fit(t, "--family", "poisson", "--offset", "o", "-x", "a,b")
	byOffset := logged.predict(rows[:3].mapped("o", "e", math.Log))
	expectNear(t, "an offset against its exposure", byOffset.numbers("estimate"), p[:3].numbers("estimate"), 1e-6)

	plain := hinged(200)
	ys, cs := plain.numbers("y"), plain.numbers("c")
	moved := plain.with("y", func(row int) string { return number(ys[row] + cs[row]) }).fit(t, "--offset", "c")
	without := plain.fit(t, "-x", "a,b")
	for _, name := range []string{"estimate", "pred_upper"} {
		want := without.predict(plain).numbers(name)
		for i := range want {
			want[i] += cs[i]
		}
		expectNear(t, name+" under an offset", moved.predict(plain).numbers(name), want, 1e-6)
	}
}

func TestCompareRanksCountsByDeviance(t *testing.T) {
	t.Parallel()
	c := comparison(t, coordinator(t, compareOzone("--family", "poisson", "--json")...))
	var deviances []float64
	for _, m := range c.Methods {
		deviances = append(deviances, *m.MeanDeviance.Estimate)
	}
	if len(deviances) != 4 || !slices.IsSorted(deviances) {
		t.Errorf("the deviances are %v", deviances)
	}
	expectNear(t, "the first difference", []float64{c.Differences[0].EstimateMeanDeviance.Estimate},
		[]float64{deviances[1] - deviances[0]}, 1e-9)
}
