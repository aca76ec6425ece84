//go:build unix

package e2e

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/result"
	"turboband/internal/testkit"
)

// mixed has numbers a and b, a level g and an exposure e. Some cells of b are missing. Its y is
// what response makes of the sum of their effects, which has a product, and of a standard normal number.
func mixed(response func(eta, e, noise float64) float64) table {
	rng := rand.New(rand.NewPCG(11, 0))
	tb := table{{"a", "b", "g", "e", "y"}}
	for i := range 240 {
		a := float64(rng.IntN(100)) / 100
		b := float64(rng.IntN(100)) / 100
		level := rng.IntN(3)
		e := float64(1 + rng.IntN(3))
		eta := 3*math.Abs(a-0.4) + b + 0.5*float64(level) + 4*(a-0.5)*(b-0.5) - 1.5
		y := response(eta, e, rng.NormFloat64())
		row := []string{number(a), number(b), []string{"low", "mid", "top"}[level], number(e), number(y)}
		if i%12 == 5 {
			row[1] = ""
		}
		tb = append(tb, row)
	}
	return tb
}

func measured(eta, _, noise float64) float64 { return eta + 0.2*noise }
func shifted(eta, e, noise float64) float64  { return eta + e + 0.2*noise }
func happened(eta, _, noise float64) float64 { return max(math.Copysign(1, eta+noise), 0) }
func positive(eta, _, noise float64) float64 { return math.Exp(eta + 0.3*noise) }
func claimed(eta, _, noise float64) float64  { return math.Exp(eta) * max(noise+0.7, 0) }
func tallied(eta, e, noise float64) float64  { return math.Round(3 * e * math.Exp(eta+0.4*noise)) }

// newRows has usual rows, and then an unseen level, a missing cell and values past the data.
var newRows = table{
	{"a", "b", "g", "e"},
	{"0.1", "0.255", "low", "1"},
	{"0.437", "0.9", "mid", "2.5"},
	{"0.8", "0.05", "top", "30"},
	{"0.5", "0.5", "moon", "1"},
	{"0.5", "", "mid", "1"},
	{"1.3", "-0.2", "top", "1"},
	{"-4", "0.5", "low", "1"},
}

// answer returns what predict prints for some rows.
func (f folder) answer(rows table, flags ...string) table {
	f.t.Helper()
	return parseTable(f.t, coordinator(f.t, append([]string{"predict", f.dir, rows.file(f.t)}, flags...)...))
}

// leading names the column of the estimate or, if a table has none, the other one.
func (tb table) leading(other string) string {
	if slices.Contains(tb[0], "estimate") {
		return "estimate"
	}
	return other
}

// expectClose compares two columns to within rounding. A blank cell matches only a blank one.
func expectClose(t *testing.T, what string, got, want []float64) {
	t.Helper()
	same := func(a, b float64) bool {
		return math.Abs(a-b) <= 1e-9*max(math.Abs(b), 1) || math.IsNaN(a) && math.IsNaN(b)
	}
	if len(want) == 0 || !slices.EqualFunc(got, want, same) {
		t.Errorf("%s differ:\n%v\n%v", what, got[:min(len(got), 8)], want[:min(len(want), 8)])
	}
}

func TestPredictAnswersForEveryKindOfJob(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		flags    string
		response func(eta, e, noise float64) float64
		// terms are those after the predictors' own.
		terms []string
	}{
		{"--increasing b --weights e", measured, nil},
		{"--linear b --offset e", shifted, []string{"(offset)"}},
		{"--family binomial", happened, nil},
		{"--family poisson --exposure e", tallied, []string{"(offset)"}},
		{"--family negbin --exposure e", tallied, []string{"(offset)"}},
		{"--family gamma --method rcs", positive, nil},
		{"--family tweedie", claimed, nil},
		{"--method mars --interactions a:b", measured, []string{"a:b"}},
		{"--method mars --interactions a:b -B 0", measured, []string{"a:b"}},
		{"--weights e -B 0", measured, nil},
		{"--family poisson --exposure e -B 0", tallied, []string{"(offset)"}},
	} {
		t.Run(c.flags, func(t *testing.T) {
			t.Parallel()
			flags := strings.Fields("-y y -x a,b,g --missing model -B 40 " + c.flags)
			run := start(t, "coordinator", job{mixed(c.response).file(t)}.run(flags...)...)
			f := folder{t: t, dir: run.expect(0).out()}
			want := append([]string{"intercept", "a", "b", "g"}, c.terms...)
			if got := f.expectTermsAddUp(newRows); !slices.Equal(got, want) {
				t.Errorf("the terms are %q, want %q", got, want)
			}
			f.expectTermsAreTheBands(newRows)
			f.expectLinkScale(newRows)
			if strings.HasSuffix(c.flags, "-B 0") {
				start(t, "coordinator", "predict", f.dir, newRows.file(t), "--level", "0.9").expect(2, "with replicates")
				return
			}
			f.expectNestedLevels(newRows)
			f.expectNestedDifferences(newRows)
			f.expectTheFormula(newRows)
			f.expectToNeedFewFiles(newRows)
		})
	}
}

// expectTermsAddUp checks the terms against the estimate on the link's scale, and returns their names.
func (f folder) expectTermsAddUp(rows table) []string {
	f.t.Helper()
	terms := f.answer(rows, "--terms")
	sums := make([]float64, len(rows)-1)
	for _, name := range terms[0] {
		for i, v := range terms.numbers(name) {
			sums[i] += v
		}
	}
	onLink := f.answer(rows, "--scale", "link")
	expectClose(f.t, "the sums of the terms and the estimates", sums, onLink.numbers(onLink.leading("prediction")))
	return terms[0]
}

// expectTermsAreTheBands predicts at each point of bands.csv. The other predictors are as in the first of the rows.
func (f folder) expectTermsAreTheBands(rows table) {
	f.t.Helper()
	bands := parseTable(f.t, f.text("bands.csv"))
	variables := bands.cells("variable")
	points := table{rows[0]}
	for k, x := range bands.cells("x") {
		row := slices.Clone(rows[1])
		row[slices.Index(rows[0], variables[k])] = strings.TrimPrefix(x, "(missing)")
		points = append(points, row)
	}
	terms := f.answer(points, "--terms")
	var got []float64
	for k, variable := range variables {
		got = append(got, table{terms[0], terms[1+k]}.numbers(variable)...)
	}
	expectClose(f.t, "the terms and the bands", got, bands.numbers(bands.leading("fit")))
}

var inverseLinks = map[string]func(float64) float64{
	"identity": func(eta float64) float64 { return eta },
	"log":      math.Exp,
	"logit":    func(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) },
}

func (f folder) expectLinkScale(rows table) {
	f.t.Helper()
	link := testkit.JSON[struct{ Link string }](f.t, f.path("model.json")).Link
	plain := f.answer(rows)
	onLink := f.answer(rows, "--scale", "link")
	want := slices.DeleteFunc(slices.Clone(plain[0]), func(name string) bool {
		return link != "identity" && strings.HasPrefix(name, "pred_")
	})
	if !slices.Equal(onLink[0], want) {
		f.t.Fatalf("on the link's scale the columns are %q, want %q", onLink[0], want)
	}
	for _, name := range want {
		means := onLink.mapped(name, name, inverseLinks[link]).numbers(name)
		expectClose(f.t, name+" on the two scales", means, plain.numbers(name))
	}
}

// expectAscending checks that in each row the columns never fall or, if strictly, always rise.
func expectAscending(t *testing.T, what string, strictly bool, columns ...[]float64) {
	t.Helper()
	for k := 1; k < len(columns); k++ {
		for i, v := range columns[k] {
			if below := columns[k-1][i]; !(below <= v) || strictly && below == v {
				t.Errorf("%s, row %d: limit %d is %v, and the next is %v", what, i+1, k, below, v)
			}
		}
	}
}

// nest returns the limits of intervals about a centre, from the lowest up. The answers come narrowest first.
func nest(answers []table, lower, centre, upper string) (limits [][]float64) {
	if centre != "" {
		limits = append(limits, answers[0].numbers(centre))
	}
	for _, a := range answers {
		limits = slices.Concat([][]float64{a.numbers(lower)}, limits, [][]float64{a.numbers(upper)})
	}
	return limits
}

func (f folder) atLevels(rows table, flags ...string) (answers []table) {
	for _, level := range []string{"0.5", "0.95", "0.999"} {
		answers = append(answers, f.answer(rows, append(flags, "--level", level)...))
	}
	return answers
}

func (f folder) expectNestedLevels(rows table) {
	t := f.t
	t.Helper()
	answers := f.atLevels(rows)
	plain := f.answer(rows)
	expectAscending(t, "the mean", true, nest(answers, "lower", "estimate", "upper")...)
	expectAscending(t, "the job's own level", false, nest([]table{answers[1], plain}, "lower", "estimate", "upper")...)
	for _, a := range answers {
		if !slices.Equal(a[0], plain[0]) || !slices.Equal(a.cells("estimate"), plain.cells("estimate")) {
			t.Errorf("a level changes the columns or the estimate: %v", a)
		}
	}
	if !slices.Contains(plain[0], "pred_lower") {
		return
	}
	limits := nest(answers, "pred_lower", "", "pred_upper")
	expectAscending(t, "a new response", false, limits...)
	expectAscending(t, "its upper end", true, limits[3], limits[5])
}

func (f folder) expectNestedDifferences(rows table) {
	t := f.t
	t.Helper()
	other := rows[:2].file(t)
	others := slices.Concat(rows[:1], rows[2:])
	answers := f.atLevels(others, "--versus", other)
	expectAscending(t, "a difference", true, nest(answers, "lower", "difference", "upper")...)
	if plain := f.answer(others, "--versus", other); !slices.EqualFunc(plain, answers[1], slices.Equal) {
		t.Errorf("the job's own level gives %v, and none gives %v", answers[1], plain)
	}
	onLink := f.answer(rows, "--scale", "link").numbers("estimate")
	var want []float64
	for _, eta := range onLink[1:] {
		want = append(want, eta-onLink[0])
	}
	expectClose(t, "the differences", answers[0].numbers("difference"), want)
}

// plainModel is estimate.json. Its methods follow docs/outputs.md, and share no code with predict.
type plainModel struct {
	result.Function
	dataset.Offset
	Link string
}

func (m *plainModel) at(row table) float64 {
	sum := m.Intercept
	for _, term := range m.Terms {
		product := term.Coef
		for _, f := range term.Factors {
			product *= factorAt(f, row)
		}
		sum += product
	}
	for _, c := range m.Curves {
		sum += curveAt(c, row.numbers(c.Variable)[0])
	}
	for _, field := range m.Fields() {
		if v := row.numbers(field.Name)[0]; field.Name == m.Exposure {
			sum += math.Log(v)
		} else {
			sum += v
		}
	}
	return inverseLinks[m.Link](sum)
}

func factorAt(f result.Factor, row table) float64 {
	cell := row.cells(f.Variable)[0]
	x := row.numbers(f.Variable)[0]
	switch {
	case f.Missing && cell == "", slices.Contains(f.Levels, cell):
		return 1
	case f.Knot == nil, cell == "":
		return 0
	}
	sign := float64(f.Sign)
	hinge := func(x float64) float64 { return max(sign*(x-*f.Knot), 0) }
	if f.LowerKnot == nil || x <= *f.LowerKnot || x >= *f.UpperKnot {
		return hinge(x)
	}
	return curveAt(result.Curve{
		X:     []float64{*f.LowerKnot, *f.UpperKnot},
		Y:     []float64{hinge(*f.LowerKnot), hinge(*f.UpperKnot)},
		Slope: []float64{min(sign, 0), max(sign, 0)},
	}, x)
}

func curveAt(c result.Curve, x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	k, _ := slices.BinarySearch(c.X, x)
	if k == 0 || k == len(c.X) {
		end := max(k-1, 0)
		if c.Slope == nil {
			return c.Y[end]
		}
		return c.Y[end] + c.Slope[end]*(x-c.X[end])
	}
	width := c.X[k] - c.X[k-1]
	u := (x - c.X[k-1]) / width
	v := 1 - u
	if c.Slope == nil {
		return v*c.Y[k-1] + u*c.Y[k]
	}
	return v*v*((1+2*u)*c.Y[k-1]+u*width*c.Slope[k-1]) + u*u*((1+2*v)*c.Y[k]-v*width*c.Slope[k])
}

func (f folder) expectTheFormula(rows table) {
	f.t.Helper()
	m := testkit.JSON[plainModel](f.t, f.path("estimate.json"))
	var want []float64
	for _, row := range rows[1:] {
		want = append(want, m.at(table{rows[0], row}))
	}
	expectClose(f.t, "the estimates and the formula", f.answer(rows).numbers("estimate"), want)
}

// expectToNeedFewFiles deletes files from the folder.
func (f folder) expectToNeedFewFiles(rows table) {
	t := f.t
	t.Helper()
	whole := f.answer(rows)
	check(t, os.Remove(f.path("replicates.arrow")))
	if got := f.answer(rows); !slices.EqualFunc(got, whole, slices.Equal) {
		t.Errorf("without the replicates it gives %v, and gave %v", got, whole)
	}
	paths, err := filepath.Glob(f.path("*"))
	check(t, err)
	for _, path := range paths {
		if name := filepath.Base(path); name != "model.json" && name != "estimate.json" {
			check(t, os.Remove(path))
		}
	}
	points := f.answer(rows)
	if want := []string{"prediction", "extrapolated", "estimate"}; !slices.Equal(points[0], want) {
		t.Fatalf("two files give the columns %q", points[0])
	}
	for _, name := range []string{"prediction", "estimate"} {
		expectClose(t, name+" from two files and from all", points.numbers(name), whole.numbers(name))
	}
}

func TestTermsOfProductsOfThree(t *testing.T) {
	t.Parallel()
	tb := hinged(300)
	a, b, c := tb.numbers("a"), tb.numbers("b"), tb.numbers("c")
	noise := tb.numbers("y")
	tb = tb.with("y", func(row int) string { return number(a[row]*b[row]*c[row]/1e4 + noise[row]) })
	f := tb.fit(t, "--method", "mars", "--degree", "3", "-B", "16")
	want := []string{"intercept", "a", "b", "c", "a:b", "a:c", "b:c", "a:b:c"}
	if got := f.expectTermsAddUp(tb); !slices.Equal(got, want) {
		t.Errorf("the terms are %q, want %q", got, want)
	}
	f.expectTermsAreTheBands(tb)
}

func TestPredictRefusesFlagsThatMakeNoSense(t *testing.T) {
	t.Parallel()
	tb := hinged(100)
	f := tb.fit(t)
	rows := tb.file(t)
	for _, c := range []struct {
		flags   []string
		message string
	}{
		{[]string{"--level=0"}, "--level"},
		{[]string{"--level=1"}, "--level"},
		{[]string{"--level=95"}, "--level"},
		{[]string{"--level=-0.9"}, "--level"},
		{[]string{"--level=NaN"}, "--level"},
		{[]string{"--level=high"}, "--level"},
		{[]string{"--level=2", "--versus", rows}, "--level"},
		{[]string{"--scale=log"}, "link"},
		{[]string{"--level=0.9", "--terms"}, "drop one"},
		{[]string{"--level=0.9", "--point-only"}, "drop one"},
		{[]string{"--terms", "--versus", rows}, "drop one"},
	} {
		p := start(t, "coordinator", append([]string{"predict", f.dir, rows}, c.flags...)...).expect(2, c.message)
		if got := p.stdout.String(); got != "" {
			t.Errorf("%v printed %.100q", c.flags, got)
		}
	}
}
