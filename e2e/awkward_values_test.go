//go:build unix

package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"turboband/internal/testkit"
)

// The tests in this file give the command well-formed files whose values are awkward to fit.

func (f folder) knots() (knots []float64) {
	for _, term := range f.Terms {
		knots = append(knots, *term.Factors[0].Knot)
	}
	return knots
}

func TestUnitsDoNotMatter(t *testing.T) {
	t.Parallel()
	data := hinged(300)
	plain := data.fit(t)
	want := plain.predict(data)
	for _, unit := range []struct{ scale, shift float64 }{{1, 1.7e12}, {1e-9, 0}, {1e9, 0}} {
		for _, column := range []string{"a", "y"} {
			changed := data.mapped(column, column, func(v float64) float64 { return v*unit.scale + unit.shift })
			f := changed.fit(t)
			what := fmt.Sprintf("%s in %+v: the ", column, unit)
			knots := f.knots()
			for k, term := range f.Terms {
				if term.Factors[0].Variable == column {
					knots[k] = (knots[k] - unit.shift) / unit.scale
				}
			}
			expectNear(t, what+"knots", knots, plain.knots(), 1e-9)
			got := f.predict(changed)
			for _, name := range []string{"prediction", "lower", "upper"} {
				values := got.numbers(name)
				for i := 0; i < len(values) && column == "y"; i++ {
					values[i] = (values[i] - unit.shift) / unit.scale
				}
				expectNear(t, what+name+"s", values, want.numbers(name), 0.01) // 1.7e12 is stored in steps of 0.0002
			}
		}
	}
}

func TestRowOrderDoesNotMatter(t *testing.T) {
	t.Parallel()
	data := hinged(300)
	shuffled := slices.Clone(data)
	rand.New(rand.NewPCG(1, 1)).
		Shuffle(len(data)-1, func(i, j int) { shuffled[1+i], shuffled[1+j] = shuffled[1+j], shuffled[1+i] })
	a := data.fit(t)
	b := shuffled.fit(t)
	expectNear(t, "the knots", b.knots(), a.knots(), 0)
	expectNear(t, "the predictions", b.predict(data).numbers("prediction"), a.predict(data).numbers("prediction"), 1e-8)
}

func TestConstantColumns(t *testing.T) {
	t.Parallel()
	data := hinged(200).with("flat", func(int) string { return "5" }).with("rare", func(int) string { return "0" })
	data.set("rare", 3, "1").set("rare", 90, "1").fit(t).expectWarning("constant", `"flat"`)
}

func TestCopiedAndCorrelatedColumns(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(2, 2))
	data := hinged(300).mapped("copy", "b", func(v float64) float64 { return v })
	f := data.mapped("near", "a", func(v float64) float64 { return v + 13*rng.NormFloat64() }).
		fit(t)
		// a correlation of 0.999
	for _, term := range f.Terms {
		if math.Abs(term.Coef) > 20 || term.Factors[0].Variable == "copy" { // the true slopes are 1 and 2
			t.Errorf("a term on %s has the coefficient %v", term.Factors[0].Variable, term.Coef)
		}
	}
}

func TestFewValuesKeepTheirLinearTerms(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(3, 3))
	data := table{{"two", "three", "zeros", "y"}}
	for range 200 {
		two := float64(rng.IntN(2))
		three := float64(rng.IntN(3))
		zeros := max(5*rng.Float64()-4, 0)
		data = append(
			data,
			[]string{number(two), number(three), number(zeros), number(two + three + zeros + 0.01*rng.NormFloat64())},
		)
	}
	expectNear(t, "the predictions", data.fit(t).predict(data).numbers("prediction"), data.numbers("y"), 0.05)
}

func TestConstantTarget(t *testing.T) {
	t.Parallel()
	f := hinged(50).with("y", func(int) string { return "0.1" }).fit(t)
	f.expectWarning("target", "constant")
	if f.Intercept != 0.1 || len(f.Terms) > 0 || *f.Error.FPE632Plus != 0 || f.ASR != 0 {
		t.Errorf("the summary is %s", f.text("summary.json"))
	}
}

func TestExactTargets(t *testing.T) {
	t.Parallel()
	data := hinged(200)
	data = data.mapped("a", "a", func(v float64) float64 { return math.Floor(v / 100) }) // so that 4 is a candidate
	for _, scale := range []float64{1e-9, 1, 1e9} {
		for knot, shape := range map[float64]func(float64) float64{
			0: func(v float64) float64 { return scale * (3 + 0.7*v) },
			4: func(v float64) float64 { return scale * (3 + 0.7*max(v-4, 0)) },
		} {
			f := data.mapped("y", "a", shape).fit(t)
			f.expectWarning("leak", `"a"`)
			expectNear(t, "the knots", f.knots(), []float64{knot}, 0)
			testkit.Near(t, "R²", f.R2, 1, 1e-12)
		}
	}
}

func TestTinyShapes(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(4, 4))
	wide := hinged(10)
	for j := range 27 {
		wide = wide.with(fmt.Sprint("x", j), func(int) string { return number(rng.Float64()) })
	}
	for _, method := range []string{"turbo", "mars", "supsmu", "pseudospline", "rcs"} {
		if f := wide.fit(t, "--method", method); len(f.Variables) != 30 {
			t.Errorf("%s has %d variables", method, len(f.Variables))
		}
	}
	if f := hinged(100).fit(t, "-x", "a"); len(f.Variables) != 1 || f.R2 < 0.5 {
		t.Errorf("with one predictor R² is %v", f.R2)
	}
}

func TestWeights(t *testing.T) {
	t.Parallel()
	data := hinged(200).with("w", func(row int) string { return fmt.Sprint(1 + row%3) })
	want := data.fit(t, "--weights", "w")
	slices.Insert(slices.Clone(data), 50, []string{"1e9", "5", "5", "-1e12", "0"}).
		fit(t, "--weights", "w").
		expectSame(want)
	data.mapped("w", "w", func(w float64) float64 { return 1000 * w }).fit(t, "--weights", "w").expectSame(want)
	for _, bad := range []string{"-1", "Inf"} {
		data.set("w", 6, bad).fitting(t, "--weights", "w").expect(2, "row 7", `"w"`)
	}
}

func TestReplicatesWithNoRowLeftOut(t *testing.T) {
	t.Parallel()
	// About one replicate in eleven holds all four rows.
	f := table{{"x", "y"}, {"1", "1"}, {"2", "4"}, {"3", "2"}, {"4", "7"}}.fit(t, "-B", "2000")
	// The model is the mean. Given that row i is left out, the draws are from the
	// other three, so its expected square error is (yᵢ − their mean)² + their variance / 4.
	want := 0.0
	for _, y := range []float64{1, 4, 2, 7} {
		mean := (14 - y) / 3
		want += ((y-mean)*(y-mean) + ((70-y*y)/3-mean*mean)/4) / 4
	}
	testkit.Near(t, "the out-of-bag error", *f.Error.OutOfBag, want, 4**f.ErrorSE.OutOfBag/want)
}

func TestUnrelatedTarget(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(5, 5))
	f := hinged(200).with("y", func(int) string { return number(rng.NormFloat64()) }).fit(t)
	testkit.Near(t, "fpe632_plus over the variance", *f.Error.FPE632Plus/f.Variance, 1, 0.1)
}

func TestSeparatedClasses(t *testing.T) {
	t.Parallel()
	data := hinged(200).mapped("y", "a", func(a float64) float64 { return math.Floor(a / 500) })
	for _, method := range []string{"turbo", "mars", "pseudospline", "rcs"} {
		f := data.fit(t, "--family", "binomial", "--method", method)
		f.expectWarning("separat")
		expectNear(t, method+"'s probabilities", f.predict(data).numbers("prediction"), data.numbers("y"), 0.6)
	}
}
