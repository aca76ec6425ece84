package startup

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The heap may grow to firstGoal before any collection. Past that it may grow by
// headroom between collections, or by leastPercent of its live size if that is more.
const (
	firstGoal    = 64 << 20
	headroom     = 32 << 20
	leastPercent = 20
	leastHeap    = 4 << 20 // the runtime's, which it scales by the percentage too
)

// paceCollector replaces Go's rule of letting the heap double, unless GOGC is set.
// Doubling collects too often in a small job, and wastes gigabytes in a large
// one, whose columns cost nothing to scan.
func paceCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(100 * firstGoal / leastHeap)
		paceAfterNext()
	}
}

func paceAfterNext() {
	runtime.AddCleanup(new([32]byte), pace, struct{}{}) // A smaller object could share its block, and never be freed.
}

// pace sets the next collection's target.
func pace(struct{}) {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	live := int64(max(sample[0].Value.Uint64(), leastHeap))
	debug.SetGCPercent(int(max(100*max(headroom, firstGoal-live)/live, leastPercent)))
	paceAfterNext()
}
