// Package startup sets up Go's runtime for a command. It acts on being imported,
// since the libraries' initialisation would otherwise pay for a collection before
// main begins. Nothing in it changes a result.
package startup

import (
	"runtime"

	_ "turboband/internal/cli/startup/hugeheap" // for its advice to the kernel
)

func init() {
	runtime.MemProfileRate = 0 // The NATS server links the heap profiler in, which would leave it sampling.
	paceCollector()
}
