package model

import (
	"math"
	"slices"
	"sync"

	"turboband/internal/dataset"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
	"turboband/internal/numeric/portable"
	"turboband/internal/numeric/scratch"
)

// Data is a data set sorted once by each predictor. Every resample is a vector
// of row counts over it. It is read-only, and so safe to share.
type Data struct {
	N      int
	Fields []dataset.Field
	X      [][]float64 // one column per predictor; NaN is missing
	// Order lists each predictor's rows by ascending value, then row number.
	// Rows where it is missing are left out.
	Order [][]uint32
	Y     []float64
	// YCentre is a typical value of Y. Fitters subtract it before they square.
	YCentre float64
	// W holds the case weights times the frequencies. NewData scales them so that the largest is 1.
	W      []float64
	Weight float64 // Σ W
	// Frequency is nil, or holds how many independent observations each row stands for. W includes it.
	Frequency []float64
	// Observations is the n of the GCV: N, or the sum of Frequency, plus the degrees of freedom of PureError.
	Observations float64
	// PureError is a sum of squares that is known to be noise, and that no row shows. The GCV adds it to every fit's.
	PureError float64
	// Offset is nil, or is added to a model's value on each row before that meets Y.
	// OffsetCentre is the one offset that would give the same mean under a log link.
	Offset       []float64
	OffsetCentre float64
	// Observed is nil, or the data for which Y and W are a working response and weights.
	Observed *Data
	// Family and Eta are those at which a working response was made.
	Family family.Family
	Eta    []float64

	// before is nil if Frequency is. Else before[j][i] counts the observations in the rows Order[j][:i].
	before [][]int

	mu      sync.Mutex
	derived []derived // the most recently used last
}

// NewData sorts the set's predictors on the given number of threads. The
// result shares the set's columns.
func NewData(set *dataset.Set, threads int) *Data {
	n := set.Rows()
	p := len(set.Predictors)
	d := &Data{
		N: n, Y: set.Target.Values, W: make([]float64, n), Frequency: set.Frequencies, Observations: set.Observations(),
		Fields: make([]dataset.Field, p), X: make([][]float64, p), Order: make([][]uint32, p),
	}
	sorters := make([]sorter, max(threads, 1))
	parallel.For(threads, p, func(thread, j int) {
		d.Fields[j] = set.Predictors[j].Field
		d.X[j] = set.Predictors[j].Values
		d.Order[j] = sorters[thread].order(d.X[j])
	})
	kernel.Fill(d.W, 1)
	for _, factors := range [][]float64{set.Weights, set.Frequencies} {
		if factors != nil {
			kernel.Mul(d.W, d.W, factors)
		}
	}
	largest := slices.Max(d.W)
	for i := range d.W {
		d.W[i] /= largest
	}
	d.rank()
	d.summarise()
	d.Offset = set.Offsets
	if d.Offset != nil {
		for i, offset := range d.Offset {
			d.OffsetCentre = math.FMA(d.W[i]/d.Weight, portable.Exp(offset), d.OffsetCentre)
		}
		d.OffsetCentre = portable.Log(d.OffsetCentre)
	}
	return d
}

// WithOffset returns a model's values on the rows, plus their offsets. It is eta itself if there are none.
func (d *Data) WithOffset(eta []float64) []float64 {
	if d.Offset == nil {
		return eta
	}
	sum := slices.Clone(eta)
	kernel.AddScaled(sum, 1, d.Offset)
	return sum
}

// Gather makes d the responses, weights, frequencies and offsets of some rows of another, and no more.
func (d *Data) Gather(from *Data, rows []uint32) *Data {
	d.N = len(rows)
	d.Y = scratch.Gather(d.Y, from.Y, rows)
	d.W = scratch.Gather(d.W, from.W, rows)
	if from.Frequency != nil {
		d.Frequency = scratch.Gather(d.Frequency, from.Frequency, rows)
	} else {
		d.Frequency = nil
	}
	if from.Offset != nil {
		d.Offset = scratch.Gather(d.Offset, from.Offset, rows)
	}
	return d
}

// summarise sets Weight and YCentre.
func (d *Data) summarise() {
	origin := d.Y[max(slices.IndexFunc(d.W, func(w float64) bool { return w > 0 }), 0)]
	offset := 0.0
	d.Weight = 0
	for i, w := range d.W {
		d.Weight += w
		offset = math.FMA(w, d.Y[i]-origin, offset)
	}
	d.YCentre = origin + offset/d.Weight
}

// withRows returns the same predictors with another response and weights, yet to be summarised.
func (d *Data) withRows(y, w []float64) *Data {
	return &Data{
		N: d.N, Fields: d.Fields, X: d.X, Order: d.Order, Y: y, W: w,
		Frequency: d.Frequency, Observations: d.Observations, PureError: d.PureError, before: d.before,
		Offset: d.Offset, OffsetCentre: d.OffsetCentre, Observed: d.Observed, Family: d.Family, Eta: d.Eta,
	}
}

// WithPredictors returns the same rows with other values of the predictors, in the same order.
func (d *Data) WithPredictors(x [][]float64) *Data {
	view := d.withRows(d.Y, d.W)
	view.X = x
	view.Weight = d.Weight
	view.YCentre = d.YCentre
	if d.Observed != nil {
		view.Observed = d.Observed.WithPredictors(x)
	}
	return view
}

// WithWeights returns the same rows with each weight multiplied by a factor.
func (d *Data) WithWeights(factors []float64) *Data {
	weighted := d.withRows(d.Y, make([]float64, d.N))
	kernel.Mul(weighted.W, d.W, factors)
	weighted.summarise()
	return weighted
}

// Working returns the data on which least squares takes a Newton step from eta,
// towards the maximum of a family's likelihood.
func (d *Data) Working(f family.Family, eta []float64) *Data {
	if f.LeastSquares() {
		return d
	}
	working := d.withRows(make([]float64, d.N), slices.Clone(d.W))
	working.Observed = d
	working.Family = f
	working.Eta = eta
	working.Offset = nil
	working.OffsetCentre = 0
	f.Working(working.Y, working.W, d.Y, d.WithOffset(eta))
	kernel.AddScaled(working.Y, 1, eta)
	working.summarise()
	return working
}

// Present returns the counts of the sample that holds each row once, if it has a weight.
func (d *Data) Present() []uint8 {
	counts := make([]uint8, d.N)
	for row, w := range d.W {
		counts[row] = uint8(Weighs(w))
	}
	return counts
}

// Categorical reports whether predictor j holds levels.
func (d *Data) Categorical(j int) bool { return d.Fields[j].Kind == dataset.Category }

// Baseline returns the commonest level of a categorical predictor. No term's
// subset holds it, so a level that a model has not seen is predicted as it is.
func (d *Data) Baseline(j int) int {
	counts := make([]int, len(d.Fields[j].Levels))
	for row, level := range d.X[j] {
		counts[int(level)] += d.Count(row)
	}
	return slices.Index(counts, slices.Max(counts))
}

// HasMissing reports whether predictor j is missing in any row.
func (d *Data) HasMissing(j int) bool { return len(d.Order[j]) < d.N }

// Sorted returns the i-th smallest value of predictor j.
func (d *Data) Sorted(j, i int) float64 { return d.X[j][d.Order[j][i]] }

// Range returns the least and greatest values of predictor j, or zeros if it has none.
func (d *Data) Range(j int) (lo, hi float64) {
	if len(d.Order[j]) == 0 {
		return 0, 0
	}
	return d.Sorted(j, 0), d.Sorted(j, len(d.Order[j])-1)
}

// maxDerived bounds the tables that a Data keeps. A job needs one for its
// study, one for tuning and one for its final setting.
const maxDerived = 3

type derived struct {
	key   string
	value func() any
}

// Derive returns a table that depends on the predictors, the weights and the
// key alone, such as a method's candidate knots. It builds the table once and
// shares it between the fitters that work on d.
func Derive[T any](d *Data, key string, build func() T) T {
	d.mu.Lock()
	entry := derived{key, sync.OnceValue(func() any { return build() })}
	if i := slices.IndexFunc(d.derived, func(e derived) bool { return e.key == key }); i >= 0 {
		entry = d.derived[i]
		d.derived = slices.Delete(d.derived, i, i+1)
	} else if len(d.derived) == maxDerived {
		d.derived = slices.Delete(d.derived, 0, 1)
	}
	d.derived = append(d.derived, entry)
	d.mu.Unlock()
	return entry.value().(T)
}
