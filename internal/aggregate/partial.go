// Package aggregate merges the results of a job's tasks, and turns them into errors and intervals. It needs no rows
// but those that a Scorer is given.
package aggregate

import (
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Partial is the result of a run of replicates.
type Partial struct {
	Sums     Sums          // on the grid
	Selected []float64     // for each predictor, the replicates that use it
	Models   []model.Model // of the replicates that return theirs
	Losses   []Loss        // of each replicate, on the rows that it left out
	// Parts has an entry for each replicate that gives a draw of the estimate. It and LeftOut are empty if none does.
	Parts   []Parts
	LeftOut LeftOut
}

// The parts from which a draw of the estimate is stacked. All are fitted to one replicate's rows.
const (
	SmoothPart = iota
	MethodPart // the method's own fit or, if it selects knots, their stiff refit
	PartCount
)

// Parts holds one of each.
type Parts [PartCount]estimate.Draw

// LeftOut adds up, for each judged row, the predictions of the draws that neither drew it nor learnt from it.
type LeftOut struct {
	Times  []float64            // how many such draws there are
	Values [PartCount][]float64 // the sum of each part's predictions
}

// Vectors lists the sums in a fixed order.
func (l *LeftOut) Vectors() []*[]float64 {
	vectors := []*[]float64{&l.Times}
	for k := range l.Values {
		vectors = append(vectors, &l.Values[k])
	}
	return vectors
}

// Reset empties the sums.
func (l *LeftOut) Reset(rows int) {
	for _, v := range l.Vectors() {
		scratch.Zeros(v, rows)
	}
}

// Vectors lists the partial result's sums in a fixed order.
func (p *Partial) Vectors() []*[]float64 {
	vectors := append(p.Sums.Vectors(), &p.Selected)
	if len(p.Parts) == 0 {
		return vectors
	}
	return append(vectors, p.LeftOut.Vectors()...)
}

// Kept is how many replicates' models are kept for what sums cannot give: the
// intervals of the fit's importance, and the bagged model.
const Kept = 2000

// Total is the merged partial results.
type Total struct {
	Sums     Sums
	LeftOut  LeftOut
	Kept     []model.Model // the first replicates
	Parts    []Parts
	Losses   []Loss
	Selected []float64
}

// NewTotal returns an empty total for so many predictors, points of the grid and judged rows.
func NewTotal(predictors, points, judged int) *Total {
	t := &Total{Selected: make([]float64, predictors)}
	t.Sums.Reset(points)
	t.LeftOut.Reset(judged)
	return t
}

// Merge takes in the next partial result. Floating-point sums depend on their
// order, so the caller merges in the order of the replicates.
func (t *Total) Merge(p *Partial) {
	sums := append(append(t.Sums.Vectors(), &t.Selected), t.LeftOut.Vectors()...)
	for i, v := range p.Vectors() {
		kernel.AddScaled(*sums[i], 1, *v)
	}
	t.Sums.Count += p.Sums.Count
	t.Kept = append(t.Kept, p.Models[:min(len(p.Models), Kept-len(t.Kept))]...)
	t.Parts = append(t.Parts, p.Parts...)
	t.Losses = append(t.Losses, p.Losses...)
}
