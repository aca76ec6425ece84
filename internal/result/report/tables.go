package report

import (
	"slices"
	"strconv"

	"turboband/internal/dataset"
	"turboband/internal/result"
)

type levelRow struct{ Name, Rows, Effect, Interval string }

type predictorRow struct {
	ID, Name, Importance, Interval, Evidence string
	// Heading is that of the column of Evidence.
	Heading string
	// The ends of the bar and of its interval, as shares of the column.
	Bar, From, To string
}

type errorTable struct {
	Measure  string
	Relative bool // to the target's variance
	Rows     []errorRow
}

type errorRow struct {
	Name, Meaning, Value, SE, Share string
	Expected                        bool
}

func (e *effects) levelRows(field *dataset.Field, curve *result.Effect) (rows folded[levelRow]) {
	band := outerBand(curve)
	for k, x := range curve.X[0][:min(len(curve.Fit), mostLevels)] {
		row := levelRow{Name: valueText(field, x), Effect: e.size(leading(curve)[k])}
		if curve.Rows != nil {
			row.Rows = digits(curve.Rows[k], 9)
		}
		if band.Present() {
			row.Interval = e.size(band.Lower[k]) + " to " + e.size(band.Upper[k])
		}
		rows.Open = append(rows.Open, row)
	}
	rows.LeftOut = len(curve.Fit) - len(rows.Open)
	return rows
}

// predictorRows is a table of importance. The predictors that are drawn link to their plots, which id names.
func (e *effects) predictorRows(r ranking, drawn []int, id func(j int) string) folded[predictorRow] {
	largest := r.largest()
	width := func(v float64) string {
		if v > 0 {
			v *= 100 / largest
		}
		return strconv.FormatFloat(v, 'f', 1, 64) + "%"
	}
	show := aligned(largest, 3)
	var rows []predictorRow
	for _, entry := range r.first(mostRows) {
		row := predictorRow{
			Name:       e.name(entry.predictor),
			Importance: show(entry.value),
			Bar:        width(entry.value),
			Evidence:   entry.evidence,
			Heading:    r.evidence,
		}
		if r.hasIntervals() {
			row.Interval = show(entry.lower) + " to " + show(entry.upper)
			row.From = width(entry.lower)
			row.To = width(entry.upper)
		}
		if slices.Contains(drawn, entry.predictor) {
			row.ID = id(entry.predictor)
		}
		rows = append(rows, row)
	}
	return fold(rows, openRows, len(r.all))
}

// measures lists the kinds of error, the deciding one first.
func measures(s *result.Summary) []result.Measure {
	deciding := s.Deciding()
	others := slices.DeleteFunc(s.Measures(), func(m result.Measure) bool { return m == deciding })
	return slices.Insert(others, 0, deciding)
}

// estimateErrors has a row for each measure of the estimate's error on new rows.
func estimateErrors(s *result.Summary) (rows []errorRow) {
	for _, m := range measures(s) {
		if m.Errors.Estimate == nil {
			continue
		}
		row := errorRow{Name: m.Name, Value: aligned(*m.Errors.Estimate, 4)(*m.Errors.Estimate)}
		if m.Null > 0 {
			row.Share = share(*m.Errors.Estimate / m.Null)
		}
		rows = append(rows, row)
	}
	return rows
}

// expectedOfFit returns the figure that best stands for the fit's error on new data.
func expectedOfFit(errors, se *result.Errors) (result.Estimate, bool) {
	preferred := []result.Errors{
		{FPE632: errors.FPE632},
		{FixedDesign: errors.FixedDesign},
		{CrossValidated: errors.CrossValidated},
	}
	for _, only := range preferred {
		if found := result.Estimates(&only, se); found != nil {
			return found[0], true
		}
	}
	return result.Estimate{}, false
}

// fitErrors has a row for each way to estimate the fit's error by one measure.
func fitErrors(m result.Measure) errorTable {
	table := errorTable{Measure: m.Name, Relative: m.Null > 0}
	best, _ := expectedOfFit(m.Errors, m.SE)
	ofFit := *m.Errors
	ofFit.Estimate = nil
	all := result.Estimates(&ofFit, m.SE)
	largest := 0.0
	for _, e := range all {
		largest = max(largest, e.Value)
	}
	show := aligned(largest, 4)
	for _, e := range all {
		row := errorRow{Name: e.Name, Meaning: e.Meaning, Value: show(e.Value), Expected: e.Name == best.Name}
		if e.SE != nil {
			row.SE = show(*e.SE)
		}
		if table.Relative {
			row.Share = share(e.Value / m.Null)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}
