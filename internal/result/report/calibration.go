package report

import (
	"fmt"

	"turboband/internal/result"
	"turboband/internal/result/report/chart"
)

// calibrationFigure plots each bin's share of events against its predicted
// probability. It reports whether the summary has such bins.
func calibrationFigure(s *result.Summary) (chart.Figure, bool) {
	if s.AUC == nil || len(s.Bins) == 0 {
		return chart.Figure{}, false
	}
	c := &chart.Agreement{}
	rows := 0
	for _, bin := range s.Bins {
		c.X = append(c.X, bin.Predicted)
		c.Y = append(c.Y, bin.Observed)
		c.Band.Lower = append(c.Band.Lower, bin.Lower)
		c.Band.Upper = append(c.Band.Upper, bin.Upper)
		rows += bin.Rows
	}
	// The axes are alike, and close in on a rare or a common event.
	axis := spanOf(c.X...).with(c.Band.Lower...).with(c.Band.Upper...).axis()
	c.Horizontal = axis
	c.Vertical = axis
	c.Horizontal.Name = "predicted probability"
	c.Vertical.Name = "observed share"
	note := fmt.Sprintf("AUC %.3f; %s in %s", *s.AUC, count(rows, "left-out row"), count(len(s.Bins), "bin"))
	return chart.Figure{Title: "Calibration of the estimate", Note: note, Chart: c}, true
}
