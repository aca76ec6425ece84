package csvout

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"testing"

	"turboband/internal/testkit"
)

func TestCellsReadBack(t *testing.T) {
	var out bytes.Buffer
	var want []string
	w := NewWriter(&out)
	for text, back := range map[string]string{
		"plain": "plain", `a "b", c`: `a "b", c`, "two\nlines": "two\nlines", " padded ": " padded ", "-3.5": "-3.5",
		"=1+1": "'=1+1", "+A1": "'+A1", "-A1": "'-A1", "@SUM(A1)": "'@SUM(A1)", " =1": "' =1", "\t1": "'\t1",
	} {
		w.Text(text)
		want = append(want, back)
	}
	for _, v := range []float64{0.1, math.Copysign(0, -1), 1.7e12, 1e-9, math.NaN()} {
		w.Number(v)
	}
	w.End()
	testkit.Must(t, w.Flush())
	got, err := csv.NewReader(&out).Read()
	testkit.Must(t, err)
	if !slices.Equal(got, append(want, "0.1", "0", "1700000000000", "1e-09", "")) {
		t.Errorf("got %q", got)
	}
}
