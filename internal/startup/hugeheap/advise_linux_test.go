//go:build amd64 || arm64

package hugeheap

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"unsafe"
)

func TestTheHeapGrowsIntoAdvisedMemory(t *testing.T) {
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); err != nil {
		t.Skip("this kernel has no transparent huge pages")
	}
	columns := make([]byte, frameBytes)
	last := uintptr(unsafe.Pointer(&columns[len(columns)-1]))
	maps, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Fatal(err)
	}
	var from, to uintptr
	for line := range strings.Lines(string(maps)) {
		if fields := strings.Fields(line); strings.Contains(fields[0], "-") {
			if _, err := fmt.Sscanf(line, "%x-%x", &from, &to); err != nil {
				t.Fatal(err)
			}
		} else if fields[0] == "VmFlags:" && from <= last && last < to && slices.Contains(fields, "hg") {
			return
		}
	}
	t.Errorf("a new slice at %#x is not in memory that was advised", last)
}
