package job

import (
	"bytes"
	"context"

	"turboband/internal/aggregate"
	"turboband/internal/study"
)

func (p *plan) bootstrapInput(c study.Choice, f *study.FullFit) ([]byte, error) {
	return encode(p.label(phaseBootstrap, inputIndex), c, append(gridVectors(f.Grid), []float64{f.Cost}), fitModels(f))
}

func (s *session) openBootstrap(t Task) (*study.Bootstrap, error) {
	if s.bootstrap != nil && bytes.Equal(s.input, t.Input) {
		return s.bootstrap, nil
	}
	c, r, err := s.open(t)
	if err != nil {
		return nil, err
	}
	f := &study.FullFit{Grid: r.grid(s.Predictors)}
	cost := r.sized(1)
	f.Model, f.Precision, err = r.fullModels(s.data.Fields)
	if err != nil {
		return nil, err
	}
	f.Cost = cost[0]
	s.bootstrap = s.study.NewBootstrap(c, f)
	s.cutting = s.cutBootstrap(c.Searched)
	s.input = bytes.Clone(t.Input)
	return s.bootstrap, nil
}

func (s *session) runBootstrap(ctx context.Context, t Task) ([]byte, error) {
	b, err := s.openBootstrap(t)
	if err != nil {
		return nil, err
	}
	if t.Index >= s.cutting.tasks() {
		return nil, s.noTask(t)
	}
	first, end := s.cutting.bounds(t.Index)
	part, err := b.Run(ctx, first, end)
	if err != nil {
		return nil, err
	}
	vectors := lossVectors(part.Losses)
	for _, v := range part.Sums.Counts() {
		*v = packCounts(*v)
	}
	for _, v := range part.Vectors() {
		vectors = append(vectors, *v)
	}
	values, products := partVectors(part.Parts)
	return encode(s.label(t.Phase, t.Index), none{}, append(vectors, values...), append(products, part.Models...))
}

func (p *plan) decodePartial(data []byte, index int, f *study.FullFit) (*aggregate.Partial, error) {
	_, r, err := decode[none](data, p.label(phaseBootstrap, index))
	if err != nil {
		return nil, err
	}
	first, end := p.cutBootstrap(f.Searched).bounds(index)
	part := &aggregate.Partial{Losses: r.losses(end - first)}
	part.Sums.Count = end - first
	for _, v := range part.Sums.Amounts() {
		*v = r.sized(f.Grid.Size)
	}
	for _, v := range part.Sums.Counts() {
		*v = r.counts(f.Grid.Size)
	}
	part.Selected = r.sized(p.Predictors)
	if draws := p.protocol.Draws(first, end); draws > 0 {
		part.LeftOut = r.leftOut(&p.protocol)
		part.Parts = r.parts(draws, f.Table.Columns, f.Fields)
	}
	if err := r.finish(p.protocol.Models(first, end), f.Fields); err != nil {
		return nil, err
	}
	part.Models = r.models
	return part, nil
}
