package aggregate

import (
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// Partial is the result of a run of replicates.
type Partial struct {
	Sums   Sums // on the grid
	Models []model.Model
	Losses []Loss // of each replicate, on the rows that it left out
	// Parts holds the parts of each companion in turn. It and LeftOut are empty if the run has none.
	Parts   []model.Model
	LeftOut LeftOut
}

// Vectors lists the partial result's sums in a fixed order.
func (p *Partial) Vectors() []*[]float64 {
	if len(p.Parts) == 0 {
		return p.Sums.Vectors()
	}
	return append(p.Sums.Vectors(), p.LeftOut.Vectors()...)
}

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
	Selected []int // for each predictor, the replicates that use it
}

// NewTotal returns an empty total for the replicates of a fit.
func (p *Protocol) NewTotal(f *FullFit) *Total {
	t := &Total{Selected: make([]int, len(f.Fields))}
	t.Sums.Reset(f.Grid.Size)
	t.LeftOut.Reset(p.Parts(), p.Judged())
	return t
}

// Merge takes in the next partial result. Floating-point sums depend on their
// order, so the caller merges in the order of the replicates.
func (t *Total) Merge(p *Partial) {
	sums := append(t.Sums.Vectors(), t.LeftOut.Vectors()...)
	for i, v := range p.Vectors() {
		kernel.AddScaled(*sums[i], 1, *v)
	}
	t.Sums.Count += p.Sums.Count
	t.Kept = append(t.Kept, p.Models[:min(len(p.Models), Kept-len(t.Kept))]...)
	t.Parts = append(t.Parts, p.Parts...)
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
