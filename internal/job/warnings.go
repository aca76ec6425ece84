package job

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/diagnose"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/study"
)

// warnings returns the sentences for summary.json. It is never nil.
func (p *Aggregator) warnings() []string {
	w := &wording{plan: p.plan, fit: p.fit, found: &p.fit.Findings}
	w.sentences = append([]string{}, p.plan.Notes.Warnings...)
	w.aboutColumns()
	w.aboutRows()
	w.aboutFit()
	w.aboutResampling(p.table, &p.choice.Pilot)
	if len(w.found.Outliers) == 0 {
		w.sentences = append(w.sentences, swayed(p.total.Losses, p.plan.protocol.Family)...)
	}
	return w.sentences
}

// wording puts findings into sentences, each with its way out.
type wording struct {
	*plan
	fit       *study.FullFit
	found     *diagnose.Findings
	sentences []string
}

func (w *wording) warn(format string, args ...any) {
	w.sentences = append(w.sentences, fmt.Sprintf(format, args...))
}

func (w *wording) aboutColumns() {
	f := w.fit
	if w.found.Constant != nil {
		w.warn("constant, and so of no use as a predictor: %s", w.names(w.found.Constant))
	}
	switch {
	case w.found.ConstantTarget:
		w.warn("the target %q is constant, so the model is its value and every error is 0", f.Target.Name)
	case w.found.Exact:
		strong := slices.DeleteFunc(model.Ranked(f.Importance), func(j int) bool {
			return f.Importance[j] <= math.Sqrt(diagnose.LeakShare*f.Apparent.Variance)
		})
		w.warn("the fit is exact or nearly so: a predictor may leak the target %q. Check %s, and use --exclude "+
			"on any that would not be known when predicting", f.Target.Name, w.names(strong))
	}
	var sets []string
	for _, set := range w.found.Concurved {
		last := len(set) - 1
		sets = append(sets, w.names(set[:last])+" and "+w.names(set[last:]))
	}
	if sets != nil {
		w.warn("concurvity: the curves of %s can nearly stand in for each other, so these predictors cannot be told apart, "+
			"and their sum is far better determined than any one of them: read them together, or leave one out with --exclude",
			strings.Join(sets, ", and those of "))
	}
}

func (w *wording) aboutRows() {
	for _, outlying := range w.found.Outlying {
		field := &w.fit.Fields[outlying.Variable]
		var rows []int
		for _, row := range outlying.Rows {
			rows = append(rows, int(row))
		}
		names := w.rowNames(rows)
		w.warn("outlying value: %q is %s in %s%s, far from the other rows, which end at %s. "+
			"It sets no band among those, and the left-out errors do without it, but the fit may be bent by it: "+
			"correct it if it is a mistake",
			field.Name, field.Format(outlying.Value), names[0], likewise(names[1:]), field.Format(outlying.Edge))
	}
	if row := w.found.Swaying; row != nil {
		w.warn("outlying value: the target %q is %s in %s, far more than that row's mean or exposure suggests, and the fit "+
			"adds up to %.1f times the observed total: correct or remove the row, or merge it with one of more exposure",
			w.fit.Target.Name, w.fit.Target.Format(row.Value), w.Notes.RowName(row.Row), row.Total)
	}
	if ratio := w.found.Overdispersion; ratio > 0 {
		w.warn("overdispersion: the successes vary %.1f times as much as independent trials would, "+
			"so the bands and p-values are too small, and the curves may show bends that are not there: "+
			"give each row an id, and add --group with that column and --resample groups", ratio)
	}
	if outliers := w.found.Outliers; outliers != nil {
		var rows []int
		for _, o := range outliers {
			rows = append(rows, o.Row)
		}
		names := w.rowNames(rows)
		w.warn("outlying value: the target %q is %s in %s%s, far from what the predictors suggest. It pulls the curves, "+
			"widens the bands and swells the errors: correct it or remove the row if it is a mistake, or use --family robust",
			w.fit.Target.Name, w.fit.Target.Format(outliers[0].Value), names[0], likewise(names[1:]))
	}
	if rho := w.found.Autocorrelation; rho > 0 {
		w.warn("the residuals of neighbouring rows are autocorrelated, at %.2f, so the bands are too narrow and the errors "+
			"too hopeful: use --resample blocks for a time series, or --resample groups with --group for repeated subjects", rho)
	}
	if events := w.found.Events; events > 0 {
		rare := fmt.Sprintf("%q is above 0", w.fit.Target.Name)
		if w.protocol.Family.TwoLabels {
			rare = fmt.Sprintf("the rarer value of %q is", w.fit.Target.Name)
		}
		w.warn("too few events: %s in only %d of the %d rows, so the curves are shrunk hard and the "+
			"bands are rough: collect more rows, or use fewer predictors", rare, events, w.observations())
	}
}

// rowNames names the file's rows that some rows of the data came from, each once.
func (w *wording) rowNames(rows []int) (names []string) {
	for _, row := range rows {
		if name := w.Notes.RowName(row); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func likewise(rows []string) string {
	if len(rows) == 0 {
		return ""
	}
	return " (and likewise in " + strings.Join(rows, ", ") + ")"
}

func (w *wording) aboutFit() {
	if w.found.Separated {
		w.warn("the predictors separate %s no finite maximum-likelihood value: a weak ridge penalty keeps the "+
			"curves finite, and their size there means little", w.protocol.Family.Words.Separation)
	}
	if share := w.found.Negative; share > 0 && w.fit.Offset == (dataset.Offset{}) {
		w.warn("the fit is below 0 on %.0f%% of the rows, and %q never is: use --family poisson or negbin for a count, "+
			"gamma or tweedie for an amount, or binomial for two values or a share", 100*share, w.fit.Target.Name)
	}
	if w.found.Crowded {
		w.warn("%d rows are too few to determine a curve for each predictor, so all the fit's curves are shrunk towards "+
			"zero by a ridge penalty that GCV chooses: use fewer predictors, or --method turbo, which selects them", w.Rows)
	}
	if w.found.Misfit != nil && w.found.Autocorrelation == 0 { // Autocorrelated noise passes for lack of fit.
		w.warn("lack of fit: --method %s cannot follow the curve of %s, so its fit and its formula standard errors mislead "+
			"there: read the estimate, transform a skewed predictor, or use --method turbo",
			w.Spec.Method, w.names(w.found.Misfit))
	}
	w.sentences = append(w.sentences, w.found.Others...)
	for _, j := range w.found.Contradicted {
		w.warn("the data contradict --%s for %q, as a free curve fits clearly better: "+
			"its band assumes the shape, so run without the flag and compare", w.fit.Fields[j].Shape.Form, w.fit.Fields[j].Name)
	}
	terms := len(w.fit.Model.Terms)
	if w.protocol.Method.SelectsKnots && w.Spec.MaxKnots == nil && terms > model.DefaultMaxKnots*3/4 {
		w.warn("the model has %d terms, and the forward pass ends at %d knots: raise --max-knots to see if more would help",
			terms, model.DefaultMaxKnots)
	}
	if skipped := w.found.SkippedSurfaces; skipped > 0 {
		w.warn("%d two-way effects are too many or too large for surfaces.csv, and are only in model.json", skipped)
	}
}

// aboutResampling tells what limits the bands and the tuning.
func (w *wording) aboutResampling(table []aggregate.Candidate, pilot *study.Pilot) {
	const fewUnits = 15
	s := &w.Spec
	if enough := aggregate.EnoughReplicates(s.Level); s.Replicates > 0 && s.Replicates < enough {
		w.warn("%d replicates are too few for steady bands at level %v: use --replicates %d or more",
			s.Replicates, s.Level, enough)
	}
	if units := int(pilot.DF) + 1; s.Replicates > 0 && !pilot.Table && units < fewUnits {
		w.warn("there are only %d %s to resample, so the bands and error estimates are rough", units, w.unitName())
	}
	// The least error at the smallest penalty suggests a better one below the grid.
	// At the largest it may only mean that all the large ones give the same model.
	penalties := w.protocol.Tuning.Penalties
	for _, c := range table {
		if c.Chosen && len(penalties) > 2 && c.Penalty == penalties[0] && c.Penalty > 1 {
			w.warn("the chosen penalty %v is the smallest that was tried: extend --penalty-grid below it", c.Penalty)
		}
	}
}

// names lists the first few of some predictors.
func (w *wording) names(predictors []int) string {
	const most = 20
	var words []string
	for _, j := range predictors[:min(len(predictors), most)] {
		words = append(words, strconv.Quote(w.fit.Fields[j].Name))
	}
	if len(predictors) > most {
		words = append(words, fmt.Sprintf("and %d more", len(predictors)-most))
	}
	return strings.Join(words, ", ")
}

// One replicate sways the error if it supplies this share of the error, and as
// much as this many average ones.
const swayShare, swayReplicates = 0.05, 10

// swayed returns a warning if one replicate sways the out-of-bag error.
func swayed(losses []aggregate.Loss, f family.Family) []string {
	measure := aggregate.Deciding(f)
	var worst, total float64
	for _, l := range losses {
		worst = max(worst, measure(l))
		total += measure(l)
	}
	if total == 0 || worst <= total*max(swayShare, swayReplicates/float64(len(losses))) {
		return nil
	}
	return []string{fmt.Sprintf("one replicate supplies %.0f%% of the out-of-bag error, which makes it unsteady: "+
		"look for unusual rows, to which a fit has to extrapolate, or try --roughness auto", 100*worst/total)}
}
