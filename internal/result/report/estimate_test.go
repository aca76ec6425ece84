package report_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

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
	testkit.Must(t, output.Write(dir, withEstimate(fit(t, mixed("a", "b", "c"), degree2))))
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

func TestTheEstimateLeadsTheErrors(t *testing.T) {
	r := withEstimate(fit(t, ozone(t)))
	typical := fmt.Sprintf("%.2f", math.Sqrt(r.Summary.Variance/2))
	page := pageOf(t, r)
	expectMatches(t, page,
		`class="facts"><div><dt>R² on new data</dt><dd><b>0\.500</b>of the estimate`,
		`Typical error</dt><dd><b>`+typical,
		`</thead>\s*<tbody class="expected"><tr><th>estimate</th>`,
		`<tbody><tr><th>fit: \.632</th>`)
	if strings.Count(page, `class="expected"`) != 1 {
		t.Error("not one row is marked")
	}
	expectMatches(t, terminalOf(t, r),
		`Share of variance\nestimate .* 0\.500 +<- expect this on new rows\n`, `\n\.632 .* of the fit\n`)

	binary := withEstimate(fit(t, smoggy(t), binomial))
	expectMatches(t, terminalOf(t, binary), `Brier score.*\nestimate `, `Log loss.*\nestimate +0\.432.*<- expect`)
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

func TestTheLargestEstimateIsDrawnFirst(t *testing.T) {
	r := fit(t, ozone(t))
	wind := slices.IndexFunc(r.Summary.Variables, func(v result.Variable) bool { return v.Name == "wind" })
	for k := range r.Bands[wind].Estimate {
		r.Bands[wind].Estimate[k] *= 100
	}
	expectMatches(t, pageOf(t, r), `<div class="plots">\s*<figure id="x\d"><figcaption><h3><bdi>wind<`)
}

func TestAPredictorThatOnlyTheEstimateUses(t *testing.T) {
	r := withEstimate(fit(t, ozone(t)))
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
