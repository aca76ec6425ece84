//go:build unix

package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"turboband/internal/result"
	"turboband/internal/testkit"
)

// The tests in this file give the commands files whose cells or columns are awkward to read.

func TestTooFewRows(t *testing.T) {
	t.Parallel()
	for rows := range 4 {
		hinged(rows).fitting(t).expect(2, fmt.Sprint(rows, " usable row"), "4")
	}
	table{}.fitting(t).expect(2, "0 usable rows", "4")
}

func TestMissingCells(t *testing.T) {
	t.Parallel()
	whole := hinged(206)
	data := whole
	for row, marker := range []string{"", "NA", "NaN", "N/A", "null", "#N/A"} {
		data = data.set([]string{"a", "a", "b"}[row%3], row, marker)
	}
	dropped := data.fit(t)
	dropped.expectSame(slices.Delete(slices.Clone(whole), 1, 7).fit(t))
	dropped.expectWarning("6 ", `"a"`, "4", `"b"`, "2")
	data.fitting(t, "--missing", "error").expect(2, "row 1", `"a"`)
	kept := data.fit(t, "--missing", "model")
	if dropped.RowsDropped != 6 || kept.Rows != 206 ||
		slices.ContainsFunc(kept.predict(data).numbers("prediction"), math.IsNaN) {
		t.Errorf("%d rows were dropped, and %d kept and predicted", dropped.RowsDropped, kept.Rows)
	}
}

func TestStrayText(t *testing.T) {
	t.Parallel()
	for _, stray := range []string{"twelve", "Inf"} {
		hinged(100).set("b", 41, stray).fitting(t).expect(2, "row 42", `"b"`, stray)
	}
}

func TestRowNumbersAndIdentifiers(t *testing.T) {
	t.Parallel()
	plain := hinged(100)
	data := plain.with("id", func(row int) string { return fmt.Sprint("patient-", row) })
	for i := range data {
		data[i] = slices.Insert(data[i], 0, strings.TrimPrefix(fmt.Sprint(i-1), "-1"))
	}
	f := data.fit(t)
	f.expectSame(plain.fit(t))
	f.expectWarning("row numbers")
	f.expectWarning(`"id"`)
}

func TestDates(t *testing.T) {
	t.Parallel()
	data := hinged(200)
	dated := func(layout string, days func(a int) int) table {
		return data.with("a", func(row int) string {
			return time.Date(2020, 1, 1+days(int(data.numbers("a")[row])), 0, 0, 0, 0, time.UTC).Format(layout)
		})
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		rows := dated(layout, func(a int) int { return a })
		f := rows.fit(t)
		expectNear(
			t,
			"the predictions",
			f.predict(rows).numbers("prediction"),
			data.fit(t).predict(data).numbers("prediction"),
			1e-6,
		)
		if x := parseTable(t, f.text("bands.csv")).cells("x")[0]; !strings.HasPrefix(x, "2020-01-") {
			t.Errorf("bands.csv shows the first date as %s", x)
		}
	}
	either := dated("02/01/2006", func(a int) int { return a % 12 })
	either.fitting(t).expect(2, "--date-order")
	either.fit(t, "--date-order", "dmy")
}

func TestColumnNames(t *testing.T) {
	t.Parallel()
	data := hinged(50)
	data[0] = []string{"height", "width", "width", "y"}
	data.fitting(t).expect(2, `"width"`)
	data[0] = []string{"height", "width", "depth", "yield"}
	data.fitting(t, "--target", "yeld").expect(2, `"yeld"`, `"yield"`)
}

func TestRareAndUnseenLevels(t *testing.T) {
	t.Parallel()
	data := hinged(200).with("site", func(row int) string { return []string{"north", "north", "south", "west"}[row%4] })
	y := data.numbers("y")
	data = data.with("y", func(row int) string { return number(y[row] + float64(500*(row%4/2))) }).set("site", 7, "lone")
	f := data.fit(t, "--tune", "penalty", "--nested", "--folds", "3")
	got := f.predict(
		table{
			{"a", "b", "c", "site"},
			{"500", "500", "500", "north"},
			{"500", "500", "500", "mars"},
			{"500", "500", "500", "south"},
		},
	)
	if p := got.numbers("prediction"); p[0] != p[1] || p[2] < p[0]+400 ||
		!slices.Equal(got.cells("extrapolated"), []string{"false", "true", "false"}) {
		t.Errorf("the baseline, an unseen level and a higher one give %v", got)
	}
}

func TestPredictMatchesColumnsByName(t *testing.T) {
	t.Parallel()
	f := hinged(200).fit(t)
	want := f.predict(table{{"a", "b", "c"}, {"500", "300", "100"}})
	got := f.predict(
		table{
			{"c", "note", "b", "a"},
			{"100", "fine", "300", "500"},
			{"100", "blank", "", "500"},
			{"100", "far", "300", "1e6"},
		},
	)
	if len(got) != 4 || !slices.Equal(got[1], want[1]) || got[2][0] != "" || !(got.numbers("prediction")[2] > 1e5) ||
		!slices.Equal(got.cells("extrapolated"), []string{"false", "true", "true"}) {
		t.Errorf("got %v, want first %v", got, want)
	}
	start(t, "coordinator", "predict", f.dir, table{{"a", "c"}, {"1", "2"}}.file(t)).expect(2, `"b"`)
	start(t, "coordinator", "predict", t.TempDir(), hinged(5).file(t)).expect(2, "model.json")
}

func TestPredictNeverHarmsAFile(t *testing.T) {
	t.Parallel()
	f := hinged(200).fit(t)
	rows := hinged(20).file(t)
	out := filepath.Join(t.TempDir(), "out.csv")
	coordinator(t, "predict", f.dir, rows, "--out", out)
	start(t, "coordinator", "predict", f.dir, hinged(20).set("a", 19, "x").file(t), "--out", out).expect(2, "row 20")
	start(t, "coordinator", "predict", f.dir, rows, "--out", rows).expect(2, "would overwrite")
	start(t, "coordinator", "predict", f.dir, rows, "--out",
		filepath.Join(f.dir, "model.json")).expect(2, "would overwrite")
	written, err := os.ReadFile(out)
	check(t, err)
	if string(written) != coordinator(t, "predict", f.dir, rows) {
		t.Error("--out does not hold what standard output gets")
	}
}

func TestHostileNamesStayText(t *testing.T) {
	t.Parallel()
	const script = "<script>alert(1)</script>"
	data := hinged(200).with("=1+1", func(row int) string { return []string{script, "=2+2", "@SUM(A1)"}[row%3] })
	data[0][0] = script
	f := data.fit(t)
	if page := f.text("report.html"); strings.Contains(page, "<script") ||
		!strings.Contains(page, "&lt;script&gt;alert(1)") {
		t.Error("report.html does not hold the name as text")
	}
	bands := parseTable(t, f.text("bands.csv"))
	cells := slices.Concat(bands.cells("variable"), bands.cells("x"))
	if !slices.Contains(cells, "'=1+1") ||
		slices.ContainsFunc(cells, func(c string) bool { return strings.ContainsAny(c[:1], "=@") }) {
		t.Error("bands.csv has a cell that a spreadsheet would run")
	}
}

func TestRealDataRunAsTheyAre(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		file, target, warning string
		rows                  int
		least, most           float64 // of the .632 error over the variance
	}{
		{"concrete.csv", "strength", "", 1030, 0.08, 0.14},
		{"california_housing.csv", "median_house_value", "207", 20_433, 0.2, 0.32},
		{"bike_hour.csv", "cnt", "leak", 17_379, 0, 1e-9},
	} {
		p := start(t, "coordinator", job{testkit.DataFile(t, c.file), "-y", c.target, "-B", "16"}.run()...).expect(0)
		f := folder{t, p.out(), testkit.JSON[result.Summary](t, filepath.Join(p.out(), "summary.json"))}
		if c.warning != "" {
			f.expectWarning(c.warning)
		}
		aboutData := func(warning string) bool { return !strings.Contains(warning, "replicates are too few") }
		if c.warning == "" && slices.ContainsFunc(f.Warnings, aboutData) {
			t.Errorf("%s is clean, and has the warnings %q", c.file, f.Warnings)
		}
		if share := *f.Error.FPE632 / f.Variance; f.Rows != c.rows || share < c.least || share > c.most {
			t.Errorf("%s has %d rows, and leaves %v of the variance", c.file, f.Rows, share)
		}
	}
}
