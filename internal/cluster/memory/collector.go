package memory

import (
	"os"
	"runtime/debug"
)

// Limit holds Go's collector to 9/8 of a budget, unless GOMEMLIMIT is set. It takes less of a
// small budget, so as to leave room for the program's own pages in a container of 4/3 of it.
func Limit(budget Size) {
	const (
		program = 16 << 20
		least   = 24 << 20 // under this the collector would never rest
	)
	limit := min(budget+budget/8, budget+budget/3-program)
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(int64(limit), least))
	}
}

// Pace sets how far the heap may grow between collections, unless GOGC is set.
// Go's rule of doubling collects too often for small data, and wastes gigabytes
// on large data, whose columns cost nothing to scan.
func Pace(data Size) {
	const headroom, leastPercent, mostPercent = 32 << 20, 20, 300
	if os.Getenv("GOGC") == "" {
		percent := 100 * headroom / max(data, 1)
		debug.SetGCPercent(int(min(max(percent, leastPercent), mostPercent)))
	}
}
