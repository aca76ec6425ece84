//go:build unix

package e2e

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/result"
	"turboband/internal/testkit"
)

// The files in testdata/files are made up, after the pattern of public files.

func awkwardFile(name string) string {
	return filepath.Join(testkit.Root(), "e2e/testdata/files", name)
}

// fittingFile starts a fit with no bootstrap. line is a file's name and its flags.
func fittingFile(t *testing.T, line string) *process {
	words := strings.Fields(line)
	return start(t, "coordinator", job{awkwardFile(words[0]), "-B", "0"}.run(words[1:]...)...)
}

func fitFile(t *testing.T, line string) folder {
	dir := fittingFile(t, line).expect(0).out()
	return folder{t, dir, testkit.JSON[result.Summary](t, filepath.Join(dir, "summary.json"))}
}

func TestAwkwardFilesAreReadRightly(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		line       string
		rows       int
		predictors string // with the kind of a date, and the number of a category's levels
		warning    string
	}{
		{"02_comment_header.txt -y V4", 48, "V1 V2 V3 V5", ""},
		{"02_comment_prose.txt -y V3", 48, "V1 V2 V4", ""},
		{"03_total_control.csv -y sales --exclude shop", 30, "staff area", ""},
		{"05_month_Jan-21.csv -y sales", 90, "month:date store:3", ""},
		{"06_two_digit_year.csv -y score", 40, "born:date", "--century-start"},
		{"07_region_NA.csv -y sales --categorical region", 28, "region:2 spend", "--types region=category"},
		{"07_region_NA.csv -y sales --types region=category", 45, "region:3 spend", ""},
		{"07_region_NA.parquet -y y", 24, "x region:3", ""},
		{"08_world_bank.csv -y 2020 -x 2018", 35, "2018", "dropped"},
		{"09_question.csv -y V4 --na=?", 28, "V1 V2 V3:3", "dropped 2"},
		{"09_spaces_then_tab.data -y V1", 30, "V2 V3 V4 V5:3", ""},
		{"10_write_table.tsv -y y", 20, "x z", "column_1"},
		{"11_duplicate_unused.csv -y y -x x", 12, "x", ""},
		{"12_geometry.parquet -y y -x x", 24, "x", ""},
		{"12_geometry.parquet -y y", 24, "x", "geometry"},
		{"13_spark.parquet -y y", 24, "x", ""},
		{"14_merged.xlsx -y y", 30, "site:3 dose", ""},
		{"15_cp1250.csv -y y --encoding windows-1250", 30, "city:4 x", ""},
	} {
		f := fitFile(t, c.line)
		var predictors []string
		for _, field := range testkit.JSON[result.Model](t, filepath.Join(f.dir, "model.json")).Fields {
			suffix := map[dataset.Kind]string{dataset.Date: ":date", dataset.Category: fmt.Sprint(":", len(field.Levels))}
			predictors = append(predictors, field.Name+suffix[field.Kind])
		}
		if got := strings.Join(predictors, " "); f.Rows != c.rows || got != c.predictors {
			t.Errorf("%s: %d rows of %s, want %d of %s", c.line, f.Rows, got, c.rows, c.predictors)
		}
		if c.warning != "" {
			f.expectWarning(c.warning)
		}
	}
	for line, control := range map[string]string{
		"01_date1904.xlsx -y sales":     "01_date1904_control.xlsx -y sales",
		"12_geometry.parquet -y y -x x": "12_geometry_control.parquet -y y -x x",
	} {
		fitFile(t, line).expectSame(fitFile(t, control))
	}
	cities := fitFile(t, "15_cp1250.csv -y y --encoding windows-1250")
	if !strings.Contains(cities.text("bands.csv"), "Łódź") {
		t.Error("Łódź is not among the levels")
	}
	births := fitFile(t, "06_two_digit_year.csv -y score --century-start 1930")
	if first := parseTable(t, births.text("bands.csv")).cells("x")[0]; first != "1950-10-22" || len(births.Warnings) > 0 {
		t.Errorf("the births start on %s, with the warnings %q", first, births.Warnings)
	}
}

func TestAwkwardFilesAreRefusedForTheirCause(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]string{
		"02_comment_header.txt -y average":         "its columns are V1 to V5; line 4 has that word",
		"03_total_row.csv -y sales --exclude shop": `row 31 (line 32), column "shop": "Total" looks like a row of totals`,
		"15_cp1250.csv -y y":                       "--encoding windows-1250",
		"13_stata.dta -y y":                        "Stata .dta file: in Stata, run export delimited",
		"13_version2.rda -y y":                     ".rda file: in R, load it and call write.csv",
		"13_sheet.ods -y y":                        "(.ods): in LibreOffice, use Save As",
	} {
		fittingFile(t, line).expect(2, want)
	}
}

func TestPredictReadsAsTheFitDid(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		line, rows string
		want       []float64
		within     float64
	}{
		{"01_date1904.xlsx -y sales", "01_new.csv", []float64{175.8}, 0.05},
		{"04_thousands_fit.tsv -y price", "04_thousands_new.tsv", []float64{19179, 11195}, 0.5},
		{"04_na_fit.csv -y y --na=-999 --missing model", "04_na_new.csv", []float64{92.5}, 0.05},
		{"05_month_Jan-21.csv -y sales", "05_new.csv", []float64{190}, 2}, // 100, and 3 a month
	} {
		got := parseTable(t, coordinator(t, "predict", fitFile(t, c.line).dir, awkwardFile(c.rows))).numbers("prediction")
		near := func(a, b float64) bool { return math.Abs(a-b) <= c.within }
		if !slices.EqualFunc(got[:len(c.want)], c.want, near) {
			t.Errorf("%s: predicted %v, want %v", c.line, got, c.want)
		}
	}
	percents := fitFile(t, "04_pct_fit.csv -y y")
	start(t, "coordinator", "predict", percents.dir, awkwardFile("04_pct_new.csv")).expect(2, "no unit", "percent")
}

func TestDataPastTheMemoryLimitIsRefusedInOneLine(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("other systems do not hold Go's heap to ulimit")
	}
	var member bytes.Buffer
	w := gzip.NewWriter(&member)
	_, err := w.Write(bytes.Repeat([]byte("1,2\n"), 1_000_000))
	check(t, errors.Join(err, w.Close()))
	path := filepath.Join(t.TempDir(), "long.csv.gz")
	check(t, os.WriteFile(path, bytes.Repeat(member.Bytes(), 40), 0o600))
	for _, limit := range []string{"-d 250000", "-v 1600000"} {
		p := startLimited(t, limit, "coordinator", job{path, "-y", "V2"}.run()...)
		p.expect(2, "fill the memory that this process may use")
		if lines := strings.Count(p.stderr.String(), "\n"); lines != 1 {
			t.Errorf("under ulimit %s the refusal takes %d lines", limit, lines)
		}
	}
}
