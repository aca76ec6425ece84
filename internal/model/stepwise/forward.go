package stepwise

import (
	"math"

	"turboband/internal/model"
)

// CentringNoise is the share of a function's uncentred square norm that rounding
// can leave behind when the function is constant on a sample's rows.
const CentringNoise = 1e-13

// Floor returns the square norm that a candidate must keep outside the model's
// span, given its square norm with and without centring.
func Floor(centred, uncentred float64) float64 {
	return math.FMA(centred, model.SpannedShare, uncentred*CentringNoise)
}

// Criterion is the GCV of the models of one sample.
type Criterion struct {
	Observations float64 // that the sample holds
	PureError    float64 // its share of the data's
	Weight       float64 // the sum of its counts times their case weights
	Exact        float64 // its model.ExactRSS
}

// NewCriterion returns the criterion of a sample of d, for a response that has been multiplied by scale.
func NewCriterion(d *model.Data, s *model.Sample, scale, weight, exact float64) Criterion {
	observations, pureError := d.Drawn(s.Counts)
	scaled := float64(pureError * scale * scale)
	return Criterion{Observations: observations, PureError: scaled, Weight: weight, Exact: exact}
}

// GCV scores a model with the given residual sum of squares.
func (c Criterion) GCV(rss float64, terms, knots int, penalty float64) float64 {
	return model.GCV((max(rss, c.Exact)+c.PureError)/c.Weight, Cost(terms, knots, penalty), c.Observations)
}

// Stopper ends the forward pass of one sample. The pass serves all of the
// sample's penalties, and each of them stops where it would have on its own.
type Stopper struct {
	Criterion
	maxKnots int
	patient  bool
	stops    []stop
}

// stop follows the GCV of the forward models under one penalty.
type stop struct {
	penalty float64
	best    int     // the knots of the model of least GCV so far
	gcv     float64 // of that model
	last    int     // the knots of the latest model
	done    bool
}

// Start begins a pass of at most maxKnots, or the sample's own limit. Unless it is patient,
// a penalty also stops once model.Patience knots in a row have not lowered its GCV.
func (s *Stopper) Start(c Criterion, sample *model.Sample, maxKnots int, patient bool) {
	s.Criterion = c
	s.maxKnots = maxKnots
	if sample.MostKnots > 0 && !patient {
		s.maxKnots = min(maxKnots, sample.MostKnots)
	}
	s.patient = patient
	s.stops = s.stops[:0]
	for _, penalty := range sample.Penalties {
		s.stops = append(s.stops, stop{penalty: penalty, gcv: math.Inf(1)})
	}
}

// Review scores the pass's latest model, and reports whether any penalty wants another knot.
func (s *Stopper) Review(rss float64, terms, knots int) (more bool) {
	for i := range s.stops {
		stop := &s.stops[i]
		if stop.done {
			continue
		}
		if gcv := s.GCV(rss, terms, knots, stop.penalty); gcv < stop.gcv {
			stop.best = knots
			stop.gcv = gcv
		}
		stop.last = knots
		stalled := !s.patient && knots-stop.best >= model.Patience
		saturated := Cost(terms+1, knots+1, stop.penalty) >= s.Observations
		stop.done = knots >= s.maxKnots || stalled || saturated || rss <= s.Exact
		more = more || !stop.done
	}
	return more
}

// Origin returns the knots of the model from which the backward pass of a sample's d-th penalty
// sets out: that of least GCV. For a given size it is the end of the forward pass, so all sizes share one path.
func (s *Stopper) Origin(sample *model.Sample, d int) int {
	if sample.Size(d) > 0 {
		return s.stops[d].last
	}
	return s.stops[d].best
}
