//go:build !purego

package kernel

const neon = portable + 1

var names = [...]string{portable: "portable", neon: "neon"}

// detect has nothing to ask: every arm64 processor that Go runs on has NEON.
func detect() isa { return neon }
