//go:build !linux

package scratch

func preferHugePages[T any]([]T) {}
