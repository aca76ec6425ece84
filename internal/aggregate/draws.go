package aggregate

import (
	"slices"

	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// Means returns each part's mean over the draws.
func (t *Total) Means() (means Parts) {
	draws := make([]estimate.Draw, len(t.Parts))
	for k := range means {
		for b := range draws {
			draws[b] = t.Parts[b][k]
		}
		means[k] = estimate.Average(draws)
	}
	return means
}

// Stack is how the parts make the estimate.
type Stack struct {
	// Weights has the share of each part.
	Weights [PartCount]float64
	// Mean is the Values of the model that was scored. Its products are the parts' mean's.
	Mean []float64
	// Unseen has the Values of a draw of the errors that no resample shows, for each pair of draws.
	Unseen [][]float64
	// Mass holds each column's share of the data's weight.
	Mass []float64
}

// Estimate returns the estimate. Its mean is the stack's, and draw b is
//
//	mean + Σ weight·(part b − that part's mean) ± unseen
//
// A draw may break a monotone shape. One that obeyed would scatter less, yet be as biased,
// and the band would be too narrow.
func (t *Total) Estimate(table estimate.Table, s *Stack, c estimate.Calibration) *estimate.Estimate {
	means := t.Means()
	e := &estimate.Estimate{Table: table, Mean: estimate.Sum(means[:], s.Weights[:]), Calibration: c}
	shift := difference(nil, s.Mean, e.Mean.Values)
	e.Mean.Values = slices.Clone(s.Mean)
	for b := range t.Parts {
		d := estimate.Sum(t.Parts[b][:], s.Weights[:])
		kernel.AddScaled(d.Values, 1, shift)
		kernel.AddScaled(d.Values, estimate.Sign(b, len(t.Parts)), s.Unseen[b/2])
		e.Draws = append(e.Draws, d)
	}
	e.Complete(s.Mass)
	return e
}

// Bagged returns the mean of some replicates as one small model. It is exact at the points of the
// grid and the table, and beyond the data. Between those points it is linear.
func Bagged(replicates []model.Model, table *estimate.Table, g *model.Grid) model.Model {
	const far = 1 << 10 // times the range of the nodes, which stands for ever
	nodes := make([][]float64, len(table.Effects))
	fields := table.Fields()
	for j, e := range table.Effects {
		nodes[j] = e.Nodes
		if e.Categorical() || len(e.Nodes) < 3 {
			continue
		}
		x := slices.Concat(e.Nodes, estimate.SlopePoints(&fields[j], g.Panels[j].Axes[0].X))
		if last := len(e.Nodes) - 1; e.Open() {
			reach := float64(far * (e.Nodes[last] - e.Nodes[0]))
			x = append(x, e.Nodes[0]-reach, e.Nodes[last]+reach)
		}
		slices.Sort(x)
		nodes[j] = slices.Compact(x)
	}
	fine := estimate.NewTable(fields, nodes, table.Link)
	return fine.Model(new(fine.Tabulator().Draw(new(model.Mean(replicates)))))
}
