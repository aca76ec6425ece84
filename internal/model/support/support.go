// Package support describes where the data lie, so that a prediction outside
// them, or in a hole among them, can be flagged (Friedman 1991, rejoinder).
package support

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/numeric/portable"
)

// Region is the part of the predictors' space that the data cover. No row of
// the data is outside it.
type Region struct {
	Extents []Extent `json:"extents"` // one per predictor
	Holes   []Holes  `json:"holes,omitempty"`
}

// Extent is the values that one predictor takes.
type Extent struct {
	Min    float64 `json:"min"`
	Median float64 `json:"median"`
	Max    float64 `json:"max"`
	// Missing says that the model was fitted with missing cells here.
	Missing bool `json:"missing,omitempty"`
	// Gaps are wide open intervals with no value in them.
	Gaps [][2]float64 `json:"gaps,omitempty"`
}

// New describes d. It looks for holes among the pairs of the leading
// predictors, which are given with the most important first.
func New(d *model.Data, leading []int) Region {
	r := Region{Extents: make([]Extent, len(d.X))}
	for j := range r.Extents {
		r.Extents[j] = newExtent(d, j)
	}
	leading = slices.DeleteFunc(slices.Clone(leading), func(j int) bool {
		return d.Categorical(j) || r.Extents[j].Min == r.Extents[j].Max
	})
	r.findHoles(d, leading[:min(len(leading), maxPaired)])
	return r
}

func newExtent(d *model.Data, j int) Extent {
	n := len(d.Order[j])
	e := Extent{Missing: d.HasMissing(j)}
	if n == 0 {
		return e
	}
	e.Min, e.Max = d.Range(j)
	e.Median = d.Median(j)
	if d.Categorical(j) {
		e.Median = float64(d.Baseline(j))
		return e
	}
	// The widest gap among n uniform values is about ln(n)/n of their range.
	const (
		beyondChance = 3    // a gap is this many times as wide as that
		leastShare   = 0.05 // and at least this share of the range
	)
	known := float64(d.Known(j))
	wide := (e.Max - e.Min) * max(leastShare, beyondChance*portable.Log(known)/known)
	var search func(lo, hi int)
	search = func(lo, hi int) {
		from := d.Sorted(j, lo)
		to := d.Sorted(j, hi)
		switch {
		case to-from <= wide:
		case hi == lo+1:
			e.Gaps = append(e.Gaps, [2]float64{from, to})
		default:
			search(lo, (lo+hi)/2)
			search((lo+hi)/2, hi)
		}
	}
	search(0, n-1)
	return e
}

func (e *Extent) holds(x float64) bool {
	if math.IsNaN(x) {
		return e.Missing
	}
	return x >= e.Min && x <= e.Max &&
		!slices.ContainsFunc(e.Gaps, func(g [2]float64) bool { return g[0] < x && x < g[1] })
}

// Outside reports whether a row of the columns x is beyond the data's range, in
// a hole, has an unseen level, or lacks a cell that the data never lacked.
func (r *Region) Outside(fields []dataset.Field, x [][]float64, row int) bool {
	for j := range r.Extents {
		v := x[j][row]
		known := v >= 0 // an unseen level is negative or NaN
		if fields[j].Kind != dataset.Category {
			known = r.Extents[j].holds(v)
		}
		if !known {
			return true
		}
	}
	for _, h := range r.Holes {
		a := h.Predictors[0]
		b := h.Predictors[1]
		first := r.Extents[a].bin(x[a][row], h.Bins)
		second := r.Extents[b].bin(x[b][row], h.Bins)
		if _, found := slices.BinarySearch(h.Cells, cell(first, second, h.Bins)); found {
			return true
		}
	}
	return false
}

// Sound reports whether a region that was read from a file suits p predictors.
func (r *Region) Sound(p int) bool {
	return len(r.Extents) == p && !slices.ContainsFunc(r.Holes, func(h Holes) bool {
		return min(h.Predictors[0], h.Predictors[1]) < 0 || max(h.Predictors[0], h.Predictors[1]) >= p
	})
}
