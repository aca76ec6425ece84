package job

import (
	"context"

	"turboband/internal/aggregate"
	"turboband/internal/model"
)

// weighInput carries the companions' left-out predictions, and the full fit with its cost.
func (p *plan) weighInput(c aggregate.Choice, f *aggregate.FullFit, t *aggregate.Total) ([]byte, error) {
	vectors := [][]float64{{f.Cost}}
	for _, v := range t.LeftOut.Vectors() {
		vectors = append(vectors, *v)
	}
	return encode(p.label(phaseWeigh, inputIndex), c, vectors, fitModels(f))
}

func (r *reader) leftOut(p *aggregate.Protocol) aggregate.LeftOut {
	sums := aggregate.LeftOut{Values: make([][]float64, p.Parts())}
	for _, v := range sums.Vectors() {
		*v = r.sized(p.Judged())
	}
	return sums
}

// weighed is the facts of the last phase's result. Its models are the partner,
// the doubts and then, if it has limits, the noise's scale.
type weighed struct {
	aggregate.Verdict
	Limits *aggregate.NoiseLimits
}

func (s *session) runWeigh(ctx context.Context, t Task) ([]byte, error) {
	c, r, err := s.open(t)
	if err != nil {
		return nil, err
	}
	cost := r.sized(1)
	sums := r.leftOut(&s.protocol)
	var f aggregate.FullFit
	f.Model, f.Precision, err = r.fullModels(s.data.Fields)
	if err != nil {
		return nil, err
	}
	f.Cost = cost[0]
	v, err := s.study.Weigh(ctx, c, &f, &sums)
	if err != nil {
		return nil, err
	}
	facts := weighed{Verdict: v}
	models := append([]model.Model{v.Partner}, v.Doubts...)
	if v.Noise != nil {
		facts.Limits = &v.Noise.NoiseLimits
		models = append(models, v.Noise.Scale)
	}
	return encode(s.label(t.Phase, t.Index), facts, nil, models)
}

func (p *plan) decodeVerdict(data []byte, f *aggregate.FullFit) (aggregate.Verdict, error) {
	facts, r, err := decode[weighed](data, p.label(phaseWeigh, 0))
	if err != nil {
		return aggregate.Verdict{}, err
	}
	v := facts.Verdict
	r.require(len(v.Weights) == p.protocol.Parts())
	if last := len(r.models) - 1; facts.Limits != nil && r.require(last >= 0) {
		v.Noise = &aggregate.Noise{Scale: r.models[last], NoiseLimits: *facts.Limits}
		r.require(v.Noise.Scale.Check(aggregate.NoiseFields(f.Fields)) == nil)
		r.models = r.models[:last]
	}
	if err := r.finish(1+p.protocol.Companions(0, p.Spec.Replicates), f.Fields); err != nil {
		return v, err
	}
	v.Partner = r.models[0]
	v.Doubts = r.models[1:]
	return v, nil
}
