package job

import (
	"context"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/study"
)

func (s *session) runFit(ctx context.Context, t Task) ([]byte, error) {
	c, _, err := s.open(t)
	if err != nil {
		return nil, err
	}
	f, err := s.study.Fit(ctx, c.Setting)
	if err != nil {
		return nil, err
	}
	f.Target = s.data.set.Target.Field
	f.Offset = s.data.set.Offset
	vectors := append(gridVectors(f.Grid), f.Effects, f.SE, f.Span, f.Leverage, f.Residuals.Row, f.Residuals.Residual)
	vectors = append(vectors, f.Residuals.X...)
	for _, e := range f.Table.Effects {
		vectors = append(vectors, e.Nodes)
	}
	return encode(s.label(t.Phase, t.Index), f.Facts, vectors, fitModels(f))
}

func fitModels(f *study.FullFit) []model.Model {
	return append([]model.Model{f.Model}, f.Precision...)
}

// fullModels is the inverse of fitModels. It finishes the packet.
func (r *reader) fullModels(fields []dataset.Field) (fit model.Model, precision []model.Model, err error) {
	if len(r.models) == 2 {
		r.models, precision = r.models[:1], r.models[1:]
		if precision[0].Check(estimate.NoiseFields(fields)) != nil {
			r.require(false)
		}
	}
	if err := r.finish(1, fields); err != nil {
		return fit, nil, err
	}
	return r.models[0], precision, nil
}

func (p *plan) decodeFit(data []byte) (*study.FullFit, error) {
	facts, r, err := decode[study.Facts](data, p.label(phaseFit, 0))
	if err != nil {
		return nil, err
	}
	f := &study.FullFit{Facts: facts, Grid: r.grid(p.Predictors)}
	f.Effects = r.sized(f.Grid.Size)
	f.SE = r.optional(f.Grid.Size)
	f.Span = r.optional(f.Grid.Size)
	f.Leverage = r.optional(p.Rows)
	f.Residuals.Row = r.next()
	f.Residuals.Residual = r.sized(len(f.Residuals.Row))
	for range p.Predictors {
		f.Residuals.X = append(f.Residuals.X, r.sized(len(f.Residuals.Row)))
	}
	r.require(len(f.Fields) == p.Predictors && len(f.Importance) == p.Predictors && f.Region.Sound(p.Predictors) &&
		(f.DF == nil || len(f.DF) == p.Predictors))
	if p.Spec.Replicates > 0 && !r.bad {
		nodes := make([][]float64, p.Predictors)
		for j := range nodes {
			nodes[j] = r.next()
			r.require(len(nodes[j]) > 0 && len(nodes[j]) < model.MaxAxisPoints && slices.IsSorted(nodes[j]))
		}
		f.Table = estimate.NewTable(f.Fields, nodes, p.protocol.Family.Link)
	}
	f.Model, f.Precision, err = r.fullModels(f.Fields)
	return f, err
}
