package study

import (
	"math"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
	"turboband/internal/resample"
)

// scheme is a way to resample the rows. It serves one goroutine.
type scheme interface {
	// draw sets the counts and the response of a replicate.
	draw(sample *model.Sample, replicate int)
	// loss scores that replicate, given its value on each row.
	loss(sample *model.Sample, replicate int, fitted []float64) aggregate.Loss
	// inflation is how many times the data's noise variance a sample has, after expose. Unless it is 1,
	// expose changes the sample's response, and the method must be fitted again.
	inflation() float64
	// expose makes a replicate's sample that of a draw of the estimate, and says how it sees the rows.
	expose(e *exposure, sample *model.Sample, replicate int)
}

// exposure is how a draw of the estimate sees each row.
type exposure struct {
	times  []float64 // how often it has the row's average observation
	shifts []float64 // how far it moves the working response, or nil
	out    []float64 // the share of the observations that it has no part of
}

func (s *Study) newScheme(f *FullFit) scheme {
	switch {
	case s.Design.Frequency != nil:
		return s.newCounted()
	case s.Design.Scheme == resample.Wild, s.pilot.Table:
		return s.newWild(f)
	}
	return drawn{s}
}

// drawn draws whole rows, subjects or blocks with replacement.
type drawn struct{ study *Study }

func (d drawn) draw(sample *model.Sample, replicate int) {
	d.study.Design.Draw(sample.Counts, replicate)
	setOutlying(d.study.rows, sample.Counts, 0)
}

func (d drawn) loss(sample *model.Sample, _ int, fitted []float64) aggregate.Loss {
	return d.study.scorer.LeftOut(d.study.rows.usual, fitted, sample.Counts)
}

func (drawn) inflation() float64 { return 1 }

func (drawn) expose(e *exposure, sample *model.Sample, _ int) {
	for row, count := range sample.Counts {
		e.times[row] = float64(count)
		e.out[row] = float64(1 - model.Holds(count))
	}
}

// counted draws the observations that the rows stand for, one by one.
type counted struct {
	study      *Study
	times, out []float64
}

func (s *Study) newCounted() *counted {
	return &counted{s, make([]float64, s.rows.all.N), make([]float64, s.rows.all.N)}
}

func (c *counted) draw(sample *model.Sample, replicate int) {
	c.study.Design.DrawCounted(c.times, c.out, replicate)
	c.study.hold(sample, c.times)
}

func (c *counted) loss(_ *model.Sample, replicate int, fitted []float64) aggregate.Loss {
	c.study.Design.DrawCounted(c.times, c.out, replicate)
	return c.study.scorer.Shared(c.study.rows.usual, fitted, c.out)
}

func (*counted) inflation() float64 { return 1 }

func (c *counted) expose(e *exposure, _ *model.Sample, replicate int) {
	c.study.Design.DrawCounted(e.times, e.out, replicate)
}

// hold makes sample have each row so many times. Its counts are whole, so what rounding takes from one is
// put into the row's residual from the pilot. The sample then has the gradient that it should.
func (s *Study) hold(sample *model.Sample, times []float64) {
	sample.Y = scratch.Resize(sample.Y, len(times))
	for row, t := range times {
		count := min(max(math.Round(t), 1), math.MaxUint8)
		pilot := s.rows.smooth[row]
		sample.Y[row] = math.FMA(t/count, s.rows.working.Y[row]-pilot, pilot)
		sample.Counts[row] = uint8(count) * uint8(model.Weighs(t)) * s.rows.present[row]
	}
}

// wild keeps every row, and gives it the working response centre ± residual.
type wild struct {
	study            *Study
	centre, residual []float64
	apparent         aggregate.Loss // of the centre
}

// newWild centres the replicates on the fit. The cells of a table have the residuals that their counts imply.
func (s *Study) newWild(f *FullFit) *wild {
	working := s.rows.working
	w := &wild{study: s, centre: s.predict(&f.Model, s.rows.all), residual: make([]float64, working.N)}
	w.apparent = s.scorer.Held(s.rows.usual, w.centre, s.rows.present)
	scale := unshrinking(working.Observations, f.Cost)
	for row, y := range working.Y {
		w.residual[row] = (y - w.centre[row]) * scale
		if s.pilot.Table && working.W[row] > 0 {
			w.residual[row] = math.Copysign(math.Sqrt(s.pilot.Fit.Noise/working.W[row]), y-s.rows.smooth[row])
		}
	}
	return w
}

// unshrinking returns the factor that undoes how a fit of some degrees of freedom shrinks its residuals.
func unshrinking(observations, df float64) float64 {
	return math.Sqrt(observations / max(observations-df, 1))
}

func (w *wild) draw(sample *model.Sample, replicate int) {
	copy(sample.Counts, w.study.rows.present)
	sample.Y = scratch.Resize(sample.Y, len(w.centre))
	w.study.Design.Response(sample.Y, w.centre, w.residual, replicate)
}

// loss leaves no row out. It is the apparent one plus twice the covariance of the replicate's fit with
// its response, which estimates the error at the same design points (Efron 2004).
func (w *wild) loss(sample *model.Sample, _ int, fitted []float64) aggregate.Loss {
	rows := w.study.rows
	loss := w.apparent
	for row, eta := range rows.usual.WithOffset(w.centre) {
		covariance := (fitted[row] - w.centre[row]) * (sample.Y[row] - w.centre[row])
		slope := w.study.Family.Link.Slope(eta)
		loss.Square += float64(2 * rows.usual.W[row] * slope * slope * covariance)
		loss.Log += float64(rows.working.W[row] * covariance)
	}
	return loss
}

// inflation counts the data's own noise, and the signed residuals.
func (*wild) inflation() float64 { return 2 }

// expose moves the sample to scatter about the data. About the fit it would share the fit's choice of knots. A row
// whose sign is negative has then lost its own noise, and so stands for one that is left out.
func (w *wild) expose(e *exposure, sample *model.Sample, replicate int) {
	e.shifts = scratch.Resize(e.shifts, len(w.centre))
	w.study.Design.Signs(e.shifts, replicate)
	for row, sign := range e.shifts {
		e.times[row] = 1
		e.out[row] = max(-sign, 0)
	}
	kernel.Mul(e.shifts, e.shifts, w.residual)
	setOutlying(w.study.rows, e.shifts, 0)
	copy(sample.Y, w.study.rows.working.Y)
	kernel.AddScaled(sample.Y, 1, e.shifts)
}
