// Package predict applies a saved result to new rows.
package predict

import (
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
	"turboband/internal/result"
)

// Predictor holds the models. It is safe for concurrent use.
type Predictor struct {
	saved *result.Saved
	// needed marks the predictors that the fit uses. Where one is missing, and the
	// data never lacked it, there is no prediction.
	needed      []bool
	bagged      model.Model // the mean of the replicates
	calibrators []model.Model
	scale       model.Model // of the noise
}

// New prepares a saved result for predicting.
func New(s *result.Saved) (p *Predictor, err error) {
	p = &Predictor{saved: s, needed: make([]bool, len(s.Model.Fields))}
	s.Model.Fit.Uses(p.needed)
	if s.Intervals == nil {
		return p, nil
	}
	p.bagged = average(s.Replicates)
	p.calibrators = aggregate.Calibrators(s.Replicates, s.Companions)
	if noise := s.Intervals.Noise; noise != nil {
		p.scale, err = noise.Scale.Model(aggregate.NoiseFields(s.Model.Fields))
	}
	return p, err
}

// Block is the predictions for some rows, and the scratch memory for making
// them. A column that does not apply is nil, and NaN stands for no prediction.
type Block struct {
	Prediction           []float64
	Bagged, Lower, Upper []float64 // for the mean response
	NewLower, NewUpper   []float64 // for a new response
	Extrapolated         []bool

	x         [][]float64
	values    []float64
	unknown   []int // the rows with no prediction
	moments   aggregate.Moments
	evaluator model.Evaluator
}

// Column is one of a block's columns of numbers, under its name in the output.
type Column struct {
	Name   string
	Values []float64
}

// Columns lists those that apply, in the output's order.
func (b *Block) Columns() []Column {
	all := []Column{
		{"prediction", b.Prediction}, {"bagged", b.Bagged}, {"lower", b.Lower}, {"upper", b.Upper},
		{"pred_lower", b.NewLower}, {"pred_upper", b.NewUpper},
	}
	return slices.DeleteFunc(all, func(c Column) bool { return c.Values == nil })
}

// size makes *column hold n values, and not be nil even if n is 0.
func size(column *[]float64, n int) []float64 {
	*column = scratch.Resize(*column, max(n, 1))[:n]
	return *column
}

// Predict fills b for the rows of x, which has a column for each of the model's
// predictors. It overwrites missing cells.
func (p *Predictor) Predict(b *Block, x [][]float64) {
	m := &p.saved.Model
	n := len(x[0])
	b.Extrapolated = scratch.Resize(b.Extrapolated, n)
	for row := range b.Extrapolated {
		b.Extrapolated[row] = m.Support.Outside(m.Fields, x, row)
	}
	p.fillMissing(b, x)
	b.evaluator.Predict(size(&b.Prediction, n), &m.Fit, x)
	if p.saved.Intervals != nil {
		p.addIntervals(b, x)
	}
	for _, c := range b.Columns() {
		for i, eta := range c.Values {
			c.Values[i] = m.Fit.Link.Mean(eta)
		}
		for _, row := range b.unknown {
			c.Values[row] = math.NaN()
		}
	}
}

// fillMissing deals with the cells that the model was never taught to lack. The
// median stands in, which only the replicates notice unless the fit needs the cell.
func (p *Predictor) fillMissing(b *Block, x [][]float64) {
	b.unknown = b.unknown[:0]
	for j, extent := range p.saved.Model.Support.Extents {
		if extent.Missing && p.saved.Model.Fields[j].Kind != dataset.Category {
			continue
		}
		for row, v := range x[j] {
			if math.IsNaN(v) {
				x[j][row] = extent.Median
				if p.needed[j] {
					b.unknown = append(b.unknown, row)
				}
			}
		}
	}
}

func (p *Predictor) addIntervals(b *Block, x [][]float64) {
	n := len(b.Prediction)
	intervals := p.saved.Intervals
	b.evaluator.Predict(size(&b.Bagged, n), &p.bagged, x)
	b.moments.Reset(n)
	for i := range p.calibrators {
		b.evaluator.Predict(size(&b.values, n), &p.calibrators[i], x)
		b.moments.Add(b.Prediction, b.values)
	}
	gauge := intervals.Gauge(intervals.Roughness, b.moments.Count)
	lower := size(&b.Lower, n)
	upper := size(&b.Upper, n)
	for i, fit := range b.Prediction {
		lower[i], upper[i] = gauge.Interval(&b.moments, i, intervals.Quantile, fit, b.Bagged[i])
	}
	if intervals.Noise == nil {
		return
	}
	b.x = append(append(b.x[:0], x...), b.Bagged)
	b.evaluator.Predict(size(&b.values, n), &p.scale, b.x)
	newLower := size(&b.NewLower, n)
	newUpper := size(&b.NewUpper, n)
	usual := intervals.Quantile * gauge.StandardError(0, intervals.Typical*intervals.Typical)
	for i, scale := range b.values {
		below, above := intervals.Noise.Reach(scale)
		newLower[i] = min(b.Bagged[i]-widened(below, b.Bagged[i]-lower[i], usual), lower[i])
		newUpper[i] = max(b.Bagged[i]+widened(above, upper[i]-b.Bagged[i], usual), upper[i])
	}
}

// widened adds, in quadrature, the reach of the mean's interval to the noise's.
// Out-of-bag residuals already hold the usual doubt about the mean, so it starts
// to count at twice that, and counts in full from four times.
func widened(noise, mean, usual float64) float64 {
	if mean <= 2*usual {
		return noise
	}
	share := min(mean/(2*usual)-1, 1)
	return math.Sqrt(math.FMA(share*mean, mean, noise*noise))
}

// average returns the model whose value is the mean of the models' values.
func average(models []model.Model) (mean model.Model) {
	share := 1 / float64(len(models))
	for _, m := range models {
		mean.Intercept = math.FMA(share, m.Intercept-models[0].Intercept, mean.Intercept)
		for _, t := range m.Terms {
			mean.Terms = append(mean.Terms, model.Term{Coef: share * t.Coef, Factors: t.Factors})
		}
		for _, c := range m.Curves {
			c.Y = scaled(c.Y, share)
			c.Slope = scaled(c.Slope, share)
			mean.Curves = append(mean.Curves, c)
		}
	}
	mean.Intercept += models[0].Intercept
	return mean
}

func scaled(values []float64, by float64) []float64 {
	product := make([]float64, len(values))
	kernel.AddScaled(product, by, values)
	return product
}
