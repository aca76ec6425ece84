package report

import (
	"bufio"
	"crypto/sha256"
	_ "embed" // for the template and its style sheet
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"strconv"
	"sync"

	"turboband/internal/dataset"
	"turboband/internal/report/chart"
	"turboband/internal/result"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	pageStyle string

	pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageSource)) })
)

// What the page shows at first, and at most. The rest of a list is folded away.
// The limits keep the page under 5 MiB whatever the data.
const (
	openCurves, openMaps, openRows = 18, 6, 18

	mostRows      = 500
	mostLevels    = 60
	mostCurveSize = 3 << 20
	mostMapSize   = 1 << 19
)

// page is what page.html shows.
type page struct {
	Style     template.CSS
	StyleHash string

	Summary                                         *result.Summary
	Run                                             *result.RunInfo
	Response, Headline, Settings, Command, Finished string
	Facts                                           []fact
	Warnings                                        []string

	// Level is "" without a bootstrap.
	Level, Stretch         string
	HasSE, HasKnots, Logit bool
	// Sampled is the number of rows drawn as dots, or 0 if all are.
	Sampled int

	Curves, Maps folded[panel]
	Predictors   folded[predictorRow]
	Errors       []errorTable
	Tuning       *panel
}

// folded is a list of which the first part is open, the second is folded away, and the rest is left out.
type folded[T any] struct {
	Open, More []T
	LeftOut    int
}

// fold leaves a list open if it is only a little longer than open.
func fold[T any](items []T, open, total int) folded[T] {
	if len(items) <= open+open/3 {
		open = len(items)
	}
	return folded[T]{items[:open], items[open:], total - len(items)}
}

type fact struct{ Name, Value, Note string }

type panel struct {
	ID, Title, Note, Selected string
	SVG                       template.HTML
	Levels                    folded[levelRow]
}

type levelRow struct{ Name, Rows, Effect, Interval string }

type predictorRow struct {
	ID, Name, Importance, Interval, Selected string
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

// Page writes r as one HTML file that needs no network and no script.
func Page(w io.Writer, r *result.Result) error {
	s, e, hash := &r.Summary, newEffects(r), sha256.Sum256([]byte(pageStyle))
	p := page{
		Style: template.CSS(pageStyle), StyleHash: base64.StdEncoding.EncodeToString(hash[:]),
		Summary: s, Run: &r.Run, Response: response(r), Headline: headline(r), Settings: settings(s), Command: commandLine(r.Run.Command), Facts: facts(s),
		HasSE: r.Bands[0].SE != nil, HasKnots: s.Penalty != nil || s.Method == "rcs", Logit: r.Model.Fit.Logit,
	}
	for _, warning := range s.Warnings {
		p.Warnings = append(p.Warnings, shortened(warning, 2000))
	}
	if !r.Run.Finished.IsZero() {
		p.Finished = r.Run.Finished.UTC().Format("2006-01-02 15:04 MST")
	}
	if s.Replicates > 0 {
		p.Level = percent(s.Level)
	}
	if e.stretch != 1 {
		p.Stretch = digits(e.stretch, 3)
	}
	if len(r.Residuals.Row) < s.Rows {
		p.Sampled = len(r.Residuals.Row)
	}

	order, surfaces := ranked(s.Variables), e.interactions()
	p.Curves = panels(len(order), openCurves, mostCurveSize, func(k int) panel { return e.curvePanel(order[k]) })
	p.Maps = panels(len(surfaces), openMaps, mostMapSize, func(k int) panel { return newPanel(e.heatMap(surfaces[k])) })
	p.Predictors = e.predictorRows(order, len(order)-p.Curves.LeftOut)
	if figure, found := tuningFigure(r.Tuning); found {
		p.Tuning = new(newPanel(figure))
	}
	if s.LogLoss == nil {
		p.Errors = []errorTable{newErrorTable("Mean squared error", &s.Error, &s.ErrorSE, s.Variance)}
	} else {
		p.Errors = []errorTable{newErrorTable("Brier score", &s.Error, &s.ErrorSE, s.Variance), newErrorTable("Log loss", s.LogLoss, &s.LogLossSE, 0)}
	}

	out := bufio.NewWriterSize(w, 64<<10)
	if err := pageTemplate().Execute(out, &p); err != nil {
		return err
	}
	return out.Flush()
}

// panels draws as many of n panels as fit in so many bytes.
func panels(n, open, room int, draw func(k int) panel) folded[panel] {
	const markup = 100 // bytes around a row or a caption, at most
	var drawn []panel
	for k := 0; k < n && room > 0; k++ {
		p := draw(k)
		drawn, room = append(drawn, p), room-len(p.SVG)
		for _, level := range slices.Concat(p.Levels.Open, []levelRow{{Name: p.Title}, {Name: p.Note}}) {
			room -= markup + len(template.HTMLEscapeString(level.Name))
		}
	}
	return fold(drawn, open, n)
}

func newPanel(f chart.Figure) panel {
	return panel{Title: f.Title, Note: f.Note, SVG: template.HTML(chart.Inline(f.Chart, f.Title+": "+f.Note))}
}

func panelID(j int) string { return "x" + strconv.Itoa(j+1) }

func selectedShare(v *result.Variable) string {
	if v.SelectedShare == nil {
		return ""
	}
	return fmt.Sprintf("%.0f%%", 100**v.SelectedShare)
}

func (e *effects) curvePanel(j int) panel {
	p, field, curve := newPanel(e.curve(j)), &e.Model.Fields[j], &e.Bands[j]
	if p.ID = panelID(j); e.Summary.Penalty != nil {
		p.Selected = selectedShare(&e.Summary.Variables[j])
	}
	if field.Kind != dataset.Category {
		return p
	}
	band := outerBand(curve)
	for k, x := range curve.X[0][:min(len(curve.Fit), mostLevels)] {
		row := levelRow{Name: label(field.Format(x)), Effect: digits(curve.Fit[k], 3)}
		if curve.Rows != nil {
			row.Rows = digits(curve.Rows[k], 9)
		}
		if band.Present() {
			row.Interval = digits(band.Lower[k], 3) + " to " + digits(band.Upper[k], 3)
		}
		p.Levels.Open = append(p.Levels.Open, row)
	}
	p.Levels.LeftOut = len(curve.Fit) - len(p.Levels.Open)
	return p
}

// predictorRows links the first so many predictors, which are those drawn, to their plots.
func (e *effects) predictorRows(order []int, drawn int) folded[predictorRow] {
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
	rows := make([]predictorRow, min(len(order), mostRows))
	for k := range rows {
		v := &e.Summary.Variables[order[k]]
		rows[k] = predictorRow{Name: e.name(order[k]), Importance: digits(v.Importance, 3), Bar: share(v.Importance), Selected: selectedShare(v)}
		if lower, upper := importanceInterval(v); e.Summary.Replicates > 0 {
			rows[k].Interval, rows[k].From, rows[k].To = digits(lower, 3)+" to "+digits(upper, 3), share(lower), share(upper)
		}
		if k < drawn {
			rows[k].ID = panelID(order[k])
		}
	}
	return fold(rows, openRows, len(order))
}

func newErrorTable(measure string, errors, se *result.Errors, variance float64) errorTable {
	table := errorTable{Measure: measure, Relative: variance > 0}
	best, _ := expected(errors, se)
	for _, e := range result.Estimates(errors, se) {
		row := errorRow{Name: e.Name, Meaning: e.Meaning, Value: number(e.Value), Share: fmt.Sprintf("%.3f", e.Value/variance), Expected: e.Name == best.Name}
		if e.SE != nil {
			row.SE = digits(*e.SE, 2)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// facts are the few figures at the top of the page.
func facts(s *result.Summary) []fact {
	all := []fact{{"R² on the fitted rows", fmt.Sprintf("%.3f", s.R2), "share of the variance explained"}}
	estimate, found := expected(&s.Error, &s.ErrorSE)
	if found && s.Variance > 0 {
		all = append(all, fact{"R² on new data", fmt.Sprintf("%.3f", 1-estimate.Value/s.Variance), "by the " + estimate.Name + " estimate"})
	}
	where := "on new data"
	if !found {
		estimate.Value, where = s.ASR, "on the fitted rows"
	}
	if s.LogLoss == nil {
		all = append(all, fact{"Typical error", digits(math.Sqrt(estimate.Value), 3), "root mean square, " + where})
	} else {
		all = append(all, fact{"Brier score", digits(estimate.Value, 3), where + "; " + digits(s.Variance, 3) + " with no predictor"})
	}
	used := 0
	for _, v := range s.Variables {
		if v.Importance > 0 {
			used++
		}
	}
	return append(all, fact{"Predictors in use", strconv.Itoa(used), "of " + strconv.Itoa(len(s.Variables))})
}
