//go:build !(amd64 || arm64) || purego

package kernel

var names = [...]string{portable: "portable"}

func detect() isa { return portable }
