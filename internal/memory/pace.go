package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The heap may grow by headroom between collections, but by no more than Go's
// usual share of its live size, and by no less than leastPercent.
const (
	headroom     = 64 << 20
	usualPercent = 100
	leastPercent = 20
)

// PaceCollector keeps a large heap from doubling between collections, unless
// GOGC is set. A large heap here is columns of numbers, which cost the collector
// nothing to scan. A small one keeps Go's pace: fresh pages cost it as much as
// the collections that they would save.
func PaceCollector() {
	if os.Getenv("GOGC") == "" {
		pace(usualPercent)
	}
}

// pace sets the next collection's target, and has itself called after it.
func pace(last int) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	percent := int(max(usualPercent*headroom/max(live[0].Value.Uint64(), headroom), leastPercent))
	if percent != last {
		debug.SetGCPercent(percent)
	}
	runtime.AddCleanup(new([32]byte), pace, percent) // A smaller object could share its block, and never be freed.
}
