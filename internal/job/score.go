package job

import (
	"context"

	"turboband/internal/aggregate"
	"turboband/internal/estimate"
	"turboband/internal/model"
	"turboband/internal/study"
)

// scoreInput carries the parts' left-out predictions and their means, and the full fit.
func (p *plan) scoreInput(c study.Choice, f *study.FullFit, t *aggregate.Total) ([]byte, error) {
	var vectors [][]float64
	for _, v := range t.LeftOut.Vectors() {
		vectors = append(vectors, *v)
	}
	values, products := partVectors([]aggregate.Parts{t.Means()})
	return encode(p.label(phaseScore, inputIndex), c, append(vectors, values...), append(products, fitModels(f)...))
}

func (r *reader) leftOut(p *study.Protocol) (sums aggregate.LeftOut) {
	for _, v := range sums.Vectors() {
		*v = r.sized(p.Judged())
	}
	return sums
}

// scored is the facts of the last phase's result. If it has a Noise, the packet's one model is its size.
type scored struct {
	Weights [aggregate.PartCount]float64
	Noise   *estimate.Noise
}

func (s *session) runScore(ctx context.Context, t Task) ([]byte, error) {
	c, r, err := s.open(t)
	if err != nil {
		return nil, err
	}
	sums := r.leftOut(&s.protocol)
	means := r.parts(1, anyLength, s.data.Fields)
	var f study.FullFit
	f.Model, f.Precision, err = r.fullModels(s.data.Fields)
	if err != nil {
		return nil, err
	}
	v, err := s.study.Score(ctx, c, &f, &means[0], &sums)
	if err != nil {
		return nil, err
	}
	vectors := append(judgedVectors(v.Judged), v.PValues, v.Stack.Mean, v.Stack.Mass)
	var models []model.Model
	if v.Noise != nil {
		models = append(models, v.Noise.Size)
	}
	return encode(s.label(t.Phase, t.Index), scored{v.Stack.Weights, v.Noise}, append(vectors, v.Stack.Unseen...), models)
}

func (p *plan) decodeVerdict(data []byte, f *study.FullFit) (v study.Verdict, err error) {
	facts, r, err := decode[scored](data, p.label(phaseScore, 0))
	if err != nil {
		return v, err
	}
	columns := f.Table.Columns
	v = study.Verdict{Judged: r.judged(), PValues: r.sized(p.Predictors), Noise: facts.Noise}
	v.Stack = aggregate.Stack{Weights: facts.Weights, Mean: r.sized(columns), Mass: r.sized(columns)}
	for range (p.protocol.Draws(0, p.Spec.Replicates) + 1) / 2 {
		v.Stack.Unseen = append(v.Stack.Unseen, r.sized(columns))
	}
	if v.Noise == nil {
		return v, r.finish(0, nil)
	}
	if err := r.finish(1, estimate.NoiseFields(f.Fields)); err != nil {
		return v, err
	}
	v.Noise.Size = r.models[0]
	return v, nil
}

// judgedColumns is how many vectors judgedVectors gives.
const judgedColumns = 8

func judgedVectors(rows []aggregate.Judged) [][]float64 {
	vectors := make([][]float64, judgedColumns)
	for _, j := range rows {
		for k, v := range []float64{j.Eta, j.Y, j.Weight, j.Square, j.Log, j.Observations, float64(j.Row), float64(j.Unit)} {
			vectors[k] = append(vectors[k], v)
		}
	}
	return vectors
}

func (r *reader) judged() (rows []aggregate.Judged) {
	v := [][]float64{r.next()}
	for range judgedColumns - 1 {
		v = append(v, r.sized(len(v[0])))
	}
	for i := 0; i < len(v[0]) && !r.bad; i++ {
		rows = append(rows, aggregate.Judged{
			Eta: v[0][i], Y: v[1][i], Loss: aggregate.Loss{Weight: v[2][i], Square: v[3][i], Log: v[4][i]},
			Observations: v[5][i], Row: int(v[6][i]), Unit: int(v[7][i]),
		})
	}
	return rows
}
