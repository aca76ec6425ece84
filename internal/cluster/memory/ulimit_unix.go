//go:build unix

package memory

import "syscall"

// fromUlimit returns the limit that ulimit -d sets, which covers Go's heap.
func fromUlimit() (uint64, error) {
	var limit syscall.Rlimit
	err := syscall.Getrlimit(syscall.RLIMIT_DATA, &limit)
	return uint64(limit.Cur), err //nolint:unconvert // it is signed on some systems
}
