package input

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"turboband/internal/dataset"
)

// readRows joins all the batches.
func readRows(t *testing.T, path string, format Format, fields []dataset.Field) ([][]float64, error) {
	r, err := OpenRows(t.Context(), path, format, fields)
	if err != nil {
		return nil, err
	}
	defer func() { check(r.Close()) }()
	all := make([][]float64, len(fields))
	for {
		batch, err := r.Next()
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		for j := range all {
			all[j] = append(all[j], batch[j]...)
		}
	}
}

var modelFields = map[string]dataset.Field{
	"x": {Name: "x", Kind: dataset.Number},
	"X": {Name: "X", Kind: dataset.Number},
	"d": {Name: "d", Kind: dataset.Date},
	"t": {Name: "t", Kind: dataset.Timestamp},
	"c": {Name: "c", Kind: dataset.Category, Levels: []string{"a", "b"}},
	"m": {Name: "m", Kind: dataset.Category, Levels: []string{"1", "2.5", dataset.MissingLevel}},
}

func TestRows(t *testing.T) {
	for _, c := range []struct{ text, fields, want, refusal string }{
		{"c,extra,extra, X  / b,u,,1 / new,v,,1e200 / ,w,,NA", "x c", "[[1 1e+200 NaN] [1 -1 NaN]]", ""},
		{"m;x / 1,0;1 / 2,50;2 / ;3 / 7;4", "m", "[[0 1 2 -1]]", ""},
		{"d,t / 1970-01-02 12:00,1970-01-02", "d t", "[[1.5] [86400]]", ""},
		{"x;c / 1,250;a / 0,5;b", "x", "[[1.25 0.5]]", ""},
		{"x / TRUE / FALSE", "x", "[[1 0]]", ""},
		{"x,c / 1,a /  / , / 2,b / , / ", "x", "[[1 NaN 2]]", ""},
		{"x / 1 /  / 2 / \"\" /  / ", "x", "[[1 NaN 2 NaN]]", ""},
		{"x,c / ,a", "x", "[[NaN]]", ""},
		{"x,c", "x", "[[]]", ""},
		{"", "x", "", "it is empty"},
		{"xx,c / 1,a", "x", "", `no column "x" (a predictor of the model): did you mean "xx"?`},
		{"x,x / 1,2", "x", "", "duplicate column name"},
		{"x,c / 1,a", "x X", "", `needs both "x" and "X"`},
		{"x,c / 1,a / oops,b", "x", "", `row 2 (line 3), column "x": "oops" is not a number`},
		{"x,c / 1970-01-01,a", "x", "", "is not a number"},
		{"d,c / 45000,a", "d", "", `"45000" is not a date`},
		{"d,c / 1/2/2024,a", "d", "", "--date-order"},
	} {
		var fields []dataset.Field
		for name := range strings.FieldsSeq(c.fields) {
			fields = append(fields, modelFields[name])
		}
		got, err := readRows(t, file(t, lines(c.text)), Format{}, fields)
		if c.refusal != "" {
			wantRefusal(t, err, c.refusal)
		} else if err != nil || fmt.Sprint(got) != c.want {
			t.Errorf("%q: got %v, %v; want %s", c.text, got, err, c.want)
		}
	}
}

func TestRowsKeepTheirOrderAcrossBatches(t *testing.T) {
	const rows = 60_000
	text := generate("c,x", rows, func(i int) string { return fmt.Sprintf("%c,%d", "ba"[i%2], i) })
	got := must(readRows(t, file(t, text), Format{}, []dataset.Field{modelFields["x"], modelFields["c"]}))
	for i := range rows {
		if got[0][i] != float64(i) || got[1][i] != float64(1-i%2) {
			t.Fatalf("row %d is %v, %v", i, got[0][i], got[1][i])
		}
	}
}
