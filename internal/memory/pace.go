package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"turboband/internal/scratch"
)

// The heap may grow by headroom between collections, or by leastPercent of its
// live size if that is more.
const (
	headroom     = 32 << 20
	leastPercent = 20
	stretch      = 256 << 20 // address space, of which only what the heap uses takes memory
	leastHeap    = 4 << 20   // the runtime's, which it scales by the percentage too
)

// PaceCollector replaces Go's rule of letting the heap double, unless GOGC is set.
// Doubling collects too often in a small job, and wastes gigabytes in a large
// one, whose columns cost nothing to scan.
//
// Page faults can be half the time of a small job, above all in a virtual machine.
// So it first leaves the heap a free stretch that is backed by huge pages.
func PaceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(-1)
	runtime.KeepAlive(scratch.Resize([]byte(nil), stretch))
	runtime.GC()
	pace(struct{}{})
}

// pace sets the next collection's target, and has itself called after it.
func pace(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(max(100*headroom/max(live[0].Value.Uint64(), leastHeap), leastPercent)))
	runtime.AddCleanup(new([32]byte), pace, struct{}{}) // A smaller object could share its block, and never be freed.
}
