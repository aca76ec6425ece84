// Package pseudospline fits additive models of pseudosplines (Hastie 1996):
// low-rank approximations to cubic smoothing splines, which turn backfitting
// into one ridge regression with standard errors, leverages and a GCV score.
package pseudospline

import (
	"fmt"
	"math"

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
	df, maxRank := pilot(d.Observations, len(d.X), o.DF)
	return regress.New(d, o, fmt.Sprint("pseudospline", o.DF), func(j int) regress.Basis {
		return newBasis(newSpline(d, j, df), df, maxRank)
	})
}

// pilot returns the degrees of freedom of each predictor's pilot spline, and the most functions
// in its basis. given is the user's degrees of freedom, or 0.
func pilot(observations float64, predictors int, given float64) (df float64, maxRank int) {
	df = given
	if df > 1 {
		df = float64(generosity * df)
	} else if df == 0 {
		budget := min(observations/rowsPerPilotDF, pilotBudget)
		df = min(max(budget/float64(predictors), leastPilot), mostPilot)
	}
	// With very many predictors the rank is cut, so that the curves take half of the
	// columns that a regression may have, but never below what the user's DF needs.
	affordable := regress.MaxWidth / 2 / max(predictors, 1)
	return df, max(min(affordable, mostRank(df)), int(min(given, maxNodes))+1, leastRank)
}

// mostRank bounds a basis, and so its memory. rankShare ends those of even very skewed
// or clustered predictors sooner: at 9 functions for 4 degrees of freedom, and at 20 for 12.
func mostRank(df float64) int {
	const (
		perDF = 1.5
		spare = 5
	)
	return int(perDF*df) + spare
}

// Footprint bounds the memory of a fitter.
func Footprint(s model.Shape, o model.Options) model.Footprint {
	// The shape does not show a pure error, which may add any number of observations.
	df, maxRank := pilot(math.Inf(1), s.Predictors, o.DF)
	nodes := min(nodeCount(df)+1, s.Rows)
	rank := min(maxRank, nodes)
	f := regress.Footprint(s, o, regress.Bases{
		Curves: rank*s.Curved() + s.Flags,
		Nodes:  nodes*s.Curved() + 2*s.Flags,
		Widest: rank,
	})
	const perValue = 8 + 8 // newSpline's values and weights
	f.Thread = model.Bytes(s.Rows, perValue)
	return f
}
