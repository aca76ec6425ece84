package simd

import (
	"strings"
	"testing"
)

// holding describes a routine that has count vectors live at once, each of one part or of all.
func holding(count int, within func(body func())) func() {
	return func() {
		Func("hold", "v *Vec")
		v := Param("v")
		within(func() {
			held := make([]Vec, count)
			for k := range held {
				held[k] = Load(v.Vector(k))
			}
			for k := range held {
				Store(held[k], v.Vector(count+k))
			}
		})
	}
}

func TestGenerateRefusesALoopThatOutgrowsTheRegisters(t *testing.T) {
	whole := func(body func()) { body() }
	for _, c := range []struct {
		name      string
		describe  func()
		complaint string
	}{
		{"8 vectors", holding(8, whole), ""},
		{"9 vectors", holding(9, whole), "holdAsm needs more registers than arm64 has"},
		{"16 parts", holding(16, EachPart), ""},
		{"17 parts", holding(17, EachPart), "holdAsm needs more than AVX2's 16"},
	} {
		err := Generate(t.TempDir(), c.describe)
		if (err == nil) != (c.complaint == "") || err != nil && !strings.Contains(err.Error(), c.complaint) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.complaint)
		}
	}
}
