package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"turboband/internal/dataset"
	"turboband/internal/model/family"
	"turboband/internal/result"
)

type fact struct{ Name, Value, Note string }

type levelRow struct{ Name, Rows, Effect, Interval string }

type predictorRow struct {
	ID, Name, Importance, Interval, Selected string
	// The ends of the bar and of its interval, as shares of the column.
	Bar, From, To string
}

type errorTable struct {
	Measure  string
	Relative bool // to the target's variance
	// Both says that the table has the estimate's error as well as the fit's.
	Both bool
	Rows []errorRow
}

type errorRow struct {
	Name, Meaning, Value, SE, Share string
	Expected                        bool
}

func selectedShare(v *result.Variable) string {
	if v.SelectedShare == nil {
		return ""
	}
	return fmt.Sprintf("%.0f%%", 100**v.SelectedShare)
}

func (e *effects) levelRows(field *dataset.Field, curve *result.Effect) (rows folded[levelRow]) {
	band := outerBand(curve)
	for k, x := range curve.X[0][:min(len(curve.Fit), mostLevels)] {
		row := levelRow{Name: label(field.Format(x)), Effect: e.size(leading(curve)[k])}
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

// predictorRows is the table of importance. The predictors that are drawn link to their plots.
func (e *effects) predictorRows(drawn []int) folded[predictorRow] {
	order := ranked(e.Summary.Variables)
	largest := 0.0
	for j := range e.Summary.Variables {
		_, upper := importanceInterval(&e.Summary.Variables[j])
		largest = max(largest, upper)
	}
	share := func(v float64) string {
		if v > 0 {
			v *= 100 / largest
		}
		return strconv.FormatFloat(v, 'f', 1, 64) + "%"
	}
	show := aligned(largest, 3)
	rows := make([]predictorRow, min(len(order), mostRows))
	for k := range rows {
		v := &e.Summary.Variables[order[k]]
		rows[k] = predictorRow{
			Name:       e.name(order[k]),
			Importance: show(v.Importance),
			Bar:        share(v.Importance),
			Selected:   selectedShare(v),
		}
		if e.Summary.Replicates > 0 {
			lower, upper := importanceInterval(v)
			rows[k].Interval = show(lower) + " to " + show(upper)
			rows[k].From = share(lower)
			rows[k].To = share(upper)
		}
		if slices.Contains(drawn, order[k]) {
			rows[k].ID = plotID(order[k])
		}
	}
	return fold(rows, openRows, len(order))
}

// expected returns the error to expect on new data: the estimate's if it is known, and otherwise the fit's.
func expected(errors, se *result.Errors) (result.Estimate, bool) {
	if errors.Estimate != nil {
		return result.Estimates(&result.Errors{Estimate: errors.Estimate}, se)[0], true
	}
	return expectedOfFit(errors, se)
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

func newErrorTable(m result.Measure) errorTable {
	table := errorTable{Measure: m.Name, Relative: m.Null > 0, Both: m.Errors.Estimate != nil}
	best, _ := expected(m.Errors, m.SE)
	all := result.Estimates(m.Errors, m.SE)
	for _, e := range all {
		row := errorRow{
			Name:     e.Name,
			Meaning:  e.Meaning,
			Value:    aligned(all[0].Value, 4)(e.Value),
			Share:    fmt.Sprintf("%.3f", e.Value/m.Null),
			Expected: e.Name == best.Name,
		}
		if table.Both && !row.Expected {
			row.Name = "fit: " + row.Name
		}
		if e.SE != nil {
			row.SE = aligned(*e.SE, 2)(*e.SE)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// facts are the few figures at the top of the page.
func facts(r *result.Result) []fact {
	s := &r.Summary
	used := 0
	for _, v := range s.Variables {
		if v.Importance > 0 {
			used++
		}
	}
	inUse := fact{"Predictors in use", strconv.Itoa(used), "of " + strconv.Itoa(len(s.Variables))}
	if hasEstimate(r) {
		inUse.Name = "Predictors in the fit"
	}
	if s.MeanDeviance != nil {
		return append(devianceFacts(r), inUse)
	}
	return append(squaredErrorFacts(r), inUse)
}

// squaredErrorFacts are those figures for a family that is judged by its squared error.
func squaredErrorFacts(r *result.Result) []fact {
	s := &r.Summary
	fitted := fact{"R² as fitted", fmt.Sprintf("%.3f", s.R2), "share of the variance explained"}
	onNew, found := expected(&s.Error, &s.ErrorSE)
	source := "by the " + onNew.Name + " estimate"
	where := "on new data"
	switch {
	case !found:
		onNew.Value = s.ASR
		where = "on the fitted rows"
	case s.Error.Estimate != nil:
		source = "of the estimate"
		where = "of the estimate on new data"
	case hasEstimate(r):
		source = "of the fit, by its " + onNew.Name + " error"
		where = "of the fit on new data"
	}

	var all []fact
	if found && s.Variance > 0 {
		all = append(all, fact{"R² on new data", fmt.Sprintf("%.3f", 1-onNew.Value/s.Variance), source})
	}
	if f := family.Must(s.Family); f.LeastSquares() {
		all = append(all, fact{"Typical error", digits(math.Sqrt(onNew.Value), 3), "root mean square, " + where})
	} else {
		note := where + "; " + digits(s.Variance, 3) + " with no predictor"
		all = append(all, fact{f.Words.SquaredError, digits(onNew.Value, 3), note})
	}
	if s.AUC != nil {
		all = append(all, fact{"AUC", fmt.Sprintf("%.3f", *s.AUC), "of the estimate on new data; 0.5 is chance"})
	}
	if hasEstimate(r) {
		fitted.Note = "of the fit, on its own rows"
		all = append(all, fitted)
	} else {
		all = slices.Insert(all, 0, fitted)
	}
	return all
}
