package job

import (
	"context"

	"turboband/internal/aggregate"
	"turboband/internal/model"
)

// noiseInput carries the full fit, then the first replicates.
func (p *plan) noiseInput(c aggregate.Choice, f *aggregate.FullFit, t *aggregate.Total) ([]byte, error) {
	models := append([]model.Model{f.Model}, t.Kept[:min(len(t.Kept), aggregate.NoiseReplicates)]...)
	return encode(p.label(phaseNoise, inputIndex), c, [][]float64{{f.Cost}}, models)
}

func (s *session) runNoise(ctx context.Context, t Task) ([]byte, error) {
	_, r, err := s.open(t)
	if err != nil {
		return nil, err
	}
	cost := r.sized(1)
	if err := r.finish(1+min(s.Spec.Replicates, aggregate.NoiseReplicates), s.data.Fields); err != nil {
		return nil, err
	}
	noise, err := s.study.Noise(ctx, &r.models[0], cost[0], r.models[1:])
	if err != nil {
		return nil, err
	}
	return encode(s.label(t.Phase, t.Index), noise.NoiseLimits, nil, []model.Model{noise.Scale})
}

func (p *plan) decodeNoise(data []byte, f *aggregate.FullFit) (*aggregate.Noise, error) {
	limits, r, err := decode[aggregate.NoiseLimits](data, p.label(phaseNoise, 0))
	if err != nil {
		return nil, err
	}
	if err := r.finish(1, aggregate.NoiseFields(f.Fields)); err != nil {
		return nil, err
	}
	return &aggregate.Noise{Scale: r.models[0], NoiseLimits: limits}, nil
}
