package job

import (
	"context"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/study"
)

func (s *session) runPilot(ctx context.Context, t Task) ([]byte, error) {
	pilot, err := study.NewPilot(ctx, s.protocol, s.data.Data, s.options.Threads)
	if err != nil {
		return nil, err
	}
	c := study.Choice{Pilot: pilot, Basis: s.options.Basis, Setting: s.usual}
	if s.Spec.tuning() && c.Basis == model.Auto {
		if err := s.startStudy(pilot); err != nil {
			return nil, err
		}
		c.Basis, err = s.study.Basis(ctx, s.usual)
		if err != nil {
			return nil, err
		}
	}
	return encode(s.label(t.Phase, t.Index), c, nil, nil)
}

func (s *session) runTune(ctx context.Context, t Task) ([]byte, error) {
	c, _, err := s.open(t)
	if err != nil {
		return nil, err
	}
	first, end := s.cut(t.Phase).bounds(t.Index)
	losses, err := s.study.ScoreFolds(ctx, c.Basis, first, end)
	if err != nil {
		return nil, err
	}
	return encode(s.label(t.Phase, t.Index), none{}, lossVectors(losses), nil)
}

func (p *plan) decodeFolds(data []byte, index int) ([]aggregate.Loss, error) {
	_, r, err := decode[none](data, p.label(phaseTune, index))
	if err != nil {
		return nil, err
	}
	first, end := p.cut(phaseTune).bounds(index)
	losses := r.losses((end - first) * len(p.protocol.Tuning.Penalties))
	return losses, r.finish(0, nil)
}
