//go:build !purego

package kernel

import (
	"slices"
	"testing"
)

func TestNEONIsTheDefault(t *testing.T) {
	if Name() != "neon" || !slices.Equal(Available(), []string{"portable", "neon"}) {
		t.Errorf("the kernel is %s, of %v", Name(), Available())
	}
}
