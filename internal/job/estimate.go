package job

import (
	"turboband/internal/aggregate"
	"turboband/internal/estimate"
	"turboband/internal/result"
)

// addBootstrap adds to a result the estimate, and all else that the replicates give.
func (p *Aggregator) addBootstrap(r *result.Result, effects []result.Effect) {
	f := p.fit
	spec := &p.plan.Spec
	e := p.total.Estimate(f.Table, &p.verdict.Stack, estimate.Calibrate(spec.Level, p.choice.Pilot.DF))
	r.Estimate = e
	r.Kept = p.total.Kept[:min(len(p.total.Kept), spec.keptReplicates())]
	r.Bagged = new(aggregate.Bagged(p.total.Kept, &f.Table, f.Grid))
	r.Slopes = e.Slopes(f.Fields, f.Grid)
	r.Intervals = &result.Intervals{
		Format: result.Format, Calibration: e.Calibration, Linear: 1, Blend: new(p.blend()), Draws: len(e.Draws),
		PrecisionWeighted: len(f.Precision) > 0, Unstretched: len(f.Findings.Outlying) > 0,
	}
	var bands []aggregate.Band
	bands, r.Intervals.Typical = p.total.Bands(e, f.Grid, f.Effects, !r.Intervals.Unstretched)
	for i := range effects {
		effects[i].Band = bands[i]
	}
	if noise := p.verdict.Noise; noise != nil {
		r.Intervals.Noise = &result.Noise{Noise: *noise, Scale: result.Describe(&noise.Size, estimate.NoiseFields(f.Fields))}
		r.Intervals.Noise.Usual = e.UsualError(f.Residuals.X)
	}
	if p.plan.protocol.Family.TwoLabels {
		r.Summary.Probabilities = aggregate.Calibrate(p.verdict.Judged, e.Calibration)
	}

	ofFit := p.total.Importance(f.Grid, spec.Level)
	ofEstimate := e.Ask(len(f.Fields), e.Importance(f.Grid))
	for j := range r.Summary.Variables {
		v := &r.Summary.Variables[j]
		v.ImportanceLower = new(min(ofFit[j][0], v.Importance))
		v.ImportanceUpper = new(max(ofFit[j][1], v.Importance))
		v.SelectedShare = new(p.total.Selected[j] / float64(spec.Replicates))
		v.EstimateImportance = &ofEstimate.Estimate[j]
		v.EstimateImportanceLower = new(max(ofEstimate.Lower[j], 0))
		v.EstimateImportanceUpper = &ofEstimate.Upper[j]
		v.PValue = &p.verdict.PValues[j]
	}
}

// blend names the weights of the estimate's parts.
func (p *Aggregator) blend() result.Blend {
	weights := p.verdict.Stack.Weights
	if p.plan.protocol.Method.SelectsKnots {
		return result.Blend{Smooth: weights[aggregate.SmoothPart], Refit: weights[aggregate.MethodPart]}
	}
	return result.Blend{Smooth: weights[aggregate.SmoothPart], Replicate: weights[aggregate.MethodPart]}
}
