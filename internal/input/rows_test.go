package input

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"turboband/internal/arrowio/arrowtest"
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

func TestRowsAreReadAsTheFitWas(t *testing.T) {
	var (
		commas   = column4("1.250", "2.500,5", "3", "4")
		points   = "x,y / 0.5,1 / 2,2 / 3,3 / 4,4"
		percents = column4("5%", "6%", "7%", "8%")
		months   = column4("1/13/1970", "1/2/1970", "1/3/1970", "1/4/1970")
	)
	for _, c := range []struct{ name, fit, fitFlags, rows, flags, want, warning, refusal string }{
		{"thousands", commas, "", "x / 45.000", "", "[[45000]]", "", ""},
		{"decimals", commas, "", "x / 1,250", "", "[[1.25]]", "", ""},
		{"mark of the fit's other columns", "x;y / 1;0,5 / 2;2 / 3;3 / 4;4", "", "x / 1.200", "", "[[1200]]", "", ""},
		{"own cells win", commas, "", "x / 45.000 / 0.5", "", "[[45 0.5]]", "", ""},
		{"other columns win", commas, "", "x\tz / 45.000\t0.5", "", "[[45]]", "", ""},
		{"the flag wins", commas, "", "x / 45.000", "--decimal point", "[[45]]", "", ""},
		{"a separator of another custom", points, "", "x;z / 1,250;1", "", "", "", "--decimal"},
		{"date order", months, "", "x / 2/1/1970", "", "[[31]]", "", ""},
		{"own date order wins", months, "", "x / 2/1/1970 / 13/1/1970", "", "[[1 12]]", "", ""},
		{"year first", column4("70/01/02", "70/01/03", "70/01/04", "70/01/05"), "--date-order ymd", "x / 70/02/01", "", "[[31]]", "", ""},
		{"century", months, "--century-start 1900", "x / 1/1/20", "", "[[-18263]]", "", ""},
		{"century of the fit's dates", months, "", "x / 1/1/68", "", "[[-731]]", "", ""},
		{"markers", points, "--na=-999,?", "x / -999.0 / ? / 7 / 8", "--na=7", "[[NaN NaN NaN 8]]", "", ""},
		{"a level like a marker", column4("NA", "EU", "NA", "EU"), "--types x=category", "x / NA / N/A", "", "[[1 NaN]]", "", ""},
		{"code page", column4("\xB3", "a", "\xB3", "a"), "--encoding windows-1250", "x / \xB3", "", "[[1]]", "", ""},
		{"percents", percents, "", "x / 10% / 0", "", "[[0.1 0]]", "", ""},
		{"no percent sign", percents, "", "x / 10", "", "", "", "the fit's column was in percent"},
		{"fractions", percents, "", "x / 0.1", "", "[[0.1]]", "0.1 is taken as 10%", ""},
		{"stated numbers", percents, "", "x / 10", "--types x=number", "[[10]]", "", ""},
		{"a new percent sign", points, "", "x / 10%", "", "[[0.1]]", "is in percent, and the fit's had no unit", ""},
		{"no currency sign", column4("$5", "$6", "$7", "$8"), "", "x / 10", "", "[[10]]", "", ""},
		{"another currency", column4("$5", "$6", "$7", "$8"), "", "x / 10 €", "", "", "", "the fit's column had the unit dollar"},
		{"hours for times", column4("1:00", "2:00", "3:00", "4:00"), "", "x / 2", "", "", "", "write it like 12:30"},
	} {
		t.Run(c.name, func(t *testing.T) {
			format, selection := flags(c.fitFlags)
			s, notes := load(t, lines(c.fit), format, selection)
			fields := []dataset.Field{s.Predictors[0].Field}
			format, _ = flags(c.flags)
			format.Fit = notes.Reading
			path := file(t, lines(c.rows))
			got, err := readRows(t, path, format, fields)
			if c.refusal != "" {
				wantRefusal(t, err, c.refusal)
				return
			}
			if err != nil || fmt.Sprint(got) != c.want {
				t.Fatalf("got %v, %v; want %s", got, err, c.want)
			}
			rows := must(OpenRows(t.Context(), path, format, fields))
			wantNote(t, rows.Warnings(), c.warning)
			check(rows.Close())
		})
	}
}

func TestStringsOfRowsToPredict(t *testing.T) {
	path := file(t, arrowtest.Write(t, "parquet", 2, arrowtest.Column{Name: "m", Type: "string", Values: `["NA","1.0"]`}))
	for want, fit := range map[string]*dataset.Reading{"[[2 0]]": nil, "[[-1 0]]": {}} {
		if got := must(readRows(t, path, Format{Fit: fit}, []dataset.Field{modelFields["m"]})); fmt.Sprint(got) != want {
			t.Errorf("with the record %v: got %v, want %s", fit, got, want)
		}
	}
}
