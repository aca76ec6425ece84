package aggregate

import (
	"turboband/internal/model"
	"turboband/internal/numeric/scratch"
)

// subset is a copy of some rows of the data.
type subset struct {
	data   model.Data // only X, and what Gather sets
	rows   []uint32
	counts []uint8
	fitted []float64
}

// HeldOut appends to losses each model's loss on the rows of a fold. They are
// copied out first, as they are few and each model reads them all.
func (s *Scorer) HeldOut(losses []Loss, d *model.Data, fold *model.Sample, models []model.Model) []Loss {
	part := &s.fold
	part.rows = part.rows[:0]
	part.counts = part.counts[:0]
	for row, c := range fold.Counts {
		if c > 0 {
			part.rows = append(part.rows, uint32(row))
			part.counts = append(part.counts, c)
		}
	}
	small := part.data.Gather(d, part.rows)
	small.X = scratch.Resize(small.X, len(d.X))
	for j, x := range d.X {
		small.X[j] = scratch.Gather(small.X[j], x, part.rows)
	}
	small.Y = scratch.Gather(small.Y, fold.Response(d), part.rows)
	part.fitted = scratch.Resize(part.fitted, small.N)
	for i := range models {
		s.evaluator.Predict(part.fitted, &models[i], small.X)
		losses = append(losses, s.Held(small, part.fitted, part.counts))
	}
	return losses
}
