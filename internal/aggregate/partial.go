package aggregate

import "turboband/internal/model"

// Partial is the result of a run of replicates.
type Partial struct {
	Sums    Sums    // on the grid
	Moments Moments // on the grid, unless the run has no companion
	Models  []model.Model
	// Companions holds those that are among the job's first KeptCompanions. It is
	// empty for a method whose replicates are their own companions.
	Companions []model.Model
	Losses     []Loss // of each replicate, on the rows that it left out
}

// Some models are kept for what sums cannot give: the width of a joint band, the
// intervals of importance, and predictions at new rows.
const (
	Kept           = 2000
	KeptCompanions = 1000
)

// Total is the merged partial results.
type Total struct {
	Sums       Sums
	Moments    Moments
	Kept       []model.Model // the first replicates
	Companions []model.Model // the first companions, if the method has them
	Losses     []Loss
	Selected   []int // for each predictor, the replicates that use it
}

// NewTotal returns an empty total for p predictors on a grid.
func NewTotal(g *model.Grid, p int) *Total {
	t := &Total{Selected: make([]int, p)}
	t.Sums.Reset(g.Size)
	t.Moments.Reset(g.Size)
	return t
}

// Merge takes in the next partial result. Floating-point sums depend on their
// order, so the caller merges in the order of the replicates.
func (t *Total) Merge(p *Partial) {
	merge(&t.Sums, &p.Sums)
	t.Sums.Count += p.Sums.Count
	if p.Moments.Count > 0 {
		merge(&t.Moments, &p.Moments)
		t.Moments.Count += p.Moments.Count
	}
	t.Kept = append(t.Kept, p.Models[:min(len(p.Models), Kept-len(t.Kept))]...)
	t.Companions = append(t.Companions, p.Companions...)
	t.Losses = append(t.Losses, p.Losses...)
	used := make([]bool, len(t.Selected))
	for i := range p.Models {
		p.Models[i].Uses(used)
		for j, u := range used {
			if u {
				t.Selected[j]++
			}
		}
	}
}
