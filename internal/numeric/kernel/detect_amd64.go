//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

const (
	avx2 = portable + 1 + iota
	avx512
)

var names = [...]string{portable: "portable", avx2: "avx2", avx512: "avx512"}

func detect() isa {
	switch x86 := &cpu.X86; {
	case !x86.HasAVX2 || !x86.HasFMA:
		return portable
	case x86.HasAVX512F && x86.HasAVX512DQ:
		return avx512
	}
	return avx2
}
