// Package version says which release this is.
package version

import "runtime/debug"

// Release is set when a release is built:
//
//	go build -ldflags "-X turboband/internal/version.Release=v1.2.3"
var Release string

// String returns Release, or else the version that Go recorded in the binary.
func String() string {
	if Release != "" {
		return Release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
