package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/result"
	"turboband/internal/result/report/chart"
)

// effects draws a result's curves and surfaces.
type effects struct {
	// Result has been through twoValuesAsLevels.
	*result.Result
	// stretch multiplies the residuals.
	stretch float64
	// partial holds, for each predictor, its leading curve plus the residual at each sampled row.
	partial [][]float64
	// vertical is the scale that all the curves share.
	vertical chart.Axis
	// warps holds each predictor's, for its curve and its heat maps alike.
	warps []chart.Warp
}

func newEffects(r *result.Result) *effects {
	e := &effects{Result: twoValuesAsLevels(r), stretch: 1}
	residuals := workingResiduals(r)
	// Friedman and Silverman (1989, §5.6) give the fit's residuals the size of errors on new data.
	onNew, found := expectedOfFit(&r.Summary.Error, &r.Summary.ErrorSE)
	if hasEstimate(r) && r.Estimate != nil {
		residuals = workingResiduals(asEstimated(r))
	} else if found && r.Summary.ASR > 0 {
		e.stretch = math.Sqrt(onNew.Value / r.Summary.ASR)
	}
	for i := range residuals {
		residuals[i] *= e.stretch
	}
	for j, x := range e.Residuals.X {
		partial := make([]float64, len(x))
		curve := &e.Bands[j]
		for i, v := range x {
			partial[i] = chart.Locate(curve.X[0], v).Of(leading(curve)) + residuals[i]
		}
		e.partial = append(e.partial, partial)
	}
	e.vertical = e.commonScale()
	e.vertical.Ratio = multiplies(r)
	e.warps = make([]chart.Warp, len(e.Bands))
	for j, curve := range e.Bands {
		if e.Model.Fields[j].Kind != dataset.Category {
			e.warps[j] = warpFor(curve.X[0], curve.Rows)
		}
	}
	return e
}

// workingResiduals returns the sampled rows' residuals on the link's scale.
func workingResiduals(r *result.Result) []float64 {
	residuals := slices.Clone(r.Residuals.Residual)
	link := r.Model.Fit.Link
	if link == family.Identity {
		return residuals
	}
	const leastSlope = 1e-100 // keeps a residual finite where its mean rounds to an end of the range
	eta := make([]float64, len(residuals))
	new(model.Evaluator).Predict(eta, &r.Model.Fit, r.Residuals.X)
	for i := range residuals {
		residuals[i] /= max(link.Slope(eta[i]), leastSlope)
	}
	return residuals
}

// hasEstimate reports whether r's curves have the estimate. An old folder and a job without a bootstrap lack it.
func hasEstimate(r *result.Result) bool { return len(r.Bands) > 0 && r.Bands[0].Estimate != nil }

// leading returns the values to show first: the estimate if there is one, and otherwise the fit.
func leading(effect *result.Effect) []float64 {
	if effect.Estimate != nil {
		return effect.Estimate
	}
	return effect.Fit
}

// asEstimated returns r with the estimate and its residuals in place of the fit and its own.
func asEstimated(r *result.Result) *result.Result {
	estimated := *r
	estimated.Model = *r.EstimateModel()
	residuals := slices.Clone(r.Residuals.Residual)
	fit := make([]float64, len(residuals))
	estimate := make([]float64, len(residuals))
	new(model.Evaluator).Predict(fit, &r.Model.Fit, r.Residuals.X)
	new(model.Evaluator).Predict(estimate, &estimated.Model.Fit, r.Residuals.X)
	link := r.Model.Fit.Link
	for i := range residuals {
		residuals[i] += link.Mean(fit[i]) - link.Mean(estimate[i])
	}
	estimated.Residuals.Residual = residuals
	return &estimated
}

// outerBand is the pointwise band or, without a bootstrap, two formula standard errors each way.
func outerBand(curve *result.Effect) (b chart.Band) {
	if curve.Lower != nil {
		return chart.Band{Lower: curve.Lower, Upper: curve.Upper}
	}
	for k, se := range curve.SE {
		b.Lower = append(b.Lower, curve.Fit[k]-2*se)
		b.Upper = append(b.Upper, curve.Fit[k]+2*se)
	}
	return b
}

// axis covers predictor j's points x.
func (e *effects) axis(j int, x []float64) chart.Axis {
	field := &e.Model.Fields[j]
	a := chart.Axis{Kind: field.Kind, Missing: math.IsNaN(x[len(x)-1]), Warp: e.warps[j]}
	for _, level := range field.Levels {
		a.Levels = append(a.Levels, label(level))
	}
	if s := spanOf(x...); s.lo <= s.hi {
		a.Min = s.lo
		a.Max = s.hi
	}
	return a
}

func (e *effects) name(j int) string { return label(e.Model.Fields[j].Name) }

func (e *effects) hasKnots() bool {
	method := methods.Must(e.Summary.Method)
	return method.SelectsKnots || method.FixedKnots
}

// mainCurve is predictor j's leading curve, with its bands and the partial residuals.
func (e *effects) mainCurve(j int) *chart.Curve {
	effect := &e.Bands[j]
	return &chart.Curve{
		Horizontal: e.axis(j, effect.X[0]),
		Vertical:   e.vertical,
		XY:         chart.XY{X: effect.X[0], Y: leading(effect)},
		Outer:      outerBand(effect),
		Joint:      chart.Band{Lower: effect.JointLower, Upper: effect.JointUpper},
		Rug:        effect.Rows,
		Scatter:    chart.XY{X: e.Residuals.X[j], Y: e.partial[j]},
	}
}

// addFit adds the fit's knots and its e±² band, and its curve unless that leads.
func (e *effects) addFit(c *chart.Curve, j int) {
	effect := &e.Bands[j]
	c.Inner = chart.Band{Lower: effect.ESELower, Upper: effect.ESEUpper}
	if effect.Estimate != nil {
		c.Thin = effect.Fit
	}
	if e.Model.Fields[j].Kind == dataset.Category {
		return
	}
	c.Knots.X = knots(&e.Model, j)
	for _, spline := range e.Model.Fit.Curves {
		if spline.Variable == j && e.hasKnots() && len(spline.X) > 2 { // Its nodes are its knots.
			c.Knots.X = spline.X
		}
	}
	for _, x := range c.Knots.X {
		c.Knots.Y = append(c.Knots.Y, chart.Locate(c.X, x).Of(effect.Fit))
	}
}

// estimateCurve is predictor j's effect in the estimate.
func (e *effects) estimateCurve(j int) chart.Figure {
	return e.figure(j, e.mainCurve(j), e.heldTo(j), e.offScale(j))
}

// fitCurve is its effect in the fit, beside the estimate's bare curve.
func (e *effects) fitCurve(j int) chart.Figure {
	main := e.mainCurve(j)
	c := &chart.Curve{Horizontal: main.Horizontal, Vertical: main.Vertical, XY: main.XY, Rug: main.Rug, ThinLeads: true}
	e.addFit(c, j)
	return e.figure(j, c, shape(e.Result, j), e.beyond("", spanOf(c.Thin...)))
}

// curve has all of both in one plot, or all of the fit if there is no estimate.
func (e *effects) curve(j int) chart.Figure {
	c := e.mainCurve(j)
	e.addFit(c, j)
	note := shape(e.Result, j)
	if hasEstimate(e.Result) {
		note = "fit: " + note
	}
	return e.figure(j, c, e.heldTo(j), note, e.offScale(j))
}

// figure joins those notes that are not "".
func (e *effects) figure(j int, c *chart.Curve, notes ...string) chart.Figure {
	notes = slices.DeleteFunc(notes, func(note string) bool { return note == "" })
	return chart.Figure{Title: e.name(j), Note: strings.Join(notes, "; "), Chart: c}
}

// heldTo names the shape that predictor j's curve was given, or is "".
func (e *effects) heldTo(j int) string {
	if form := e.Model.Fields[j].Shape.Form; form != dataset.Free {
		return "held " + string(form)
	}
	return ""
}

// interaction is a surface, and its standard deviation over the rows.
type interaction struct {
	*result.Effect
	sd float64
}

// interactions returns the surfaces, the strongest first.
func (e *effects) interactions() []interaction {
	all := make([]interaction, len(e.Surfaces))
	for k := range all {
		values := e.sampled(&e.Surfaces[k], surfaceGrid(&e.Surfaces[k]))
		var mean, square float64
		for _, v := range values {
			mean += v / float64(len(values))
			square += float64(v*v) / float64(len(values))
		}
		all[k] = interaction{&e.Surfaces[k], math.Sqrt(max(square-float64(mean*mean), 0))}
	}
	slices.SortStableFunc(all, func(a, b interaction) int { return cmp.Compare(b.sd, a.sd) })
	return all
}

// surfaceGrid recovers a surface's two axes from its points.
func surfaceGrid(surface *result.Effect) *chart.Heat {
	first := surface.X[0]
	run := 1
	for run < len(first) && cmp.Compare(first[run], first[0]) == 0 {
		run++
	}
	h := &chart.Heat{Y: surface.X[1][:run], Z: leading(surface)}
	for k := 0; k+run <= len(first); k += run {
		h.X = append(h.X, first[k])
	}
	return h
}

// sampled returns a surface's value at each sampled row.
func (e *effects) sampled(surface *result.Effect, h *chart.Heat) []float64 {
	x := e.Residuals.X[surface.Variables[0]]
	y := e.Residuals.X[surface.Variables[1]]
	values := make([]float64, len(x))
	for i := range values {
		values[i] = h.At(x[i], y[i])
	}
	return values
}

// heatMap colours a surface by the values that it takes where there are data:
// in an empty corner it may be vast.
func (e *effects) heatMap(surface interaction) chart.Figure {
	a := surface.Variables[0]
	b := surface.Variables[1]
	h := surfaceGrid(surface.Effect)
	h.Horizontal = e.axis(a, h.X)
	h.Vertical = e.axis(b, h.Y)
	h.Ratio = multiplies(e.Result)
	h.Horizontal.Name = e.name(a)
	h.Vertical.Name = e.name(b)
	h.Scatter = chart.XY{X: e.Residuals.X[a], Y: e.Residuals.X[b]}
	seen := spanOf(e.sampled(surface.Effect, h)...)
	whole := spanOf(h.Z...)
	h.Limit = min(1.5*max(-seen.lo, seen.hi), max(-whole.lo, whole.hi))
	return chart.Figure{
		Title: e.name(a) + " × " + e.name(b),
		Note:  "standard deviation " + digits(surface.sd, 2),
		Chart: h,
	}
}
