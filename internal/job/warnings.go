package job

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"turboband/internal/aggregate"
	"turboband/internal/model"
)

// leakShare: a fit that leaves less than this share of the target's variance is
// suspect. It is above rounding, so that the smoothers, which only approach a
// sum of columns, notice one too.
const leakShare = 1e-4

// fitWarnings tells what the data and the fit to every row give cause to doubt.
func (s *session) fitWarnings(f *aggregate.FullFit) (warnings []string) {
	d := s.data
	var constant, strong []string
	for j, field := range d.Fields {
		if lo, hi := d.Range(j); lo == hi && (!d.HasMissing(j) || len(d.Order[j]) == 0) {
			constant = append(constant, field.Name)
		}
	}
	if constant != nil {
		warnings = append(warnings, "constant, and so of no use as a predictor: "+quoted(constant))
	}
	for _, j := range model.Ranked(f.Importance) {
		if f.Importance[j] > math.Sqrt(leakShare*f.Apparent.Variance) {
			strong = append(strong, d.Fields[j].Name)
		}
	}
	switch {
	case slices.Min(d.Y) == slices.Max(d.Y):
		warnings = append(
			warnings,
			fmt.Sprintf("the target %q is constant, so the model is its value and every error is 0", f.Target.Name),
		)
	case f.Apparent.Fit.Square < leakShare*f.Apparent.Variance:
		warnings = append(
			warnings,
			fmt.Sprintf("the fit is exact or nearly so: a predictor may leak the target %q. Check %s, and use --exclude "+
				"on any that would not be known when predicting", f.Target.Name, quoted(strong)),
		)
	}
	if s.protocol.Method.SelectsKnots && s.Spec.MaxKnots == nil && len(f.Model.Terms) > model.DefaultMaxKnots*3/4 {
		warnings = append(
			warnings,
			fmt.Sprintf(
				"the model has %d terms, and the forward pass ends at %d knots: raise --max-knots to see if more would help",
				len(f.Model.Terms), model.DefaultMaxKnots),
		)
	}
	if f.SkippedSurfaces > 0 {
		warnings = append(
			warnings,
			fmt.Sprintf("%d two-way effects are too many or too large for surfaces.csv, and are only in model.json",
				f.SkippedSurfaces),
		)
	}
	return warnings
}

// resampleWarnings tells what limits the bands and the tuning.
func (p *plan) resampleWarnings(table []aggregate.Candidate) (warnings []string) {
	s := &p.Spec
	if enough := aggregate.EnoughReplicates(s.Level); s.Replicates > 0 && s.Replicates < enough {
		warnings = append(
			warnings,
			fmt.Sprintf("%d replicates are too few for steady bands at level %v: use --replicates %d or more",
				s.Replicates, s.Level, enough),
		)
	}
	const fewUnits = 15
	if units := p.protocol.Design.Units(); s.Replicates > 0 && units < fewUnits {
		warnings = append(
			warnings,
			fmt.Sprintf("there are only %d %s to resample, so the bands and error estimates are rough", units, p.unitName()),
		)
	}
	// The least error at the smallest penalty suggests a better one below the grid.
	// At the largest it may only mean that all the large ones give the same model.
	if at := slices.IndexFunc(
		table,
		func(c aggregate.Candidate) bool { return c.Chosen },
	); at >= 0 &&
		len(p.protocol.Tuning.Penalties) > 2 {
		if d := table[at].Penalty; d == p.protocol.Tuning.Penalties[0] && d > 1 {
			warnings = append(
				warnings,
				fmt.Sprintf("the chosen penalty %v is the smallest that was tried: extend --penalty-grid below it", d),
			)
		}
	}
	return warnings
}

// One replicate is wild if it supplies this share of the error, and as
// much as this many average ones.
const wildShare, wildReplicates = 0.05, 10

// wildness returns a warning if one replicate sways the out-of-bag error.
func wildness(losses []aggregate.Loss) []string {
	var worst, total float64
	for _, l := range losses {
		worst = max(worst, l.Square)
		total += l.Square
	}
	if total == 0 || worst <= total*max(wildShare, wildReplicates/float64(len(losses))) {
		return nil
	}
	return []string{fmt.Sprintf("one replicate supplies %.0f%% of the out-of-bag error, which makes it unsteady: "+
		"look for outlying values of a predictor, to which a fit has to extrapolate", 100*worst/total)}
}

// quoted lists the first few names.
func quoted(names []string) string {
	const most = 20
	var words []string
	for _, name := range names[:min(len(names), most)] {
		words = append(words, strconv.Quote(name))
	}
	if len(names) > most {
		words = append(words, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(words, ", ")
}
