// Package parallel spreads the iterations of a loop over goroutines.
package parallel

import (
	"sync"
	"sync/atomic"
)

// For calls body(thread, i) for each i below n, on at most threads goroutines
// numbered from 0, and returns when all are done. A panic in body is raised
// again in the caller, so that a task's boundary can recover it.
func For(threads, n int, body func(thread, i int)) {
	threads = min(threads, n)
	if threads <= 1 {
		for i := range n {
			body(0, i)
		}
		return
	}
	var (
		next  atomic.Int64
		wg    sync.WaitGroup
		once  sync.Once
		raise = func() {}
	)
	for thread := range threads {
		wg.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					once.Do(func() { raise = func() { panic(cause) } })
				}
			}()
			for {
				i := int(next.Add(1)) - 1
				if i >= n {
					return
				}
				body(thread, i)
			}
		})
	}
	wg.Wait()
	raise()
}
