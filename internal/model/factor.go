package model

import (
	"math"

	"turboband/internal/dataset"
	"turboband/internal/numeric/kernel"
)

// FactorKind tells the functions of one predictor apart.
type FactorKind uint8

// The kinds of factor.
const (
	Hinge   FactorKind = iota // (Sign·(x − Knot))₊, and 0 where x is missing
	Subset                    // 1 where the level is one of Levels
	Missing                   // 1 where x is missing
)

// Factor is a function of one predictor.
type Factor struct {
	Variable int
	Kind     FactorKind
	Sign     int8 // of a hinge: +1 or −1
	Knot     float64
	// Lower and Upper are the side knots between which a cubic rounds a
	// hinge's corner. They are equal when the corner is sharp.
	Lower, Upper float64
	Levels       []int32 // of a subset, ascending
	// Mean is the factor's weighted mean over the original rows, once
	// Evaluator.Centre has run.
	Mean float64
}

// Rounded reports whether f is a hinge of the cubic basis.
func (f *Factor) Rounded() bool { return f.Lower != f.Upper }

// Values stores the factor's value at each x in dst.
func (f *Factor) Values(dst, x []float64) {
	x = x[:len(dst)]
	switch f.Kind {
	case Hinge:
		ramp := f.Ramp()
		kernel.Hinge(dst, x, &ramp)
	case Subset:
		f.subsetValues(dst, x)
	case Missing:
		for i, v := range x {
			dst[i] = 0
			if math.IsNaN(v) {
				dst[i] = 1
			}
		}
	}
}

// subsetValues looks each row up in a table. Rows come in no order, so a search would mispredict.
func (f *Factor) subsetValues(dst, x []float64) {
	var holds [dataset.MaxLevels + 1]uint8 // one more for the level of missing cells
	for _, level := range f.Levels {
		holds[level] = 1
	}
	values := [2]float64{0, 1}
	for i, level := range x {
		held := uint8(0)
		if k := uint(int(level)); level >= 0 && k < uint(len(holds)) { // It is not if it is unseen, or missing.
			held = holds[k]
		}
		dst[i] = values[held&1]
	}
}

// Ramp returns a hinge as the kernels take it, by equations 19 and 20 of Friedman and
// Silverman (1989). A falling hinge is a rising one in −x.
func (f *Factor) Ramp() kernel.Ramp {
	lo := f.Lower
	t := f.Knot
	hi := f.Upper
	if f.Sign < 0 {
		lo, t, hi = -hi, -t, -lo
	}
	if !f.Rounded() {
		return kernel.Ramp{Sign: float64(f.Sign), Lo: t, Hi: t}
	}
	width := hi - lo
	left := (t - lo) / width
	right := (hi - t) / width
	return kernel.Ramp{
		Sign: float64(f.Sign), Lo: lo, Hi: hi, Width: width,
		Q: (right + right - left) / width,
		R: (left - right) / width / width,
	}
}

// Round gives a hinge the side knots that lie midway to its neighbours: the
// next knots, or else the ends of the data (equations 21 and 22). A knot at an
// end of the data, which is a linear term, stays as it is.
func (f *Factor) Round(before, after float64) {
	if before < f.Knot && f.Knot < after {
		f.Lower = float64((before + f.Knot) / 2)
		f.Upper = float64((f.Knot + after) / 2)
	}
}
