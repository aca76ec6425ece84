package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The heap may grow by headroom between collections, or by leastPercent of its
// live size if that is more.
const (
	headroom     = 24 << 20
	leastPercent = 20
)

// PaceCollector replaces Go's rule of letting the heap double, unless GOGC is
// set. Doubling collects too often in a small job, whose heap starts at 4 MiB,
// and wastes gigabytes in a large one, whose columns cost nothing to scan.
func PaceCollector() {
	if os.Getenv("GOGC") == "" {
		pace(struct{}{})
	}
}

// pace sets the next collection's target, and has itself called after it.
func pace(struct{}) {
	const leastHeap = 4 << 20 // which the runtime scales by the percentage too
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(max(100*headroom/max(live[0].Value.Uint64(), leastHeap), leastPercent)))
	runtime.AddCleanup(new([32]byte), pace, struct{}{}) // A smaller object could share its block, and never be freed.
}
