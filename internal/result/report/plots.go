package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/result"
	"turboband/internal/result/report/chart"
)

// Plot is one image of a result.
type Plot struct {
	// Name is unique among a result's plots, and has only a to z, digits, _ and -.
	Name string
	// picture is called for each file, so that few plots are in memory at once.
	picture func() chart.Picture
}

// Write draws the plot as "svg" or "png".
func (p Plot) Write(w io.Writer, format string) error {
	if format == "png" {
		return p.picture().PNG(w)
	}
	return p.picture().SVG(w)
}

// Plots lists the images of r: those of the page, and an overview of the leading curves.
func Plots(r *result.Result) []Plot {
	e := newEffects(r)
	plots := []Plot{{"overview", func() chart.Picture { return e.overview(leadingRanking(&r.Summary).order()) }}}
	add := func(name string, figure func() chart.Figure, caption ...string) {
		picture := func() chart.Picture {
			return chart.Picture{Figures: []chart.Figure{figure()}, Caption: caption}
		}
		plots = append(plots, Plot{name, picture})
	}
	add("importance", e.importance)
	if figure, found := tuningFigure(r.Tuning); found {
		add("tuning", func() chart.Figure { return figure }, "The band is one standard error each way.")
	}
	if figure, found := calibrationFigure(&r.Summary); found {
		caption := "Upright lines: " + percent(r.Summary.Level) + " intervals. Dashes: perfect calibration."
		add("calibration", func() chart.Figure { return figure }, caption)
	}
	for j, field := range r.Model.Fields {
		add(fmt.Sprint(j+1, slug(field.Name)), func() chart.Figure { return e.curve(j) }, e.caption()...)
	}
	for _, surface := range e.interactions() {
		a := surface.Variables[0]
		b := surface.Variables[1]
		name := fmt.Sprintf("%dx%d%s%s", a+1, b+1, slug(r.Model.Fields[a].Name), slug(r.Model.Fields[b].Name))
		add(name, func() chart.Figure { return e.heatMap(surface) }, unit(r), "It is beyond that of the two curves.")
	}
	return plots
}

// slug is a hyphen and the start of a name, in characters that any file system and shell takes.
func slug(name string) string {
	const most = 32
	unsafe := func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') }
	words := strings.FieldsFunc(strings.ToLower(name), unsafe)
	joined := strings.Join(words, "_")
	return strings.TrimRight("-"+joined[:min(len(joined), most)], "-_")
}

// caption says what a curve's lines and bands are, in lines that fit under one plot.
func (e *effects) caption() []string {
	lines := []string{unit(e.Result)}
	if hasEstimate(e.Result) {
		lines = append(lines, "Bold line: the estimate. Orange line: the fit to every row.")
	}
	switch level := percent(e.Summary.Level); {
	case e.Summary.Replicates > 0:
		inner := "Darker band: one root squared error."
		if hasEstimate(e.Result) {
			inner = "Orange band: one root squared error of the fit."
		}
		lines = append(lines, "Blue band: "+level+", point by point. Dashes: "+level+" joint band.", inner)
	case e.Bands[0].SE != nil:
		lines = append(lines, "Band: two standard errors.")
	}
	return lines
}

// overview is the most important curves in one image.
func (e *effects) overview(order []int) (p chart.Picture) {
	const most = 6
	for _, j := range order[:min(len(order), most)] {
		p.Figures = append(p.Figures, e.curve(j))
	}
	marks := "Dots: partial residuals."
	if e.hasKnots() {
		marks += " Rings: knots."
	}
	// Each plot across the picture makes room for one more of the lines side by side.
	for lines := range slices.Chunk(append(e.caption(), marks), min(len(p.Figures), chart.TilesPerRow)) {
		p.Caption = append(p.Caption, strings.Join(lines, " "))
	}
	return p
}

func (e *effects) importance() chart.Figure {
	const most = 20
	c := &chart.Curve{Horizontal: chart.Axis{Kind: dataset.Category}}
	note := "standard deviation of each effect"
	if multiplies(e.Result) {
		note = "standard deviation of each log ratio"
	}
	title := "Importance"
	if _, found := estimateRanking(&e.Summary); found {
		title += " in the estimate"
	} else if hasEstimate(e.Result) {
		title += " in the fit"
	}
	r := leadingRanking(&e.Summary)
	for k, entry := range r.first(most) {
		c.Horizontal.Levels = append(c.Horizontal.Levels, e.name(entry.predictor))
		c.X = append(c.X, float64(k))
		c.Y = append(c.Y, entry.value)
		if r.hasIntervals() {
			c.Outer.Lower = append(c.Outer.Lower, entry.lower)
			c.Outer.Upper = append(c.Outer.Upper, entry.upper)
		}
	}
	if c.Outer.Present() {
		note += ", with its " + percent(e.Summary.Level) + " interval"
	}
	c.Vertical = spanOf(0).with(c.Y...).with(c.Outer.Upper...).axis()
	c.Vertical.Min = 0
	return chart.Figure{Title: title, Note: note, Chart: c}
}
