package report

import (
	"bufio"
	"crypto/sha256"
	_ "embed" // for the template and its style sheet
	"encoding/base64"
	"html/template"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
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

	pageTemplate = sync.OnceValue(func() *template.Template {
		return template.Must(template.New("page").Parse(pageSource))
	})
)

// What the page shows at first, and at most. The rest of a list is folded away.
// The limits keep the page under 5 MiB whatever the data.
const (
	openCurves = 18
	openFits   = 6
	openMaps   = 6
	openRows   = 18

	mostRows      = 300
	mostWarnings  = 50
	mostLevels    = 60
	mostCurveSize = 5 << 19
	mostFitSize   = 1 << 19
	mostMapSize   = 1 << 19
)

// page is what page.html shows.
type page struct {
	Style     template.CSS
	StyleHash string

	Summary                               *result.Summary
	Run                                   *result.RunInfo
	Response, Settings, Command, Finished string
	Warnings                              []string

	// Level is "" without a bootstrap.
	Level, Stretch               string
	Residual                     string // the family's word for it
	HasSE, HasKnots, HasEstimate bool
	// Ratio says that the effects are shown as ratios.
	Ratio bool
	// Warped says that some predictor's axis is not linear.
	Warped bool
	// Sampled is the number of rows drawn as dots, or 0 if all are.
	Sampled int

	// Facts, Curves and Maps are the estimate's, or the fit's if there is none.
	Facts        []fact
	Curves, Maps folded[plotBox]
	// These are empty if the result lacks them.
	EstimateErrors     []errorRow
	EstimatePredictors folded[predictorRow]
	// FitFacts and FitCurves are empty unless there is an estimate.
	FitFacts      []fact
	FitCurves     folded[plotBox]
	FitPredictors folded[predictorRow]
	FitErrors     []errorTable

	Calibration *plotBox
	Tuning      *plotBox
}

// folded is a list of which the first part is open, the second is folded away, and the rest is left out.
type folded[T any] struct {
	Open, More []T
	LeftOut    int
}

func (f folded[T]) shown() int { return len(f.Open) + len(f.More) }

// fold leaves a list open if it is only a little longer than open.
func fold[T any](items []T, open, total int) folded[T] {
	if len(items) <= open+open/3 {
		open = len(items)
	}
	return folded[T]{items[:open], items[open:], total - len(items)}
}

// plotBox is a plot on the page, with its caption and its table of levels.
type plotBox struct {
	ID, Title, Note, Selected string
	Trend                     string
	SVG                       template.HTML
	Levels                    folded[levelRow]
}

// Page writes r as one HTML file that needs no network and no script.
func Page(w io.Writer, r *result.Result) error {
	s := &r.Summary
	e := newEffects(r)
	hash := sha256.Sum256([]byte(pageStyle))
	p := page{
		Style:       template.CSS(pageStyle),
		StyleHash:   base64.StdEncoding.EncodeToString(hash[:]),
		Summary:     s,
		Run:         &r.Run,
		Response:    response(r),
		Settings:    settings(s),
		Command:     shortened(commandLine(r.Run.Command), 50_000),
		HasEstimate: hasEstimate(r),
		Warped:      slices.ContainsFunc(e.warps, func(w chart.Warp) bool { return w != chart.Warp{} }),
		Ratio:       multiplies(r),
		HasSE:       r.Bands[0].SE != nil,
		HasKnots:    e.hasKnots(),
		Residual:    family.Must(s.Family).Words.Residual,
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
	if p.HasEstimate {
		p.addEstimateAndFit(e, &in)
	} else {
		p.addFitAlone(e, &in)
	}
	surfaces := e.interactions()
	p.Maps = plotBoxes(len(surfaces), openMaps, mostMapSize, func(k int) plotBox {
		return newPlotBox(&in, e.heatMap(surfaces[k]))
	})
	if figure, found := tuningFigure(r.Tuning); found {
		p.Tuning = new(newPlotBox(&in, figure))
	}
	if figure, found := calibrationFigure(s); found {
		p.Calibration = new(newPlotBox(&in, figure))
	}
	for _, m := range measures(s) {
		p.FitErrors = append(p.FitErrors, fitErrors(m))
	}

	out := bufio.NewWriterSize(w, 64<<10)
	if err := pageTemplate().Execute(out, &p); err != nil {
		return err
	}
	return out.Flush()
}

func (p *page) addEstimateAndFit(e *effects, in *chart.Inliner) {
	s := &e.Summary
	p.Facts = estimateFacts(s)
	p.EstimateErrors = estimateErrors(s)
	order := leadingRanking(s).order()
	p.Curves = plotBoxes(len(order), openCurves, mostCurveSize, func(k int) plotBox {
		return e.curveBox(in, order[k], e.estimateCurve(order[k]))
	})
	if ofEstimate, found := estimateRanking(s); found {
		p.EstimatePredictors = e.predictorRows(ofEstimate, order[:p.Curves.shown()], plotID)
	}

	p.FitFacts = fitFacts(s)
	ofFit := fitRanking(s)
	p.FitCurves = plotBoxes(len(order), openFits, mostFitSize, func(k int) plotBox {
		j := ofFit.all[k].predictor
		box := newPlotBox(in, e.fitCurve(j))
		box.ID = fitPlotID(j)
		box.Selected = e.selected(j)
		return box
	})
	p.FitPredictors = e.predictorRows(ofFit, ofFit.order()[:p.FitCurves.shown()], fitPlotID)
}

func (p *page) addFitAlone(e *effects, in *chart.Inliner) {
	p.Facts = fitFacts(&e.Summary)
	ofFit := fitRanking(&e.Summary)
	order := ofFit.order()
	p.Curves = plotBoxes(len(order), openCurves, mostCurveSize, func(k int) plotBox {
		box := e.curveBox(in, order[k], e.curve(order[k]))
		box.Selected = e.selected(order[k])
		return box
	})
	p.FitPredictors = e.predictorRows(ofFit, order[:p.Curves.shown()], plotID)
}

// plotBoxes draws as many of n plots as fit in room bytes.
func plotBoxes(n, open, room int, draw func(k int) plotBox) folded[plotBox] {
	const markup = 100 // bytes around a row or a caption, at most
	size := func(text string) int { return markup + len(template.HTMLEscapeString(text)) }
	var drawn []plotBox
	for k := 0; k < n && room > 0; k++ {
		p := draw(k)
		drawn = append(drawn, p)
		room -= len(p.SVG) + size(p.Title) + size(p.Note) + size(p.Trend)
		for _, level := range p.Levels.Open {
			room -= size(level.Name)
		}
	}
	return fold(drawn, open, n)
}

func newPlotBox(in *chart.Inliner, f chart.Figure) plotBox {
	description := strings.TrimSuffix(f.Title+": "+f.Note, ": ")
	return plotBox{Title: f.Title, Note: f.Note, SVG: template.HTML(in.SVG(f.Chart, description))}
}

func plotID(j int) string { return "x" + strconv.Itoa(j+1) }

func fitPlotID(j int) string { return "fit-" + plotID(j) }

// selected is the share of the replicates that use predictor j, or "" if the method does not select.
func (e *effects) selected(j int) string {
	if e.Summary.Penalty == nil {
		return ""
	}
	return selectedShare(&e.Summary.Variables[j])
}

// curveBox puts predictor j's leading curve on the page.
func (e *effects) curveBox(in *chart.Inliner, j int, f chart.Figure) plotBox {
	p := newPlotBox(in, f)
	p.ID = plotID(j)
	p.Trend = trend(e.Result, j, math.MaxInt)
	if field := &e.Model.Fields[j]; field.Kind == dataset.Category {
		p.Levels = e.levelRows(field, &e.Bands[j])
	}
	return p
}
