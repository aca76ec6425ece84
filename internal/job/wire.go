package job

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"turboband/internal/aggregate"
	"turboband/internal/arrowio"
	"turboband/internal/dataset"
	"turboband/internal/model"
)

// label ties a packet to its task. An input serves every task of its phase.
type label struct {
	Job   string `json:"job"`
	Phase string `json:"phase"`
	Index int    `json:"index"`
}

const inputIndex = -1

type header[T any] struct {
	label
	Facts T `json:"facts"`
}

// none is the facts of a packet that has only vectors and models.
type none struct{}

func encode[T any](l label, facts T, vectors [][]float64, models []model.Model) ([]byte, error) {
	text, err := json.Marshal(header[T]{l, facts})
	if err != nil {
		return nil, fmt.Errorf("encode %s packet: %w", l.Phase, err)
	}
	return arrowio.EncodePacket(&arrowio.Packet{Header: string(text), Vectors: vectors, Models: models})
}

// decode returns the facts and the rest of a packet that must carry the label want.
func decode[T any](data []byte, want label) (facts T, r *reader, err error) {
	p, err := arrowio.DecodePacket(data)
	if err != nil {
		return facts, nil, err
	}
	var h header[T]
	if err := json.Unmarshal([]byte(p.Header), &h); err != nil {
		return facts, nil, fmt.Errorf("decode %s packet: %w", want.Phase, err)
	}
	if h.label != want {
		return facts, nil, fmt.Errorf("a packet for %+v came in place of %+v", h.label, want)
	}
	return h.Facts, &reader{vectors: p.Vectors, models: p.Models}, nil
}

// reader hands out a packet's vectors in order, and remembers a bad shape.
type reader struct {
	vectors [][]float64
	models  []model.Model
	bad     bool
}

// next returns the next vector, of any length.
func (r *reader) next() (v []float64) {
	if r.require(len(r.vectors) > 0) {
		v = r.vectors[0]
		r.vectors = r.vectors[1:]
	}
	return v
}

// sized returns the next vector, which must have length n.
func (r *reader) sized(n int) []float64 {
	v := r.next()
	r.require(len(v) == n)
	return v
}

// optional returns the next vector, which must be empty or have length n.
func (r *reader) optional(n int) []float64 {
	v := r.next()
	r.require(len(v) == 0 || len(v) == n)
	return v
}

func (r *reader) require(ok bool) bool {
	r.bad = r.bad || !ok
	return !r.bad
}

// finish checks that all was well, and that there are n sound models.
func (r *reader) finish(n int, fields []dataset.Field) error {
	if !r.require(len(r.vectors) == 0 && len(r.models) == n) {
		return errors.New("a packet does not have the shape that its task gives")
	}
	for i := range r.models {
		if err := r.models[i].Check(fields); err != nil {
			return err
		}
	}
	return nil
}

// A task's counts of replicates are small, so several travel as the digits of one
// whole number, which a float64 holds exactly. That takes nearly a third off a long job's results.
const countBase, countDigits = 1 << 13, 4

func packCounts(counts []float64) []float64 {
	packed := make([]float64, partsOf(len(counts), countDigits))
	for k, count := range slices.Backward(counts) {
		packed[k/countDigits] = float64(packed[k/countDigits]*countBase) + count
	}
	return packed
}

// counts is the inverse of packCounts, for n counts.
func (r *reader) counts(n int) []float64 {
	counts := make([]float64, 0, n+countDigits)
	for _, packed := range r.sized(partsOf(n, countDigits)) {
		digits := uint64(packed)
		for range countDigits {
			counts = append(counts, float64(digits%countBase))
			digits /= countBase
		}
	}
	return counts[:n]
}

func lossVectors(losses []aggregate.Loss) [][]float64 {
	v := [][]float64{make([]float64, len(losses)), make([]float64, len(losses)), make([]float64, len(losses))}
	for i, l := range losses {
		v[0][i], v[1][i], v[2][i] = l.Weight, l.Square, l.Log
	}
	return v
}

func (r *reader) losses(n int) []aggregate.Loss {
	weight := r.sized(n)
	square := r.sized(n)
	log := r.sized(n)
	if r.bad {
		return nil
	}
	losses := make([]aggregate.Loss, n)
	for i := range losses {
		losses[i] = aggregate.Loss{Weight: weight[i], Square: square[i], Log: log[i]}
	}
	return losses
}

// gridVectors lays a grid out as its number of panels and then, for each, its
// predictors and three vectors per axis.
func gridVectors(g *model.Grid) [][]float64 {
	v := [][]float64{{float64(len(g.Panels))}}
	for _, p := range g.Panels {
		var variables []float64
		for _, a := range p.Axes {
			variables = append(variables, float64(a.Variable))
		}
		v = append(v, variables)
		for _, a := range p.Axes {
			v = append(v, a.X, a.Rows, a.Share)
		}
	}
	return v
}

func (r *reader) grid(predictors int) *model.Grid {
	g := &model.Grid{}
	panels := r.sized(1)
	for k := 0; !r.bad && k < int(panels[0]); k++ {
		var axes []model.Axis
		for _, variable := range r.next() {
			x := r.next()
			axes = append(axes, model.Axis{Variable: int(variable), X: x, Rows: r.sized(len(x)), Share: r.sized(len(x))})
			r.require(variable >= 0 && int(variable) < predictors && len(x) > 0 && len(x) <= model.MaxAxisPoints)
		}
		r.require(k < predictors && len(axes) == 1 && axes[0].Variable == k || k >= predictors && len(axes) == 2)
		g.Add(axes...)
	}
	r.require(len(g.Panels) >= predictors)
	return g
}

// partVectors lays out the parts of some draws: a vector of values and a model of products for each.
func partVectors(all []aggregate.Parts) (values [][]float64, products []model.Model) {
	for _, parts := range all {
		for _, d := range parts {
			values = append(values, d.Values)
			products = append(products, d.Rest)
		}
	}
	return values, products
}

// anyLength stands for a number of columns that the reader does not know.
const anyLength = -1

// parts is the inverse of partVectors, for n draws. It takes their models off the front.
func (r *reader) parts(n, columns int, fields []dataset.Field) []aggregate.Parts {
	all := make([]aggregate.Parts, n)
	for i := range all {
		for k := range all[i] {
			d := &all[i][k]
			d.Values = r.next()
			if r.require((columns == anyLength || len(d.Values) == columns) && len(r.models) > 0) {
				d.Rest, r.models = r.models[0], r.models[1:]
				r.require(d.Rest.Check(fields) == nil)
			}
		}
	}
	return all
}
