package aggregate

import (
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// Partial is the result of a run of replicates.
type Partial struct {
	Sums     Sums          // on the grid
	Selected []float64     // for each predictor, the replicates that use it
	Models   []model.Model // of the replicates that return theirs
	Losses   []Loss        // of each replicate, on the rows that it left out
	// Parts holds the parts of each companion in turn. It and LeftOut are empty if the run has none.
	Parts   []model.Model
	LeftOut LeftOut
}

// Vectors lists the partial result's sums in a fixed order.
func (p *Partial) Vectors() []*[]float64 {
	vectors := append(p.Sums.Vectors(), &p.Selected)
	if len(p.Parts) == 0 {
		return vectors
	}
	return append(vectors, p.LeftOut.Vectors()...)
}

// Models counts the replicates from first up to end that return their models.
func (p *Protocol) Models(first, end int) int { return max(min(end, p.Returned)-first, 0) }

// Kept is how many replicates' models are kept for what sums cannot give: the
// intervals of importance, and bagged predictions at new rows.
const Kept = 2000

// Total is the merged partial results.
type Total struct {
	Sums     Sums
	LeftOut  LeftOut
	Kept     []model.Model // the first replicates
	Parts    []model.Model
	Losses   []Loss
	Selected []float64
}

// NewTotal returns an empty total for the replicates of a fit.
func (p *Protocol) NewTotal(f *FullFit) *Total {
	t := &Total{Selected: make([]float64, len(f.Fields)), Losses: make([]Loss, 0, p.Replicates)}
	t.Sums.Reset(f.Grid.Size)
	t.LeftOut.Reset(p.Parts(), p.Judged())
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
