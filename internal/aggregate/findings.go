package aggregate

import (
	"cmp"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/model/partner"
	"turboband/internal/numeric/kernel"
)

// Findings are what the data and the fit to every row give cause to doubt. They
// are empty for clean data.
type Findings struct {
	model.Troubles
	// Constant lists the predictors that have one value.
	Constant       []int
	ConstantTarget bool
	// Exact says that the fit leaves next to nothing of the target's variance.
	Exact bool
	// Far holds the rows that are set aside, though only the first few of each.
	Far []FarRows
	// Outliers are the rows whose responses are far from the partner's fit, the farthest first.
	Outliers []Outlier
	// Autocorrelation is that of the residuals of neighbouring rows, if it is large.
	Autocorrelation float64
	// Events is the number of rows in the rarer of two classes, or above 0 under a log link, if it is too small.
	Events int
	// Negative is the share of the rows that the fit puts below 0, if it is large and no response is.
	Negative float64
	// Misfit lists the predictors whose curves the method cannot follow.
	Misfit []int
	// SkippedSurfaces counts those for which the grid has no room.
	SkippedSurfaces int
}

// FarRows is a model.Far with no more than a few of its rows.
type FarRows struct {
	model.Far
	Count int
}

// Outlier is a row whose response is far from what its predictors suggest.
type Outlier struct {
	Row   int
	Value float64
}

// LeakShare is the share of the target's variance under which a fit's error is
// suspect. It is above rounding, so that the smoothers, which only approach a
// sum of columns, notice one too.
const LeakShare = 1e-4

// namedRows bounds the rows that one finding lists.
const namedRows = 5

// examine completes f's findings. The fit's values are in s.fitted.
func (s *Study) examine(f *FullFit) {
	d := s.data
	found := &f.Findings
	for j := range d.X {
		if lo, hi := d.Range(j); lo == hi && (!d.HasMissing(j) || len(d.Order[j]) == 0) {
			found.Constant = append(found.Constant, j)
		}
	}
	for _, far := range s.far {
		count := len(far.Rows)
		far.Rows = far.Rows[:min(count, namedRows)]
		found.Far = append(found.Far, FarRows{far, count})
	}
	found.ConstantTarget = slices.Min(d.Y) == slices.Max(d.Y)
	// Offsets and large counts can leave little of the variance too.
	found.Exact = d.Offset == nil && s.Family.Link != family.Log && f.Apparent.Fit.Square < LeakShare*f.Apparent.Variance
	found.Events = s.fewEvents()
	if found.Concurved == nil && !found.Crowded {
		found.Concurved = s.copies(model.Ranked(s.pilot.Fit.DF))
	}
	if found.ConstantTarget || found.Exact {
		return
	}
	smooth := s.pearson(s.smooth)
	own := s.pearson(s.fitted)
	if s.Family.LeastSquares() {
		found.Outliers = s.outliers(smooth, f.Apparent.Variance)
	}
	if s.Family.Link == family.Identity && found.Outliers == nil { // which can pull a fit below 0 by themselves
		found.Negative = s.negative()
	}
	// Rows that are sorted by the target have like residuals for that reason alone.
	sorted := slices.IsSorted(d.Y) || slices.IsSortedFunc(d.Y, func(a, b float64) int { return cmp.Compare(b, a) })
	if s.Design.Units() == d.N && !sorted {
		found.Autocorrelation = autocorrelation(own, smooth)
	}
	if !s.Method.SelectsKnots && !found.Crowded {
		found.Misfit = s.misfit(f)
	}
}

// pearson returns the residuals of some fitted values, each over its standard deviation but for a common factor.
func (s *Study) pearson(fitted []float64) []float64 {
	residuals := make([]float64, s.near.N)
	weights := slices.Clone(s.near.W)
	s.Family.Working(residuals, weights, s.near.Y, s.near.WithOffset(fitted))
	for i, w := range weights {
		residuals[i] *= math.Sqrt(w)
	}
	return residuals
}

// negative returns Findings.Negative. A fit that only grazes 0 on a few rows does no harm.
func (s *Study) negative() float64 {
	const large = 0.02
	below := 0.0
	for i, y := range s.data.Y {
		if y < 0 {
			return 0
		}
		if s.fitted[i] < 0 {
			below++
		}
	}
	if share := below / float64(s.data.N); share >= large {
		return share
	}
	return 0
}

// fewEvents returns the rows in the rarer class, or those above 0, if they are too few for the
// predictors (Vittinghoff and McCulloch 2007), and otherwise 0.
func (s *Study) fewEvents() int {
	const fewest, perPredictor = 10, 5
	if s.Family.Link == family.Identity {
		return 0
	}
	events := 0
	for _, y := range s.data.Y {
		events += model.Weighs(y)
	}
	if s.Family.TwoLabels {
		events = min(events, s.data.N-events)
	}
	if events >= min(max(fewest, perPredictor*len(s.data.X)), s.data.N) {
		return 0
	}
	return events
}

// outliers returns the few rows whose residuals stand apart from all the others.
// Those of a heavy tail grow step by step, and do not.
func (s *Study) outliers(residuals []float64, variance float64) (found []Outlier) {
	// An outlier is so many times the next residual, and so many times the median one.
	const overNext, overMedian = 3, 15
	sizes := make([]float64, len(residuals))
	for i, r := range residuals {
		sizes[i] = -math.Abs(r)
	}
	order := model.Order(sizes)
	size := func(rank int) float64 { return -sizes[order[rank]] }
	least := max(overMedian*size(len(order)/2), math.Sqrt(LeakShare*variance))
	for count := min(max(len(order)/50, 2), len(order)/4); count > 0; count-- {
		if size(count-1) <= max(overNext*size(count), least) {
			continue
		}
		for _, row := range order[:min(count, namedRows)] {
			found = append(found, Outlier{Row: int(row), Value: s.data.Y[row]})
		}
		break
	}
	return found
}

// autocorrelation returns that of neighbouring rows' noise, if it is large enough
// to spoil the bands, and otherwise 0. It is given two sets of residuals.
//
// The partner's have no lack of fit, which in sorted rows would pass for
// dependence. But where time is a predictor the partner follows the noise too. So
// the method's residuals are also judged, by their differences, which lack of
// fit hardly moves: at lag two they have 1 + ρ times the variance that they have at lag one.
func autocorrelation(own, smooth []float64) float64 {
	const large, standardErrors, smoothLimit = 0.3, 4, 1.3
	spread := func(residuals []float64, lag int) float64 {
		steps := difference(nil, residuals[lag:], residuals)
		return kernel.Dot(steps, steps) / float64(len(steps))
	}
	n := float64(len(own))
	rho := kernel.Dot(smooth[1:], smooth) / kernel.Dot(smooth, smooth)
	// Far past 1 it is a smooth lack of fit with next to no noise.
	if byDifferences := spread(own, 2)/spread(own, 1) - 1; byDifferences < smoothLimit {
		rho = max(rho, byDifferences)
	} else {
		return 0
	}
	if !(rho > max(large, standardErrors/math.Sqrt(n))) {
		return 0
	}
	return min(rho, 1)
}

// misfit returns the predictors whose curves the method misses, if the partner
// fits clearly better than its extra degrees of freedom explain.
func (s *Study) misfit(f *FullFit) (found []int) {
	const (
		perDF, beyondChance = 3, 25 // the gain that it takes, in units of the noise's variance
		leastShare          = 0.03  // and as a share of the partner's loss
		namedShare          = 0.25  // of the worst predictor's miss
	)
	deviance := func(fitted []float64) float64 {
		loss := s.scorer.Held(s.near, fitted, s.present)
		return cmp.Or(Deviance(loss), loss.Square)
	}
	pilot := s.pilot.Fit
	extra := 1 - f.Cost
	for _, df := range pilot.DF {
		extra += df
	}
	gain := deviance(s.fitted) - deviance(s.smooth)
	chance := math.FMA(perDF, max(extra, 0), beyondChance) * pilot.Noise * slices.Max(pilot.DesignEffects)
	if gain <= max(chance, leastShare*deviance(s.smooth)) {
		return nil
	}
	smooth := partner.Model(s.basis, pilot)
	effects := make([]float64, f.Grid.Size)
	s.evaluator.Effects(effects, &smooth, f.Grid)
	misses := make([]float64, len(f.Fields))
	s.evaluator.Importance(misses, difference(nil, effects, f.Effects), f.Grid, f.Grid.Shares())
	for _, j := range model.Ranked(misses) {
		if misses[j] > math.Sqrt(namedShare)*slices.Max(misses) {
			found = append(found, j)
		}
	}
	return found
}
