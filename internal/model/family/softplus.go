package family

import (
	"math"
	"slices"

	"turboband/internal/numeric/kernel"
)

// deepest is the largest |x| that softplus tells apart. Its exponential is a normal number.
const deepest = 700

// ln 2 in two parts, the first short enough that its multiples are exact.
const (
	ln2High = 0x1.62e42fp-1
	ln2Low  = math.Ln2 - ln2High
)

// The series of exp(r) for |r| ≤ ½ ln 2, and of 2·atanh(s)/s in s² for s ≤ ⅓,
// from the highest power down.
var expSeries, atanhSeries = func() (exp [14]float64, atanh [17]float64) {
	factorial := 1.0
	for k := range exp {
		exp[len(exp)-1-k] = 1 / factorial
		factorial *= float64(k + 1)
	}
	for k := range atanh {
		atanh[len(atanh)-1-k] = 2 / float64(2*k+1)
	}
	return exp, atanh
}()

// softplus evaluates the logistic likelihood's two elementary functions on a
// block of rows. One row at a time, they cost more than a small Gram matrix.
type softplus struct {
	exp [kernel.BlockRows]float64 // exp(−|x|)
	log [kernel.BlockRows]float64 // log(1 + exp(−|x|))

	argument, factor [kernel.BlockRows]float64
}

var ones = slices.Repeat([]float64{1}, kernel.BlockRows)

// evaluate fills in exp and log.
func (f *softplus) evaluate(x []float64) {
	n := len(x)
	exp := f.exp[:n]
	log := f.log[:n]
	argument := f.argument[:n]
	factor := f.factor[:n]
	horner := func(dst, series []float64) {
		kernel.Fill(dst, series[0])
		for _, c := range series[1:] {
			kernel.Mul(dst, dst, argument)
			kernel.AddScaled(dst, c, ones)
		}
		kernel.Mul(dst, dst, factor)
	}
	for i, v := range x {
		v = math.Abs(v)
		if !(v < deepest) {
			v = deepest
		}
		halvings := int(float64(v*math.Log2E) + 0.5)
		k := float64(halvings)
		argument[i] = (float64(k*ln2High) - v) + float64(k*ln2Low)
		factor[i] = math.Float64frombits(uint64(1023-halvings) << 52)
	}
	horner(exp, expSeries[:])
	for i, e := range exp {
		s := e / (2 + e)
		argument[i] = s * s
		factor[i] = s
	}
	horner(log, atanhSeries[:])
}
