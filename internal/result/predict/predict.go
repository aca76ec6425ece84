// Package predict applies a saved result to new rows.
package predict

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/scratch"
	"turboband/internal/result"
)

// Options say what to give. The zero value gives means and intervals as the job had them.
type Options struct {
	// Level is that of the intervals, or 0 for the job's own. With one, they are not stretched to
	// hold the fit and the bagged value. The result must be Tabulated.
	Level float64
	// OnLink leaves the predictions on the link's scale. A new response has no interval on another scale than its own.
	OnLink bool
	// Terms gives the terms of the estimate in place of all else.
	Terms bool
}

// Predictor holds the models. It is safe for concurrent use.
type Predictor struct {
	saved   *result.Saved
	options Options
	// needed marks the predictors that the fit uses. Where one is missing, and the
	// data never lacked it, there is no prediction.
	needed []bool
	// best answers questions. It is the estimate or, for a result that has none, the fit.
	best     *estimate.Estimate
	noise    *estimate.Noise // or nil
	released *released       // or nil, unless the intervals are of algorithm 1 or 2
}

// New prepares a saved result for predicting.
func New(s *result.Saved, o Options) (p *Predictor, err error) {
	p = &Predictor{saved: s, options: o, needed: make([]bool, len(s.Model.Fields)), best: new(*s.Best())}
	s.Model.Fit.Uses(p.needed)
	if s.Intervals == nil {
		return p, nil
	}
	if !s.Intervals.Tabulated() {
		p.released = newReleased(s)
	} else if o.Level > 0 {
		p.best.Calibration = estimate.Calibrate(o.Level, p.best.DF)
	}
	if noise := s.Intervals.Noise; noise != nil && (!o.OnLink || s.Model.Fit.Link == family.Identity) {
		p.noise = new(noise.Noise)
		p.noise.Size, err = noise.Scale.Model(estimate.NoiseFields(s.Model.Fields))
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
	// Terms, if they were asked for, take the place of the other numbers.
	Terms []Column

	rows      estimate.Rows
	se        []float64 // of the estimate
	offsets   []float64 // or nil
	unknown   []int     // the rows with no prediction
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
	if b.Terms != nil {
		return b.Terms
	}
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
	x = p.place(b, x)
	if p.options.Terms {
		p.addTerms(b)
	} else {
		p.addMeans(b, x)
	}
	for _, c := range slices.Concat(b.Columns(), b.LaterColumns()) {
		for _, row := range b.unknown {
			c.Values[row] = math.NaN()
		}
	}
}

// place sets all that b says of the rows themselves, and returns their predictors.
func (p *Predictor) place(b *Block, columns [][]float64) (x [][]float64) {
	m := &p.saved.Model
	x = columns[:len(m.Fields)]
	for j, field := range m.Fields {
		field.Shape.Wrap(x[j])
	}
	b.Extrapolated = scratch.Resize(b.Extrapolated, len(x[0]))
	for row := range b.Extrapolated {
		b.Extrapolated[row] = m.Support.Outside(m.Fields, x, row)
	}
	b.rows.Place(&p.best.Table, x) // The estimate has columns of its own for missing cells.
	p.fillMissing(b, x)
	if len(columns) == len(x) {
		return x
	}
	// A row that lacks its offset, or whose exposure is negative, has no prediction.
	for row := range size(&b.offsets, len(x[0])) {
		if b.offsets[row] = m.Offset.At(columns[len(x):], row); math.IsNaN(b.offsets[row]) {
			b.unknown = append(b.unknown, row)
			b.Extrapolated[row] = true
		}
	}
	return x
}

// fillMissing deals with the cells that the model was never taught to lack. For the fit and the
// bagged model the median stands in, unless the fit needs the cell.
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

// addMeans fills in the predictions and their intervals.
func (p *Predictor) addMeans(b *Block, x [][]float64) {
	n := len(x[0])
	fit := &p.saved.Model.Fit
	b.evaluator.Predict(size(&b.Prediction, n), fit, x)
	switch {
	case p.released != nil:
		p.released.addIntervals(b, x)
	case p.saved.Intervals != nil:
		p.addIntervals(b, x)
	case p.saved.Estimate != nil:
		b.rows.Predict(size(&b.Estimate, n), &p.best.Mean)
	}
	means := [][]float64{b.Prediction, b.Bagged, b.Lower, b.Upper, b.Estimate}
	for _, column := range means {
		for row := 0; row < len(column) && b.offsets != nil; row++ {
			column[row] += b.offsets[row]
		}
	}
	switch {
	case p.noise == nil:
	case p.released != nil:
		p.released.addNewResponses(b, x, p.noise)
	default:
		p.addNewResponses(b, x)
	}
	for _, column := range means {
		for i := 0; i < len(column) && !p.options.OnLink; i++ {
			column[i] = fit.Link.Mean(column[i])
		}
	}
}

func (p *Predictor) addIntervals(b *Block, x [][]float64) {
	b.evaluator.Predict(size(&b.Bagged, len(x[0])), p.saved.Bagged, x)
	a := p.best.Ask(len(x[0]), b.rows.Predict)
	if p.options.Level == 0 {
		a.Hold(b.Bagged)
		if !p.saved.Intervals.Unstretched {
			a.Hold(b.Prediction)
		}
	}
	b.Estimate, b.Lower, b.Upper, b.se = a.Estimate, a.Lower, a.Upper, a.SE
}

// addNewResponses adds the interval for a new response, given that for the mean on the link's scale. It holds that one.
func (p *Predictor) addNewResponses(b *Block, x [][]float64) {
	link := p.saved.Model.Fit.Link
	means := make([]estimate.Mean, len(b.Estimate))
	for i, eta := range b.Estimate {
		means[i] = estimate.Mean{Eta: eta, SE: b.se[i]}
	}
	lower, upper := size(&b.NewLower, len(means)), size(&b.NewUpper, len(means))
	p.noise.Intervals(lower, upper, x, means, link, p.best.Calibration)
	for i := range means {
		lower[i] = min(lower[i], p.noise.Nearest(link.Mean(b.Lower[i])))
		upper[i] = max(upper[i], p.noise.Nearest(link.Mean(b.Upper[i])))
	}
}

// addTerms fills in the terms, and then the offset if there is one.
func (p *Predictor) addTerms(b *Block) {
	b.Terms = b.Terms[:0]
	for _, t := range b.rows.Terms(&p.best.Mean) {
		name := "intercept"
		for i, j := range t.Variables {
			if name += ":"; i == 0 {
				name = ""
			}
			name += p.saved.Model.Fields[j].Name
		}
		b.Terms = append(b.Terms, Column{name, t.Values})
	}
	if b.offsets != nil {
		b.Terms = append(b.Terms, Column{"(offset)", b.offsets})
	}
}
