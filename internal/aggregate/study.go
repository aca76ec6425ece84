// Package aggregate holds the band method and the error estimates. A Study does
// the work that needs the rows, on a worker, and reduces it to partial results.
// A Total merges those on the coordinator, and turns them into bands.
package aggregate

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/numeric/scratch"
	"turboband/internal/resample"
)

// Protocol is what a study does, whatever the values in the data.
type Protocol struct {
	// ID differs between any two protocols.
	ID         string
	Method     methods.Method
	Family     family.Family
	Design     resample.Design
	Replicates int
	// Returned is how many of the first replicates return their models. It is at least Kept.
	Returned int
	Level    float64
	// DefaultPenalty is the cost of a knot when the user gives none.
	DefaultPenalty float64
	// RefitRoughness is the roughness penalty of the companions' refits.
	RefitRoughness float64
	Tuning         Tuning
}

// Study fits one data set and its resamples. It keeps scratch memory between
// calls, so it serves one goroutine. No result depends on an earlier call.
type Study struct {
	Protocol
	*views
	pilot   Pilot
	options model.Options
	fitter  model.Fitter // of the working data

	evaluator model.Evaluator
	scorer    Scorer
	fitted    []float64 // one per row
	// A fold is a sample to fit and the counts that it holds out.
	train, test []model.Sample
}

// NewStudy returns a study of d.
func NewStudy(p Protocol, d *model.Data, pilot Pilot, o model.Options) *Study {
	p.Family = p.Family.With(pilot.Parameters)
	o.Family = p.Family
	if p.Family.Clips {
		o.Family = family.Gaussian
	}
	s := &Study{
		Protocol: p,
		views:    model.Derive(d, "study "+p.ID, func() *views { return newViews(&p, d, pilot, o.Threads) }),
		pilot:    pilot,
		scorer:   Scorer{Family: p.Family},
		fitted:   make([]float64, d.N),
	}
	o.DesignEffects = pilot.Fit.DesignEffects
	s.options = o
	if !p.Method.SelectsKnots {
		o.Family = family.Gaussian // Its resamples take one Newton step, by least squares.
	}
	s.fitter = p.Method.New(s.working, o)
	return s
}

// Choice is what the phases before the bootstrap have settled.
type Choice struct {
	Pilot   Pilot
	Basis   model.Basis
	Setting model.Setting
	// These are the full fit's, once there is one.
	Partners Partners
	Searched int
}

// residuals returns a model's fitted values, and its residuals scaled up by
// √(n/(n − cost)) to undo the shrinking that fitting caused.
func (s *Study) residuals(m *model.Model, cost float64) (fitted, residuals []float64) {
	n := float64(s.data.N)
	fitted = make([]float64, s.data.N)
	s.evaluator.Predict(fitted, m, s.data.X)
	fitted, residuals = s.scatter(s.data, fitted)
	scale := math.Sqrt(n / max(n-cost, 1))
	for i := range residuals {
		residuals[i] *= scale
	}
	return fitted, residuals
}

// scatter returns the means of d's rows, and their residuals, on the scale of the family's Scatter.
func (s *Study) scatter(d *model.Data, eta []float64) (means, residuals []float64) {
	means = make([]float64, d.N)
	residuals = make([]float64, d.N)
	for i, v := range d.WithOffset(eta) {
		means[i] = s.Family.Scatter.Of(s.Family.Link.Mean(v))
		residuals[i] = s.Family.Scatter.Of(d.Y[i]) - means[i]
	}
	return means, residuals
}

// thinResiduals is residuals on the judged rows alone, which it returns too.
func (s *Study) thinResiduals(m *model.Model, cost float64) (rows []uint32, fitted, residuals []float64) {
	rows = s.nearRows(judgedRows)
	fitted, residuals = s.residuals(m, cost)
	return rows, scratch.Gather(nil, fitted, rows), scratch.Gather(nil, residuals, rows)
}

// nearRows returns an even sample of at most limit rows, none of them far.
func (s *Study) nearRows(limit int) []uint32 {
	return slices.DeleteFunc(thin(s.data.N, limit), func(row uint32) bool { return s.present[row] == 0 })
}

// samples returns n samples from the pool, whose counts are left as they were.
func (s *Study) samples(pool *[]model.Sample, n int) []model.Sample {
	for len(*pool) < n {
		*pool = append(*pool, model.Sample{Counts: make([]uint8, s.data.N)})
	}
	return (*pool)[:n]
}

// thin returns at most limit of n rows, one from each of equal stretches. The
// place in the stretch varies, so that a cycle in the rows does not bias them.
func thin(n, limit int) []uint32 {
	const golden = 0x9e3779b9 // 2³² over the golden ratio, whose multiples spread evenly
	rows := make([]uint32, min(n, limit))
	for i := range rows {
		from := i * n / len(rows)
		to := (i + 1) * n / len(rows)
		rows[i] = uint32(from + int(uint64(uint32(i)*golden)*uint64(to-from)>>32))
	}
	return rows
}
