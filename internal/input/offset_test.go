package input

import (
	"fmt"
	"math"
	"testing"

	"turboband/internal/model/family"
)

func TestOnlyAnOffsetThatIsNoLogDrawsAWarning(t *testing.T) {
	for _, c := range []struct {
		want string
		row  func(x float64) (offset, y float64)
	}{
		{"--exposure", func(x float64) (float64, float64) { return x + 0.5, 2 * x }},
		{"--exposure", func(x float64) (float64, float64) { return math.Ceil(x / 10), x }},
		{"", func(x float64) (float64, float64) { return math.Log(x + 1), 2 * x }},
		{"", func(x float64) (float64, float64) { return 3, x }},
		// The largest groups have the lowest rates.
		{"", func(x float64) (float64, float64) { return math.Log(1000 * x), 100 - x }},
		// Exposures of very different lengths, with events only in the longest.
		{"", func(x float64) (float64, float64) { return x / 3, math.Floor(x / 38) }},
	} {
		text := rowsOf("x,o,y", 40, func(i int) string {
			offset, y := c.row(float64(i + 1))
			return fmt.Sprintf("%d,%v,%v", i, offset, y)
		})
		_, notes := load(t, text, Format{}, Selection{Target: "y", Offset: "o", Family: family.Must("poisson")})
		wantNote(t, notes.Warnings, c.want)
	}
}
