package chart

import (
	"math"
	"strconv"
	"strings"
	"testing"
)

func TestRatiosStandAtTheirLogarithms(t *testing.T) {
	for _, c := range []struct {
		lo, hi float64
		want   string
	}{
		{-0.02, 0.03, "×0.99 ×1 ×1.01 ×1.02 ×1.03"},
		{-0.8, 0.8, "×0.5 ×1 ×1.5 ×2.0"},
		{-1.7, 1.7, "×0.2 ×0.5 ×1 ×2 ×5"},
		{-4, 4, "×0.03 ×0.1 ×0.3 ×1 ×3 ×10 ×30"},
		{-7, 7, "×0.001 ×0.01 ×0.1 ×1 ×10 ×100 ×1000"},
		{-30, 10, "×1e−10 ×1e−5 ×1"},
	} {
		var labels []string
		for _, tick := range (&Axis{Min: c.lo, Max: c.hi, Ratio: true}).ticks(7) {
			labels = append(labels, tick.label)
			ratio, err := strconv.ParseFloat(strings.NewReplacer("×", "", "−", "-").Replace(tick.label), 64)
			if err != nil || math.Abs(math.Log(ratio)-tick.value) > 1e-9 {
				t.Errorf("%s stands at %v", tick.label, tick.value)
			}
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("from %v to %v the ticks are %s, want %s", c.lo, c.hi, got, c.want)
		}
	}
}
