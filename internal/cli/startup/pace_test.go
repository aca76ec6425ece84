package startup

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func TestThePaceFollowsTheLiveHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	paceCollector()
	for _, step := range []struct {
		live int
		want uint64
	}{{6 * headroom, leastPercent}, {0, 100 * (firstGoal - leastHeap) / leastHeap}} {
		columns := make([]byte, step.live)
		percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
			runtime.GC()
			metrics.Read(percent)
			if percent[0].Value.Uint64() == step.want {
				break
			}
			if time.Now().After(deadline) {
				t.Fatalf("with %d bytes live the heap may grow by %d%%, want %d%%", step.live, percent[0].Value.Uint64(), step.want)
			}
		}
		runtime.KeepAlive(columns)
	}
}
