//go:build amd64 || arm64

package hugeheap

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"unsafe"
)

// advised reports whether the kernel has the last byte of b marked for huge pages.
func advised(t *testing.T, b []byte) bool {
	t.Helper()
	maps, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Skip(err)
	}
	var from, to uintptr
	last := uintptr(unsafe.Pointer(&b[len(b)-1]))
	for line := range strings.Lines(string(maps)) {
		if fields := strings.Fields(line); strings.Contains(fields[0], "-") {
			if _, err := fmt.Sscanf(line, "%x-%x", &from, &to); err != nil {
				t.Fatal(err)
			}
		} else if fields[0] == "VmFlags:" && from <= last && last < to {
			return slices.Contains(fields, "hg")
		}
	}
	return false
}

func TestTheHeapGrowsIntoAdvisedMemory(t *testing.T) {
	trial, err := syscall.Mmap(-1, 0, hugePage, syscall.PROT_READ, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil || syscall.Madvise(trial, syscall.MADV_HUGEPAGE) != nil || !advised(t, trial) {
		t.Skip("this kernel takes no advice on huge pages")
	}
	if !advised(t, make([]byte, frameBytes)) {
		t.Error("a new slice is not in memory that was advised")
	}
}
