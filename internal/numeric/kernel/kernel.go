// Package kernel holds the inner loops of the fitters.
//
// Each loop exists in portable Go and in generated AVX2, AVX-512 and NEON assembly.
// All four perform the same IEEE operations in the same order, so they give
// identical bits: lanes never mix, sums along rows use a fixed number of
// accumulators, and every fused multiply-add is written as one.
package kernel

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

//go:generate go run -C _asm .

// Lanes is the number of resamples that one vector carries.
const Lanes = 8

// Padded rounds n up to whole vectors.
func Padded(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// Vec holds one value per lane and fills one cache line.
type Vec [Lanes]float64

// Sum adds the lanes in a fixed order.
func (v *Vec) Sum() float64 {
	return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
}

// Add adds u to v, lane by lane.
func (v *Vec) Add(u *Vec) {
	v[0] += u[0]
	v[1] += u[1]
	v[2] += u[2]
	v[3] += u[3]
	v[4] += u[4]
	v[5] += u[5]
	v[6] += u[6]
	v[7] += u[7]
}

// isa is a kernel's place in names, which each architecture has its own list of.
type isa uint8

const portable isa = 0

var (
	widest = detect()
	active = widest // the amd64 assembly reads it, to choose between its two versions
)

// Name returns the name of the kernel in use.
func Name() string { return names[active] }

// Available lists the kernels that this machine can run, the fastest last.
func Available() []string { return slices.Clone(names[:widest+1]) }

// Use selects a kernel by name. No fit may be running.
func Use(name string) error {
	i := slices.Index(Available(), name)
	if i < 0 {
		choices := strings.Join(Available(), ", ")
		return fmt.Errorf("kernel %q is not available on this machine: choose from %s", name, choices)
	}
	active = isa(i)
	return nil
}

// Positive returns 1 if x > 0 and 0 if x is +0, with no branch to mispredict. x must be one or the other.
func Positive(x float64) uint64 { return -math.Float64bits(x) >> 63 }

// above is x86's MAXPD: it returns b unless a > b, and so when a is NaN.
func above(a, b float64) float64 {
	if a > b {
		return a
	}
	return b
}

// below is x86's MINPD.
func below(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}
