// Package portable has elementary functions that give the same bits on every
// machine. Those in package math do not: some are assembly that depends on the
// processor, and the compiler fuses the products in others on arm64.
package portable

import "math"

// ln 2 in two parts, the first with enough trailing zeros that a multiple of
// it by an exponent is exact.
const (
	ln2High = 0x1.62e42fp-1
	ln2Low  = math.Ln2 - ln2High
)

// expSeries holds 1/k! from k = 13 down, which is enough for |r| ≤ ½ ln 2.
var expSeries = [...]float64{
	1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880,
	1.0 / 40320, 1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1, 1,
}

// Beyond these, the exponential is outside the range of a float64.
const (
	overflowAbove  = 710
	underflowBelow = -746
)

// A float64's exponent is stored above its fraction, with this bias.
const exponentBias, fractionBits = 1023, 52

// Exp returns e to the power x.
func Exp(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x > overflowAbove:
		return math.Inf(1)
	case x < underflowBelow:
		return 0
	}
	k := math.RoundToEven(x * math.Log2E)
	r := math.FMA(-k, ln2Low, math.FMA(-k, ln2High, x))
	sum := 0.0
	for _, c := range &expSeries {
		sum = math.FMA(sum, r, c)
	}
	if math.Abs(k) < exponentBias {
		return float64(sum * math.Float64frombits(uint64(exponentBias+int(k))<<fractionBits))
	}
	return math.Ldexp(sum, int(k)) // which is slower
}

// logSeries holds 2/k for odd k from 21 down. The next term is under the rounding of the first.
var logSeries = [...]float64{
	2.0 / 21, 2.0 / 19, 2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3, 2,
}

// Log returns the natural logarithm of x.
func Log(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 1) {
		return math.Log(x)
	}
	m, e := math.Frexp(x)
	if m < math.Sqrt2/2 {
		m += m
		e--
	}
	// log m = 2 atanh s = 2s(1 + s²/3 + s⁴/5 + …), with |s| < 0.172.
	s := (m - 1) / (m + 1)
	sum := 0.0
	for _, c := range &logSeries {
		sum = math.FMA(sum, s*s, c)
	}
	return math.FMA(float64(e), ln2High, math.FMA(sum, s, float64(e)*ln2Low))
}

// Log2 returns the binary logarithm of x.
func Log2(x float64) float64 { return Log(x) / math.Ln2 }

// Logistic returns 1 / (1 + exp(−x)).
func Logistic(x float64) float64 { return 1 / (1 + Exp(-x)) }

// Softplus returns log(1 + exp(x)) without overflow.
func Softplus(x float64) float64 { return max(x, 0) + Log(1+Exp(-math.Abs(x))) }

// NormalQuantile returns the standard normal quantile of p. It is rounded to
// about nine decimals, which absorbs the last bits
// in which machines differ.
func NormalQuantile(p float64) float64 {
	const grain = 1 << 30
	return float64(math.Round(math.Sqrt2*math.Erfinv(float64(2*p)-1)*grain) / grain)
}

// Settle rounds a value to about seven digits, which absorbs the last bits
// in which a library's differs between machines.
func Settle(v float64) float64 {
	const grain = 1 << 24
	fraction, exponent := math.Frexp(v)
	return math.Ldexp(math.Round(fraction*grain)/grain, exponent)
}
