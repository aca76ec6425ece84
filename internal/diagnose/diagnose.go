// Package diagnose looks for what the data and the fit to every row give cause to distrust.
package diagnose

import (
	"cmp"
	"context"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/smooth"
)

// Findings are what the data and the fit to every row give cause to distrust. They
// are empty for clean data.
type Findings struct {
	model.Troubles
	// Constant lists the predictors that have one value.
	Constant       []int
	ConstantTarget bool
	// Exact says that the fit leaves next to nothing of the target's variance.
	Exact bool
	// Outlying holds the rows that lie far out in a predictor, and Concurved the sets
	// of predictors whose effects can stand in for each other.
	Outlying  []model.Outlying
	Concurved [][]int
	// Outliers are the rows whose responses are far from the smooth fit, the farthest first.
	Outliers []Outlier
	// Autocorrelation is that of the residuals of neighbouring rows, if it is large.
	Autocorrelation float64
	// Events is the number of rows in the rarer of two classes, or above 0 under a log link, if it is too small.
	Events int
	// Negative is the share of the rows that the fit puts below 0, if it is large and no response is.
	Negative float64
	// Misfit lists the predictors whose curves the method cannot follow.
	Misfit []int
	// Contradicted lists those whose shapes the data contradict.
	Contradicted []int
	// Overdispersion is how many times a binomial's variance the successes among trials have, if that is beyond chance.
	Overdispersion float64
	// Swaying is a row that by itself moves the fit's level under the log link, or nil.
	Swaying *Swaying
	// SkippedSurfaces counts those for which the grid has no room.
	SkippedSurfaces int
}

// Swaying is a row whose response is vast beside its exposure.
type Swaying struct {
	Outlier
	// Total is that of the fit, over that of the responses.
	Total float64
}

// Outlier is a row whose response is far from what its predictors suggest.
type Outlier struct {
	Row   int
	Value float64
}

// LeakShare is the share of the target's variance under which a fit's error is
// suspect. It is above rounding, so that the smoothers, which only approach a
// sum of columns, notice one too.
const LeakShare = 1e-4

// namedRows bounds the rows that one finding lists.
const namedRows = 5

// Case is the data and its fits.
type Case struct {
	// Usual is Data with no weight on the Outlying rows.
	Data, Usual *model.Data
	Outlying    []model.Outlying
	// Trials is as in dataset.Set. Apart says that rows are resampled apart from each other.
	Trials []int32
	Apart  bool
	Family family.Family

	// Pilot is the smooth fit, and Smooth its value on each row.
	Basis  *smooth.Basis
	Pilot  *smooth.Fit
	Smooth []float64

	// Fit is the method's. Fitted is its value on each row, and Effects on the Grid.
	Fit             *model.Fit
	SelectsKnots    bool
	Fitted, Effects []float64
	Apparent        aggregate.Apparent
	Grid            *model.Grid
}

// Examine returns all the findings but Contradicted and SkippedSurfaces.
func Examine(ctx context.Context, c *Case) Findings {
	d := c.Data
	found := Findings{Troubles: c.Fit.Troubles, Outlying: c.Outlying, Events: c.fewEvents()}
	for j := range d.X {
		if lo, hi := d.Range(j); lo == hi && (!d.HasMissing(j) || len(d.Order[j]) == 0) {
			found.Constant = append(found.Constant, j)
		}
	}
	found.ConstantTarget = slices.Min(d.Y) == slices.Max(d.Y)
	// Offsets and large counts can leave little of the variance too.
	found.Exact = d.Offset == nil && c.Family.Link != family.Log && c.Apparent.Fit.Square < LeakShare*c.Apparent.Variance
	if !found.Crowded {
		found.Concurved = joined(smooth.Concurvity(c.Basis, c.Pilot, d))
	}
	if found.ConstantTarget || found.Exact {
		return found
	}
	residuals := c.pearson(c.Smooth)
	if c.Family.LeastSquares() {
		found.Outliers = c.outliers(residuals)
	}
	if c.Family.Link == family.Identity && found.Outliers == nil { // which can pull a fit below 0 by themselves
		found.Negative = c.negative()
	}
	found.Swaying = c.swaying()
	if c.Family.Link == family.Log && found.Swaying == nil {
		found.Outliers = c.towering()
	}
	// Rows that are sorted by the target have like residuals for that reason alone, and so have those of a table.
	sorted := slices.IsSorted(d.Y) || slices.IsSortedFunc(d.Y, func(a, b float64) int { return cmp.Compare(b, a) })
	if c.Apart && !sorted && d.Frequency == nil {
		found.Autocorrelation = autocorrelation(c.pearson(c.Fitted), residuals)
	}
	if c.Apart && c.Trials != nil && d.Frequency != nil {
		found.Overdispersion = c.overdispersion(ctx)
	}
	if !c.SelectsKnots && !found.Crowded {
		found.Misfit = c.misfit()
	}
	return found
}

// joined merges the sets that overlap, and sorts them.
func joined(sets [][]int) (merged [][]int) {
	for _, set := range sets {
		merged = slices.DeleteFunc(merged, func(other []int) bool {
			overlaps := slices.ContainsFunc(other, func(j int) bool { return slices.Contains(set, j) })
			if overlaps {
				set = append(set, other...)
			}
			return overlaps
		})
		slices.Sort(set)
		merged = append(merged, slices.Compact(set))
	}
	slices.SortFunc(merged, slices.Compare)
	return merged
}
