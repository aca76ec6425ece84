// Package aggregate holds the band method and the error estimates. A Study does
// the work that needs the rows, on a worker, and reduces it to partial results.
// A Total merges those on the coordinator, and turns them into bands.
package aggregate

import (
	"bytes"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/resample"
)

// Protocol is what a study does, whatever the values in the data.
type Protocol struct {
	Method methods.Method
	Family family.Family
	// Design lacks each row's group until NewStudy has it.
	Design     resample.Design
	Replicates int
	Level      float64
	// DefaultPenalty is the cost of a knot when the user gives none.
	DefaultPenalty float64
	Tuning         Tuning
}

// Study fits one data set and its resamples. It keeps scratch memory between
// calls, so it serves one goroutine. No result depends on an earlier call.
type Study struct {
	Protocol
	data    *model.Data
	options model.Options
	fitter  model.Fitter

	evaluator model.Evaluator
	scorer    Scorer
	fitted    []float64 // one per row
	ones      []uint8   // the counts of the whole sample
	// A fold is a sample to fit and the counts that it holds out.
	train, test []model.Sample
}

// NewStudy returns a study of d. groups gives each row's subject, or is nil.
func NewStudy(p Protocol, d *model.Data, groups []int32, o model.Options) *Study {
	p.Design.Group = groups
	return &Study{
		Protocol: p,
		data:     d,
		options:  o,
		fitter:   p.Method.New(d, o),
		scorer:   Scorer{Family: p.Family},
		fitted:   make([]float64, d.N),
		ones:     bytes.Repeat([]byte{1}, d.N),
	}
}

// Choice is what the pilot fit and cross-validation have settled.
type Choice struct {
	Basis   model.Basis
	Setting model.Setting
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
