// Package pseudospline fits additive models of pseudosplines (Hastie 1996):
// low-rank approximations to cubic smoothing splines, which turn backfitting
// into one ridge regression with standard errors, leverages and a GCV score.
package pseudospline

import (
	"fmt"

	"turboband/internal/model"
	"turboband/internal/model/regress"
)

// The rank is set for a pilot spline. Given degrees of freedom, the pilot has
// somewhat more, since a generous rank halves the distance from the full
// spline. When GCV chooses, it has as many as the rows support and the time allows.
const (
	generosity     = 1.5
	leastPilot     = 4
	mostPilot      = 12
	rowsPerPilotDF = 6
	pilotBudget    = 300 // over all predictors
	leastRank      = 3
)

// New returns a fitter for d.
func New(d *model.Data, o model.Options) *regress.Fitter {
	df := o.DF
	if df > 1 {
		df = float64(generosity * df)
	} else if df == 0 {
		budget := min(float64(d.N)/rowsPerPilotDF, pilotBudget)
		df = min(max(budget/float64(len(d.X)), leastPilot), mostPilot)
	}
	// With very many predictors the rank is cut, so that the curves take half of the
	// columns that a regression may have, but never below what the user's DF needs.
	affordable := regress.MaxWidth / 2 / max(len(d.X), 1)
	maxRank := max(affordable, int(min(o.DF, maxNodes))+1, leastRank)
	return regress.New(d, o, fmt.Sprint("pseudospline", o.DF), func(j int) regress.Basis {
		return newBasis(newSpline(d, j, df), df, maxRank)
	})
}
