package report_test

import (
	"fmt"
	"strings"
	"testing"

	"turboband/internal/result"
	"turboband/internal/result/output"
	"turboband/internal/testkit"
)

func TestABinaryTargetGetsItsAUCAndCalibration(t *testing.T) {
	r := fit(t, smoggy(t), binomial)
	s := &r.Summary
	if s.AUC == nil || *s.AUC < 0.85 || *s.AUC > 0.97 || len(s.Bins) != 10 {
		t.Fatalf("the summary has %+v", s.Probabilities)
	}
	for _, bin := range s.Bins {
		if bin.Predicted < bin.Lower-0.05 || bin.Predicted > bin.Upper+0.05 {
			t.Errorf("the bin %+v is far from its prediction", bin)
		}
	}
	auc := fmt.Sprintf("%.3f", *s.AUC)
	expectMatches(t, terminalOf(t, r), `\nAUC of the estimate: `+auc)

	dir := t.TempDir()
	testkit.Must(t, output.Write(dir, r))
	_, err := output.Redraw(dir, "svg")
	testkit.Must(t, err)
	files := contents(t, dir)
	expectMatches(t, files["summary.json"], `\n *"auc": `, `\n *"calibration": `)
	expectMatches(t, files["report.html"], `<dt>AUC</dt><dd><b>`+auc, `<section id="calibration">`)
	expectMatches(t, svgText(t, files["plot-calibration.svg"]), `AUC `+auc, `predicted probability`, `observed share`)
}

func TestOtherResultsHaveNoAUC(t *testing.T) {
	for _, r := range []*result.Result{fit(t, ozone(t)), fit(t, smoggy(t), binomial, noBootstrap)} {
		dir := t.TempDir()
		testkit.Must(t, output.Write(dir, r, "svg"))
		files := contents(t, dir)
		text := terminalOf(t, r) + files["summary.json"] + parse(t, files["report.html"]).text
		if strings.Contains(strings.ToLower(text), "auc") || strings.Contains(text, "alibration") {
			t.Errorf("a %s result with %d replicates speaks of them", r.Summary.Family, r.Summary.Replicates)
		}
	}
}
