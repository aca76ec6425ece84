package kernel

import "math"

// dotVectors is how many vectors of accumulators Dot keeps.
const dotVectors = 4

// Dot returns the inner product of a and b.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	n := len(a) &^ (Lanes - 1)
	var acc Vec
	switch {
	case n == 0:
	case active != portable:
		dotAsm(&a[0], &b[0], &acc, n)
	default:
		acc = dotPortable(a[:n], b[:n])
	}
	sum := acc.Sum()
	for i := n; i < len(a); i++ {
		sum = math.FMA(a[i], b[i], sum)
	}
	return sum
}

func dotPortable(a, b []float64) (sum Vec) {
	var acc [dotVectors * Lanes]float64
	whole := len(a) / len(acc) * len(acc)
	for i, x := range a[:whole] {
		acc[i%len(acc)] = math.FMA(x, b[i], acc[i%len(acc)])
	}
	for i := whole; i < len(a); i++ {
		acc[i%Lanes] = math.FMA(a[i], b[i], acc[i%Lanes])
	}
	for l := range sum {
		sum[l] = (acc[l] + acc[Lanes+l]) + (acc[2*Lanes+l] + acc[3*Lanes+l])
	}
	return sum
}

// short is the length under which a call of the assembly costs more than it saves.
const short = 24

// DotShort returns the inner product of a and b, which are often short.
func DotShort(a, b []float64) (sum float64) {
	if len(a) >= short {
		return Dot(a, b)
	}
	b = b[:len(a)]
	for i, x := range a {
		sum += float64(x * b[i])
	}
	return sum
}

// AddScaledShort adds a·x to dst, which is often short.
func AddScaledShort(dst []float64, a float64, x []float64) {
	if len(dst) >= short {
		AddScaled(dst, a, x)
		return
	}
	for i, v := range x[:len(dst)] {
		dst[i] += float64(a * v)
	}
}
