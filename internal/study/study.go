// Package study does the work of a job that needs the rows, on a worker: the pilot, the folds, the fit, the
// replicates and the scoring of the estimate. It reduces that to results which package aggregate merges.
package study

import (
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/methods"
	"turboband/internal/model/smooth"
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
	// Returned is how many of the first replicates return their models. It is at least aggregate.Kept.
	Returned int
	Level    float64
	// DefaultPenalty is the cost of a knot when the user gives none.
	DefaultPenalty float64
	// RefitRoughness is the roughness penalty of the stiff refits.
	RefitRoughness float64
	Tuning         aggregate.Tuning
	// Trials is that of the data's dataset.Set.
	Trials []int32
	// MayCount is nil, or holds weights that may be counts.
	MayCount []float64
}

const (
	// The first leastDraws replicates give a draw of the estimate, or one in replicatesEach
	// if that is more. A few hundred fix a band to within a few percent of its width.
	leastDraws, replicatesEach = 200, 5
	// MostDraws bounds the time that a prediction takes.
	MostDraws = 1000
	// judgedRows fix an error to about 1.5%, and a 95% interval's coverage to 0.2%.
	judgedRows = 10_000
)

// Draws counts the replicates from first up to end that give a draw of the estimate.
func (p *Protocol) Draws(first, end int) int {
	wanted := min(max(leastDraws, aggregate.EnoughReplicates(p.Level), p.Replicates/replicatesEach), MostDraws)
	wanted = (wanted + model.Batch - 1) / model.Batch * model.Batch
	return max(min(end, wanted)-first, 0)
}

// Models counts the replicates from first up to end that return their models.
func (p *Protocol) Models(first, end int) int { return max(min(end, p.Returned)-first, 0) }

// Judged returns how many rows the estimate is judged on.
func (p *Protocol) Judged() int { return min(p.Design.Rows, judgedRows) }

// Choice is what the phases before the bootstrap have settled.
type Choice struct {
	Pilot   Pilot
	Basis   model.Basis
	Setting model.Setting
	// These are the full fit's, once there is one.
	Smooths  Smooths
	Searched int
}

// Study fits one data set and its resamples. It keeps scratch memory between
// calls, so it serves one goroutine. No result depends on an earlier call.
type Study struct {
	Protocol
	rows    *views
	pilot   Pilot
	options model.Options
	fitter  model.Fitter // of rows.working

	evaluator model.Evaluator
	scorer    aggregate.Scorer
	// A fold is a sample to fit and the counts that it holds out.
	train, test []model.Sample
}

// New returns a study of d. It reports false if the pilot is not one of d.
func New(p Protocol, d *model.Data, pilot Pilot, o model.Options) (*Study, bool) {
	p.Family = p.Family.With(pilot.Fit.Parameters)
	rows := model.Derive(d, "study "+p.ID, func() *views { return newViews(&p, d, pilot, o.Threads) })
	if rows == nil {
		return nil, false
	}
	o.Family = p.Family.Maximised()
	o.DesignEffects = pilot.Fit.DesignEffects
	s := &Study{Protocol: p, rows: rows, pilot: pilot, options: o, scorer: aggregate.Scorer{Family: p.Family}}
	if !p.Method.SelectsKnots {
		o = s.oneStep()
	}
	s.fitter = p.Method.New(rows.working, o)
	return s, true
}

// oneStep returns the options for least squares on the working response, which is one Newton step from the pilot.
func (s *Study) oneStep() model.Options {
	o := s.options
	o.Family = family.Gaussian
	return o
}

// views is the forms of the data that a job's studies share. It is read-only.
type views struct {
	// all is the rows as they are. The smooth fit is of these, and so is a fit by least squares.
	all *model.Data
	// usual gives no weight to the outlying rows. Effects are centred on it, and left-out errors measured.
	usual *model.Data
	// working is usual, with the working response at the pilot. Resamples of the method are fitted to it.
	working *model.Data

	outlying []model.Outlying
	present  []uint8 // 1 for each row of usual that has a weight
	basis    *smooth.Basis
	smooth   []float64 // the pilot's value on each row
}

func newViews(p *Protocol, d *model.Data, pilot Pilot, threads int) *views {
	v := &views{all: d, outlying: d.OutlyingRows(), smooth: make([]float64, d.N)}
	v.usual = d.Without(v.outlying)
	if v.usual == d {
		v.outlying = nil
	}
	v.present = v.usual.Present()
	v.basis = smooth.NewBasis(d, pilot.Layout, threads)
	if !v.basis.Suits(pilot.Fit) {
		return nil
	}
	v.basis.Predict(v.smooth, pilot.Fit)
	v.working = v.usual.Working(p.Family, v.smooth)
	if pilot.Table {
		addPureError(v.working, pilot.Fit.Noise)
	}
	return v
}

// setOutlying gives the outlying rows one value.
func setOutlying[T uint8 | float64](v *views, values []T, value T) {
	for _, outlying := range v.outlying {
		for _, row := range outlying.Rows {
			values[row] = value
		}
	}
}

// sample returns an even sample of at most limit rows, none of them outlying.
func (v *views) sample(limit int) []uint32 {
	return slices.DeleteFunc(thin(v.all.N, limit), func(row uint32) bool { return v.present[row] == 0 })
}

// predict returns a model's value on each row of d, without its offset.
func (s *Study) predict(m *model.Model, d *model.Data) []float64 {
	values := make([]float64, d.N)
	s.evaluator.Predict(values, m, d.X)
	return values
}

// samples returns n samples from the pool, whose counts are left as they were.
func (s *Study) samples(pool *[]model.Sample, n int) []model.Sample {
	for len(*pool) < n {
		*pool = append(*pool, model.Sample{Counts: make([]uint8, s.rows.all.N)})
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
