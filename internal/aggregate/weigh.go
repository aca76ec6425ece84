package aggregate

import (
	"context"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/partner"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/portable"
	"turboband/internal/numeric/scratch"
)

// LeftOut adds up, for each judged row, the predictions of the companions that
// neither drew it nor learnt from it.
type LeftOut struct {
	Times  []float64   // how many such companions there are
	Values [][]float64 // for each part, the sum of their predictions
}

// Vectors lists the sums in a fixed order.
func (l *LeftOut) Vectors() []*[]float64 {
	vectors := []*[]float64{&l.Times}
	for k := range l.Values {
		vectors = append(vectors, &l.Values[k])
	}
	return vectors
}

// Reset empties the sums.
func (l *LeftOut) Reset(parts, rows int) {
	l.Values = scratch.Resize(l.Values, parts)
	for _, v := range l.Vectors() {
		scratch.Zeros(v, rows)
	}
}

// Verdict is what the left-out rows say of the companions.
type Verdict struct {
	// Weights has the share of each part in the blend.
	Weights []float64
	// Loss is the estimate's, on the rows. Its weight is 0 if there are none.
	Loss Loss
	// Probabilities is empty unless the target is binary.
	Probabilities Probabilities `json:",omitzero"`
	// MeanError is the standard error of a mean of all the rows, on the link's scale.
	MeanError float64
	// Partner is that of all the rows.
	Partner model.Model `json:"-"`
	// Doubts has a model to add to each companion.
	Doubts []model.Model `json:"-"`
	// Noise is nil for a binary response.
	Noise *Noise `json:"-"`
}

// Blend is a Verdict's weights by name.
type Blend struct {
	Partner   float64 `json:"partner"`
	Replicate float64 `json:"replicate"`
	Refit     float64 `json:"refit"`
}

// Blend names the weights.
func (v *Verdict) Blend() Blend {
	weights := append(slices.Clone(v.Weights), 0) // for a method with no refit
	return Blend{Partner: weights[partnerPart], Replicate: weights[replicatePart], Refit: weights[refitPart]}
}

// Weigh blends the companions' parts and scores the blend. Unless the response is
// binary, it also models how that scatters. It needs the Model, Precision and Cost
// of f, whose residuals serve if too few rows were left out.
func (s *Study) Weigh(ctx context.Context, c Choice, f *FullFit, sums *LeftOut) (v Verdict, err error) {
	whole := c.Partners.Whole
	smooth := make([]float64, s.data.N)
	s.basis.Predict(smooth, whole)
	working := s.precisionWeighted(&f.Model, f.Precision).Working(s.Family, smooth)
	v.MeanError = math.Sqrt(whole.Noise / working.Weight)
	v.Doubts = s.doubts(working, whole)
	v.Partner = partner.Model(s.basis, whole)
	var rows []uint32
	predictions := make([][]float64, len(sums.Values))
	for place, row := range thin(s.data.N, judgedRows) {
		if times := sums.Times[place]; times > 0 {
			rows = append(rows, row)
			for k, values := range sums.Values {
				predictions[k] = append(predictions[k], values[place]/times)
			}
		}
	}
	judged := new(model.Data).Gather(s.near, rows)
	v.Weights = s.blendWeights(judged, rows, predictions)
	centre := combine(predictions, v.Weights)
	v.Probabilities = s.probabilities(judged, rows, judged.WithOffset(centre))
	v.Loss = s.scorer.Held(judged, centre, slices.Repeat([]uint8{1}, len(rows)))
	if s.Family.TwoLabels {
		return v, nil
	}
	centre, residuals := s.scatter(judged, centre)
	if len(rows) < dataset.MinRows {
		rows, centre, residuals = s.thinResiduals(&f.Model, f.Cost)
	}
	d, fitter := s.scaleFitter(centre, residuals, rows)
	v.Noise, err = FitNoise(ctx, fitter, d, residuals, s.Level)
	if err == nil {
		v.Noise.Scatter = s.Family.Scatter
	}
	return v, err
}

// combine returns a weighted mean of columns.
func combine(columns [][]float64, weights []float64) []float64 {
	mean := slices.Clone(columns[0])
	for k := 1; k < len(columns); k++ {
		kernel.AddScaled(mean, weights[k], difference(nil, columns[k], columns[0]))
	}
	return mean
}

// blendWeights stacks the parts (Breiman 1996). The best weights are noisy, since
// the parts differ by little beside the noise, however many the rows. So it
// returns their mean under the likelihood of the left-out rows, from a prior that
// leans a little from the replicate, which is the noisiest part, to the partner.
//
// The loss is expanded about the even blend. With r the working residual there,
// and d each part's distance from it, weights α lower the deviance by 2αᵀb − αᵀAα,
// where b = Σ w·r·d and A = Σ w·d·dᵀ. The deviance is taken in units of b's variance
// over A, which allows for uneven noise and for dependent rows.
func (s *Study) blendWeights(judged *model.Data, rows []uint32, predictions [][]float64) []float64 {
	const leaning = 2
	parts := len(predictions)
	even := slices.Repeat([]float64{1 / float64(parts)}, parts)
	centre := combine(predictions, even)
	w := slices.Clone(judged.W)
	residuals := make([]float64, len(rows))
	s.Family.Working(residuals, w, judged.Y, judged.WithOffset(centre))

	var (
		b               []float64
		a               [][]float64
		variance, trace float64
	)
	weighted := make([]float64, len(rows))
	for k := range predictions {
		kernel.Mul(weighted, difference(weighted, predictions[k], centre), w)
		a = append(a, nil)
		for _, other := range predictions {
			a[k] = append(a[k], kernel.Dot(weighted, difference(nil, other, centre)))
		}
		trace += a[k][k]
		b = append(b, kernel.Dot(weighted, residuals))
	}
	for k := range predictions {
		byUnit := make([]float64, s.Design.Units())
		for i, row := range rows {
			distance := (predictions[k][i] - centre[i]) / math.Sqrt(trace)
			byUnit[s.Design.Unit(int(row))] += float64(w[i] * residuals[i] * distance)
		}
		variance += kernel.Dot(byUnit, byUnit)
	}
	if !(variance > 0) { // the parts agree, or fit exactly
		return even
	}
	return posteriorMean(parts, func(weights []float64) (logLikelihood float64) {
		for k, weight := range weights {
			logLikelihood += float64(weight * (b[k] - float64(kernel.Dot(weights, a[k])/2)))
		}
		return logLikelihood/variance + float64(leaning*(weights[partnerPart]-weights[replicatePart]))
	})
}

// posteriorMean returns the mean of the weights that add up to 1, under a density
// whose logarithm is given but for a constant. It sums over a lattice.
func posteriorMean(parts int, logDensity func(weights []float64) float64) []float64 {
	const steps = 40
	var points [][]float64
	var logs []float64
	var visit func(point []float64, left int)
	visit = func(point []float64, left int) {
		if len(point) == parts-1 {
			point = append(slices.Clone(point), float64(left)/steps)
			points = append(points, point)
			logs = append(logs, logDensity(point))
			return
		}
		for taken := range left + 1 {
			visit(append(point, float64(taken)/steps), left-taken)
		}
	}
	visit(nil, steps)

	mean := make([]float64, parts)
	peak := slices.Max(logs)
	total := 0.0
	for i, point := range points {
		density := portable.Exp(logs[i] - peak)
		kernel.AddScaled(mean, density, point)
		total += density
	}
	for k := range mean {
		mean[k] /= total
	}
	return mean
}
