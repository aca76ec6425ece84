package report

import (
	"bufio"
	"crypto/sha256"
	_ "embed" // for the template and its style sheet
	"encoding/base64"
	"html/template"
	"io"
	"slices"
	"strconv"
	"sync"

	"turboband/internal/dataset"
	"turboband/internal/model/family"
	"turboband/internal/result"
	"turboband/internal/result/report/chart"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	pageStyle string

	pageTemplate = sync.OnceValue(
		func() *template.Template { return template.Must(template.New("page").Parse(pageSource)) },
	)
)

// What the page shows at first, and at most. The rest of a list is folded away.
// The limits keep the page under 5 MiB whatever the data.
const (
	openCurves, openMaps, openRows = 18, 6, 18

	mostRows      = 500
	mostWarnings  = 50
	mostLevels    = 60
	mostCurveSize = 3 << 20
	mostMapSize   = 1 << 19
)

// page is what page.html shows.
type page struct {
	Style     template.CSS
	StyleHash string

	Summary                               *result.Summary
	Run                                   *result.RunInfo
	Response, Settings, Command, Finished string
	Facts                                 []fact
	Warnings                              []string

	// Level is "" without a bootstrap.
	Level, Stretch  string
	Residual        string // the family's word for it
	HasSE, HasKnots bool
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

type panel struct {
	ID, Title, Note, Selected string
	SVG                       template.HTML
	Levels                    folded[levelRow]
}

// Page writes r as one HTML file that needs no network and no script.
func Page(w io.Writer, r *result.Result) error {
	s := &r.Summary
	e := newEffects(r)
	hash := sha256.Sum256([]byte(pageStyle))
	p := page{
		Style:     template.CSS(pageStyle),
		StyleHash: base64.StdEncoding.EncodeToString(hash[:]),
		Summary:   s,
		Run:       &r.Run,
		Response:  response(r),
		Settings:  settings(s),
		Command:   shortened(commandLine(r.Run.Command), 50_000),
		Facts:     facts(s),
		HasSE:     r.Bands[0].SE != nil,
		HasKnots:  e.hasKnots(),
		Residual:  family.Must(s.Family).Words.Residual,
	}
	for _, warning := range s.Warnings[:min(len(s.Warnings), mostWarnings)] {
		p.Warnings = append(p.Warnings, shortened(warning, 2000))
	}
	if more := len(s.Warnings) - mostWarnings; more > 0 {
		p.Warnings = append(p.Warnings, "summary.json has "+count(more, "more warning"))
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

	var in chart.Inliner
	order := ranked(s.Variables)
	surfaces := e.interactions()
	p.Curves = panels(len(order), openCurves, mostCurveSize, func(k int) panel { return e.curvePanel(&in, order[k]) })
	p.Maps = panels(
		len(surfaces),
		openMaps,
		mostMapSize,
		func(k int) panel { return newPanel(&in, e.heatMap(surfaces[k])) },
	)
	p.Predictors = e.predictorRows(order, len(order)-p.Curves.LeftOut)
	if figure, found := tuningFigure(r.Tuning); found {
		p.Tuning = new(newPanel(&in, figure))
	}
	for _, m := range s.Measures() {
		p.Errors = append(p.Errors, newErrorTable(m.Name, m.Errors, m.SE, m.Null))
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
		drawn = append(drawn, p)
		room -= len(p.SVG)
		for _, level := range slices.Concat(p.Levels.Open, []levelRow{{Name: p.Title}, {Name: p.Note}}) {
			room -= markup + len(template.HTMLEscapeString(level.Name))
		}
	}
	return fold(drawn, open, n)
}

func newPanel(in *chart.Inliner, f chart.Figure) panel {
	return panel{Title: f.Title, Note: f.Note, SVG: template.HTML(in.SVG(f.Chart, f.Title+": "+f.Note))}
}

func panelID(j int) string { return "x" + strconv.Itoa(j+1) }

func (e *effects) curvePanel(in *chart.Inliner, j int) panel {
	p := newPanel(in, e.curve(j))
	p.ID = panelID(j)
	if e.Summary.Penalty != nil {
		p.Selected = selectedShare(&e.Summary.Variables[j])
	}
	if field := &e.Model.Fields[j]; field.Kind == dataset.Category {
		p.Levels = levelRows(field, &e.Bands[j])
	}
	return p
}
