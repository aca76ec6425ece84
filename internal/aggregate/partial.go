package aggregate

import (
	"turboband/internal/model"
	"turboband/internal/model/kernel"
	"turboband/internal/scratch"
)

// Sums adds up, over replicates, D = fit − replicate at each of some points.
type Sums struct {
	kernel.Sides
	Twins      []float64 // Σ D·D′ over the pairs of twins
	Replicates int

	twin [2][]float64 // D of the current pair
}

// Vectors lists the sums in a fixed order.
func (s *Sums) Vectors() []*[]float64 {
	return []*[]float64{&s.Sum, &s.PlusSquare, &s.MinusSquare, &s.PlusCount, &s.MinusCount, &s.Twins}
}

// Reset empties the sums, for the given number of points.
func (s *Sums) Reset(points int) {
	for _, v := range s.Vectors() {
		scratch.Zeros(v, points)
	}
	s.twin, s.Replicates = [2][]float64{scratch.Resize(s.twin[0], points), scratch.Resize(s.twin[1], points)}, 0
}

// Add takes in the next replicate's values.
func (s *Sums) Add(fit, replicate []float64) {
	d := s.twin[s.Replicates%2]
	copy(d, fit)
	kernel.AddScaled(d, -1, replicate)
	kernel.Tally(&s.Sides, d)
	if s.Replicates%2 == 1 {
		kernel.Mul(d, d, s.twin[0])
		kernel.AddScaled(s.Twins, 1, d)
	}
	s.Replicates++
}

// Merge adds the sums of the next replicates, which start with a first twin.
func (s *Sums) Merge(next *Sums) {
	theirs := next.Vectors()
	for i, v := range s.Vectors() {
		kernel.AddScaled(*v, 1, *theirs[i])
	}
	s.Replicates += next.Replicates
}

// Partial is the result of a run of replicates.
type Partial struct {
	Sums   Sums // on the grid
	Models []model.Model
	Losses []Loss // of each replicate, on the rows that it left out
}

// Kept is how many replicates' models serve for what sums cannot give: the
// width of a joint band, the intervals of importance, and predictions at new rows.
const Kept = 2000

// Total is the merged partial results.
type Total struct {
	Sums     Sums
	Kept     []model.Model // the first replicates
	Losses   []Loss
	Selected []int // for each predictor, the replicates that use it
}

// NewTotal returns an empty total for p predictors on a grid.
func NewTotal(g *model.Grid, p int) *Total {
	t := &Total{Selected: make([]int, p)}
	t.Sums.Reset(g.Size)
	return t
}

// Merge takes in the next partial result. Floating-point sums depend on their
// order, so the caller merges in the order of the replicates.
func (t *Total) Merge(p *Partial) {
	t.Sums.Merge(&p.Sums)
	t.Kept = append(t.Kept, p.Models[:min(len(p.Models), Kept-len(t.Kept))]...)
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
