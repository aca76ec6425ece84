package report_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"turboband/internal/job"
	"turboband/internal/result/report"
	"turboband/internal/testkit"
)

func TestALogLinkReadsAsRatios(t *testing.T) {
	set := mixed("a", "b")
	for i, y := range set.Target.Values {
		set.Target.Values[i] = math.Round(math.Exp(y / 3))
	}
	r := fit(t, set, degree2, func(s *job.Spec) { s.Family = "poisson" })
	r.Summary.Exposure = "years"
	s := &r.Summary
	level := strconv.FormatFloat(math.Exp(r.Bands[1].Estimate[0]), 'g', 3, 64)
	explained := fmt.Sprintf("%.3f", 1-*s.MeanDeviance.Estimate*float64(s.Rows)/s.NullDeviance)
	page := pageOf(t, r)
	expectMatches(t, page, `multiplies <bdi>the mean of y per unit of years<`, `>×1<`,
		`<bdi>a</bdi></th><td>\d+</td><td>×`+level+`<`, `Deviance explained</dt><dd><b>`+explained)
	if !report.MapOf(r).Ratio || strings.Contains(page, "R²") {
		t.Error("the heat map is not of ratios, or the page gives R²")
	}
	expectMatches(t, terminalOf(t, r), `family poisson, dispersion \d`, `(?s)Mean deviance.*Mean squared error`)
	var plot strings.Builder
	testkit.Must(t, report.Plots(r)[0].Write(&plot, "svg"))
	expectMatches(t, plot.String(), `Ratio of the mean of y`, `>×1<`)
}

func TestARobustFitKeepsTheTargetsUnits(t *testing.T) {
	page := pageOf(t, fit(t, ozone(t), func(s *job.Spec) { s.Family = "robust" }))
	expectMatches(t, page, `adds to <bdi>O3<`, `residuals clipped at \d`, `Deviance explained`)
	if strings.Contains(page, "×") {
		t.Error("the page shows a ratio")
	}
}
