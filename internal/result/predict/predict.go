// Package predict applies a saved result to new rows.
package predict

import (
	"math"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/numeric/scratch"
	"turboband/internal/result"
)

// Predictor holds the models. It is safe for concurrent use.
type Predictor struct {
	saved *result.Saved
	// needed marks the predictors that the fit uses. Where one is missing, and the
	// data never lacked it, there is no prediction.
	needed     []bool
	bagged     model.Model // the mean of the replicates
	companions []model.Model
	scale      model.Model // of the noise
}

// New prepares a saved result for predicting.
func New(s *result.Saved) (p *Predictor, err error) {
	p = &Predictor{saved: s, needed: make([]bool, len(s.Model.Fields))}
	s.Model.Fit.Uses(p.needed)
	if s.Intervals == nil {
		return p, nil
	}
	p.bagged = model.Mean(s.Replicates)
	p.companions = s.Companions
	if len(p.companions) == 0 { // Under algorithm 1 the replicates of some methods stood for them.
		p.companions = s.Replicates[:min(len(s.Replicates), aggregate.MostCompanions)]
	}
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
	Estimate             []float64

	x         [][]float64
	values    []float64
	centre    []float64 // of the interval for a new response, on its scale
	unknown   []int     // the rows with no prediction
	moments   aggregate.Moments
	evaluator model.Evaluator
}

// Column is one of a block's columns of numbers, under its name in the output.
type Column struct {
	Name   string
	Values []float64
}

// LaterColumns lists those that apply and that follow the column extrapolated.
func (b *Block) LaterColumns() []Column {
	if b.Estimate == nil {
		return nil
	}
	return []Column{{"estimate", b.Estimate}}
}

// Columns lists the others that apply, in the output's order.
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
// Columns. It overwrites missing cells, and those outside a cycle.
func (p *Predictor) Predict(b *Block, x [][]float64) {
	m := &p.saved.Model
	n := len(x[0])
	offsetColumns := x[len(m.Fields):]
	x = x[:len(m.Fields)]
	p.wrap(x)
	b.Extrapolated = scratch.Resize(b.Extrapolated, n)
	for row := range b.Extrapolated {
		b.Extrapolated[row] = m.Support.Outside(m.Fields, x, row)
	}
	p.fillMissing(b, x)
	b.evaluator.Predict(size(&b.Prediction, n), &m.Fit, x)
	if p.saved.Estimate != nil {
		b.evaluator.Predict(size(&b.Estimate, n), &p.saved.Estimate.Fit, x)
	}
	if p.saved.Intervals != nil {
		p.addIntervals(b, x)
	}
	means := [][]float64{b.Prediction, b.Bagged, b.Lower, b.Upper, b.Estimate}
	if len(offsetColumns) > 0 {
		p.addOffsets(b, means, offsetColumns)
	}
	if p.saved.Intervals != nil && p.saved.Intervals.Noise != nil {
		p.addNewResponses(b, x)
	}
	for _, column := range means {
		for i, eta := range column {
			column[i] = m.Fit.Link.Mean(eta)
		}
	}
	for _, c := range slices.Concat(b.Columns(), b.LaterColumns()) {
		for _, row := range b.unknown {
			c.Values[row] = math.NaN()
		}
	}
}

// addOffsets adds each row's offset to the columns. A row that lacks it, or whose
// exposure is negative, has no prediction.
func (p *Predictor) addOffsets(b *Block, means, offsetColumns [][]float64) {
	for row := range b.Prediction {
		offset := p.saved.Model.Offset.At(offsetColumns, row)
		if math.IsNaN(offset) {
			b.unknown = append(b.unknown, row)
			b.Extrapolated[row] = true
			continue
		}
		for _, column := range means {
			if column != nil {
				column[row] += offset
			}
		}
	}
}

// wrap brings the cyclic predictors into their cycles.
func (p *Predictor) wrap(x [][]float64) {
	for j, field := range p.saved.Model.Fields {
		field.Shape.Wrap(x[j])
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
	for i := range p.companions {
		b.evaluator.Predict(size(&b.values, n), &p.companions[i], x)
		b.moments.Add(b.Prediction, b.values)
	}
	gauge := intervals.Gauge(intervals.Scatter, b.moments.Count)
	lower := size(&b.Lower, n)
	upper := size(&b.Upper, n)
	// With products the estimate is not one small model, but the companions' mean itself.
	averaged := intervals.Blend != nil && p.saved.Estimate == nil
	if averaged {
		size(&b.Estimate, n)
	}
	for i, fit := range b.Prediction {
		point := aggregate.Point{Fit: fit, Bagged: b.Bagged[i]}
		point.Shift, point.Variance = b.moments.At(i)
		if averaged {
			b.Estimate[i] = fit + point.Shift
		} else if b.Estimate != nil {
			point.Shift = b.Estimate[i] - fit
		}
		lower[i], upper[i] = gauge.Interval(point, intervals.Quantile)
		if b.Estimate != nil { // which rounding could leave outside an interval of no width
			lower[i] = min(lower[i], b.Estimate[i])
			upper[i] = max(upper[i], b.Estimate[i])
		}
	}
}

// addNewResponses adds the interval for a new response, given that for the mean on the link's scale.
func (p *Predictor) addNewResponses(b *Block, x [][]float64) {
	n := len(b.Prediction)
	intervals := p.saved.Intervals
	scatter := intervals.Noise.Scatter
	onScale := func(eta float64) float64 { return scatter.Of(p.saved.Model.Fit.Link.Mean(eta)) }
	eta := b.Estimate
	if intervals.Blend == nil {
		eta = b.Bagged
	}
	centre := size(&b.centre, n)
	for i := range centre {
		centre[i] = onScale(eta[i])
	}
	b.x = append(append(b.x[:0], x...), centre)
	b.evaluator.Predict(size(&b.values, n), &p.scale, b.x)
	newLower := size(&b.NewLower, n)
	newUpper := size(&b.NewUpper, n)
	gauge := intervals.Gauge(intervals.Scatter, b.moments.Count)
	usualOnLink := float64(intervals.Quantile * gauge.StandardError(0, intervals.Typical*intervals.Typical))
	for i, scale := range b.values {
		below, above := intervals.Noise.Reach(scale)
		lower := onScale(b.Lower[i])
		upper := onScale(b.Upper[i])
		usual := usualOnLink
		if scatter.Scale != "" {
			usual = onScale(eta[i]+usualOnLink) - centre[i]
		}
		newLower[i] = scatter.Response(min(centre[i]-widened(below, centre[i]-lower, usual), lower))
		newUpper[i] = scatter.Response(max(centre[i]+widened(above, upper-centre[i], usual), upper))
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
