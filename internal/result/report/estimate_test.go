package report_test

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/result"
	"turboband/internal/result/output"
	"turboband/internal/result/report"
	"turboband/internal/result/report/chart"
	"turboband/internal/testkit"
)

func terminalOf(t *testing.T, r *result.Result) string {
	var text strings.Builder
	testkit.Must(t, report.Terminal(&text, r))
	return text.String()
}

func expectMatches(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("nothing matches %q", pattern)
		}
	}
}

func TestTheJointBandIsDrawn(t *testing.T) {
	r := fit(t, testkit.Select(t, ozone(t), "temp"))
	c, _ := report.CurveOf(r, 0)
	want := &r.Bands[0]
	if c.Joint.Lower == nil ||
		!slices.Equal(c.Joint.Lower, want.JointLower) || !slices.Equal(c.Joint.Upper, want.JointUpper) {
		t.Errorf("the joint band is %v", c.Joint)
	}
	var plot strings.Builder
	testkit.Must(t, report.Plots(r)[0].Write(&plot, "svg"))
	for _, drawn := range []string{pageOf(t, r), plot.String()} {
		expectMatches(t, drawn, `95% joint band`, `stroke-dasharray="30 20" d="m[^"]{40}`)
	}
}

func TestTheEstimateLeadsThePlots(t *testing.T) {
	dir := t.TempDir()
	testkit.Must(t, output.Write(dir, fit(t, mixed("a", "b", "c"), degree2)))
	r, err := output.Read(dir)
	testkit.Must(t, err)
	knots := 0
	for j, effect := range r.Bands {
		c, _ := report.CurveOf(r, j)
		if effect.Estimate == nil || !slices.Equal(c.Y, effect.Estimate) || !slices.Equal(c.Thin, effect.Fit) {
			t.Errorf("curve %d is not the estimate with the fit beside it", j)
		}
		for k, x := range c.Knots.X {
			testkit.Near(t, "knot", c.Knots.Y[k], chart.Locate(c.X, x).Of(effect.Fit), 0)
			knots++
		}
	}
	if knots == 0 {
		t.Error("no knot was drawn")
	}
	z := report.MapOf(r).Z
	if !slices.ContainsFunc(r.Surfaces, func(s result.Effect) bool { return slices.Equal(s.Estimate, z) }) {
		t.Error("the heat map is not of an estimate")
	}
	level := strconv.FormatFloat(r.Bands[1].Estimate[0], 'g', 3, 64)
	expectMatches(t, pageOf(t, r), `<bdi>a</bdi></th><td>\d+</td><td>`+regexp.QuoteMeta(level)+`<`, `</i>Estimate<`)
}

func TestThePageDrawsTheEstimateApartFromTheFit(t *testing.T) {
	r := fit(t, testkit.Select(t, ozone(t), "temp"))
	want := &r.Bands[0]
	first, second := report.PageCurvesOf(r, 0)
	if !slices.Equal(first.Y, want.Estimate) || !slices.Equal(first.Outer.Lower, want.Lower) ||
		first.Thin != nil || first.Inner.Present() || first.Knots.X != nil {
		t.Error("the first plot is not of the estimate alone")
	}
	if !slices.Equal(second.Thin, want.Fit) || !slices.Equal(second.Inner.Lower, want.ESELower) ||
		!second.ThinLeads || second.Outer.Present() || second.Knots.X == nil {
		t.Error("the second plot is not of the fit, with its knots and its own band")
	}
}

// halves cuts a page and a terminal summary where the fit's story begins.
func halves(t *testing.T, r *result.Result) (estimate, fit [2]string) {
	estimate[0], fit[0], _ = strings.Cut(pageOf(t, r), `<section id="fit">`)
	estimate[1], fit[1], _ = strings.Cut(terminalOf(t, r), "\nThe fit: ")
	return estimate, fit
}

func TestTheEstimatesStoryComesFirst(t *testing.T) {
	r := fit(t, ozone(t))
	r.Summary.Error.Estimate = new(r.Summary.Variance / 2)
	typical := fmt.Sprintf("%.2f", math.Sqrt(r.Summary.Variance/2))
	ofEstimate, ofFit := halves(t, r)
	expectMatches(t, ofEstimate[0],
		`class="facts"><div><dt>R² on new data</dt><dd><b>0\.500</b>of the estimate`,
		`Typical error</dt><dd><b>`+typical,
		`(?s)<th>Mean squared error</th><td>[\d.]+</td><td>0\.500<.*<th>p-value</th>.*<figure`)
	expectMatches(t, ofEstimate[1],
		`(?s)of the estimate: [\d.]+, or 0\.500 of the variance +<- expect this on new rows\n.*p-value.*surely`)
	ownWords := regexp.MustCompile(`(?m)Selected|bends at|(>|^)\.632|GCV`)
	for k := range ofFit {
		if found := ownWords.FindString(ofEstimate[k]); found != "" {
			t.Errorf("%q comes before the fit", found)
		}
		expectMatches(t, ofFit[k], `Selected`, `bends at`, `\.632`, `GCV`)
	}

	binary := fit(t, smoggy(t), binomial)
	binary.Summary.LogLoss.Estimate = new(0.4321)
	expectMatches(t, terminalOf(t, binary), `\nBrier score of the estimate: .*\nLog loss of the estimate: 0\.4321\n`)
}

// Two predictors that cancel can give the fit and the bands any size.
func TestAWildFitLeavesTheOtherPlotsReadable(t *testing.T) {
	for _, r := range []*result.Result{fit(t, ozone(t)), fit(t, smoggy(t), binomial)} {
		before, _ := report.CurveOf(r, 1)
		wild := &r.Bands[0]
		for k := range wild.Fit {
			wild.Fit[k] = float64(10*k - 300)
			wild.Lower[k] = -900
			wild.Upper[k] = 900
		}
		after, note := report.CurveOf(r, 0)
		if a, b := after.Vertical, before.Vertical; a.Min < b.Min || a.Max > b.Max {
			t.Errorf("the axis went from %v to %v", b, a)
		}
		expectMatches(t, note, `the band runs off the scale, from -900 to 900`)
	}
}

func TestEachModelIsOrderedByItsOwnImportance(t *testing.T) {
	r := fit(t, testkit.Select(t, ozone(t), "temp", "wind"))
	wind := &r.Summary.Variables[1]
	wind.EstimateImportance = new(50.0)
	wind.EstimateImportanceLower = new(40.0)
	wind.EstimateImportanceUpper = new(60.0)
	wind.PValue = new(0.0123)
	r.Summary.Variables[0].PValue = new(1e-9)
	ofEstimate, ofFit := halves(t, r)
	expectMatches(t, ofEstimate[0],
		`</thead>\s*<tr><th><a href="#x2"><bdi>wind<.*>50\.0<.*>40\.0 to 60\.0<.*>0\.012<.*\n.*>&lt;0\.001<`,
		`<div class="plots">\s*<figure id="x2">`)
	expectMatches(t, ofEstimate[1], `curve\nwind +50 +40 to 60 +0\.012 .*\ntemp .* <0\.001 `)
	expectMatches(t, ofFit[0], `</thead>\s*<tr><th><a href="#fit-x1">`, `<div class="plots">\s*<figure id="fit-x1">`)
	expectMatches(t, ofFit[1], `Shape\ntemp `)
	for _, plot := range report.Plots(r)[:2] { // the overview, and the importance
		var svg strings.Builder
		testkit.Must(t, plot.Write(&svg, "svg"))
		expectMatches(t, svgText(t, svg.String()), `(?s)wind.*temp`)
	}
}

func TestTwoValuesAreDrawnAsLevels(t *testing.T) {
	r := fit(t, twoDoses(), degree2)
	r.Slopes[0].Lower = []float64{1, 1}
	c, _ := report.PageCurvesOf(r, 0)
	if a := c.Horizontal; a.Kind != dataset.Category || !slices.Equal(a.Levels, []string{"5", "10"}) || !a.Missing {
		t.Errorf("the axis is %+v", a)
	}
	if !slices.Equal(c.X[:2], []float64{0, 1}) || !slices.Equal(c.Outer.Upper, r.Bands[0].Upper) {
		t.Errorf("the marks are at %v, with the band %v", c.X, c.Outer)
	}
	for i, dose := range r.Residuals.X[0] {
		if cmp.Compare(c.Scatter.X[i], dose/5-1) != 0 {
			t.Fatalf("a row with the dose %v is drawn at %v", dose, c.Scatter.X[i])
		}
	}
	if h := report.MapOf(r); !slices.Equal(h.X[:2], []float64{0, 1}) || h.Horizontal.Kind != dataset.Category {
		t.Errorf("the heat map has the columns %v", h.X)
	}
	figure := regexp.MustCompile(`(?s)<figure id="x1">.*?</figure>`).FindString(pageOf(t, r))
	expectMatches(t, figure, `<bdi>5</bdi>`, `<bdi>10</bdi>`, `<bdi>`+regexp.QuoteMeta(dataset.MissingLevel)+`</bdi>`)
	if strings.Contains(figure, "sure") {
		t.Error("the plot speaks of a rise or a fall")
	}
	expectMatches(t, terminalOf(t, r), `(?s)\ndose [^\n]* 2 levels\n.*The fit`)
	if r.Model.Fields[0].Kind != dataset.Number || r.Bands[0].X[0][0] != 5 {
		t.Error("showing the result has changed it")
	}
}

func TestSurelyRestsOnTheSlopesIntervals(t *testing.T) {
	r := fit(t, testkit.Select(t, ozone(t), "temp"))
	slopes := r.Slopes[0]
	x := r.Bands[0].X[0]
	for k := range x {
		slopes.Lower[k] = 0
		slopes.Estimate[k] = 5
		slopes.Upper[k] = 10
	}
	for _, text := range []string{pageOf(t, r), terminalOf(t, r)} {
		expectMatches(t, text, `no sure rise or fall`)
	}
	for k := 10; k <= 20; k++ {
		slopes.Lower[k] = 0.1
	}
	for _, text := range []string{pageOf(t, r), terminalOf(t, r)} {
		expectMatches(t, text, fmt.Sprintf(`surely rises from %v to %v[.\n]`, x[10], x[20]))
	}
}

func TestTheFoldersOfBothReleasesAreShown(t *testing.T) {
	folders, err := filepath.Glob("../../../e2e/testdata/folder-[12]/*")
	if err != nil || len(folders) == 0 {
		t.Fatalf("no folders: %v", err)
	}
	for _, folder := range folders {
		dir := t.TempDir()
		testkit.Must(t, os.CopyFS(dir, os.DirFS(folder)))
		r, err := output.Read(dir)
		testkit.Must(t, err)
		page := pageOf(t, r)
		text := page + terminalOf(t, r)
		if parse(t, page).elements["figure"] != plotCount(r) || strings.Contains(text, "p-value") ||
			wildNumber.MatchString(text) {
			t.Errorf("%s lacks a plot, or shows what it does not have", folder)
		}
		if strings.Contains(text, "of the estimate") != strings.Contains(folder, "folder-2") {
			t.Errorf("%s is wrong about having an estimate", folder)
		}
		expectMatches(t, page, `class="facts"><div>`, `<th>Selected</th>`)
	}
}

func TestAPredictorThatOnlyTheEstimateUses(t *testing.T) {
	r := fit(t, ozone(t))
	unused := slices.IndexFunc(r.Summary.Variables, func(v result.Variable) bool { return v.Importance == 0 })
	if unused < 0 {
		t.Fatal("the fit uses every predictor")
	}
	for _, text := range []string{terminalOf(t, r), pageOf(t, r)} {
		if strings.Contains(text, "not used") || !strings.Contains(text, "left out, but in the estimate") {
			t.Errorf("a predictor with a curve is said to be unused in %.60q", text)
		}
	}
	clear(r.Bands[unused].Estimate)
	if _, note := report.CurveOf(r, unused); note != "fit: not used" {
		t.Errorf("a flat estimate has the note %q", note)
	}
}

func TestWithoutAnEstimateTheFitLeads(t *testing.T) {
	r := withoutEstimate(fit(t, ozone(t)))
	c, _ := report.CurveOf(r, 0)
	if !slices.Equal(c.Y, r.Bands[0].Fit) || c.Thin != nil {
		t.Error("the curve is not the fit alone")
	}
	page := pageOf(t, r)
	expectMatches(t, page, `class="facts"><div><dt>R² as fitted`, `class="expected"><tr><th>\.632<`, `not used`)
	for _, text := range []string{page, terminalOf(t, r)} {
		if found := regexp.MustCompile(`(?i)the estimate|of the fit|in the fit|fit: `).FindString(text); found != "" {
			t.Errorf("the report says %q", found)
		}
	}
}
