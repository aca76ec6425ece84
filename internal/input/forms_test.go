package input

import (
	"encoding/csv"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"turboband/internal/arrowio/arrowtest"
	"turboband/internal/dataset"
	"turboband/internal/testkit"
)

// form is one way to save a table, and what reading it should say was assumed.
type form struct{ content, assumed string }

func ozoneForms(t *testing.T, clean string) map[string]form {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	rewrite := func(text, pattern, with string) string {
		header, body, _ := strings.Cut(text, "\n")
		return header + "\n" + regexp.MustCompile(pattern).ReplaceAllString(body, with)
	}
	semicolons := replace(",", ";")
	tabs := replace(",", "\t", "\n", "\r\n")
	forms := map[string]form{
		"gzip":               {gzipped(clean), ""},
		"gzip in two parts":  {gzipped(clean[:999]) + gzipped(clean[999:]), ""},
		"byte-order mark":    {"\uFEFF" + clean, ""},
		"CRLF":               {replace("\n", "\r\n"), ""},
		"CR":                 {replace("\n", "\r"), ""},
		"no last line end":   {strings.TrimSpace(clean), ""},
		"empty rows":         {"\n" + replace("0\n", "0\n\n,,,,,,,,,\n"), ""},
		"padding":            {replace(",", " , "), ""},
		"trailing separator": {replace("\n", ",\n"), ""},
		"all quoted":         {regexp.MustCompile(`[^,\n]+`).ReplaceAllString(clean, `"$0"`), ""},
		"tabs":               {tabs, "tabs"},
		"pipes":              {replace(",", "|"), "pipes"},
		"spaces":             {replace(",", "   "), "spaces"},
		"comments":           {"# Ozone, 1976\n#\n# a b c d e f g h i j\n" + clean, "starts at line 4"},
		"long comments":      {strings.Repeat("# a \"remark\n", 7000) + clean, "starts at line 7001"},
		"commented header":   {"# Ozone\n# " + replace(",", " "), "comment on line 2"},
		"preamble":           {"Variable,O3\nYear,1976\nLatitude,34.05\n\n" + clean, "starts at line 5"},
		"title":              {"Los Angeles ozone, 1976\n\n" + clean, "starts at line 3"},
		"Windows-1252":       {must(charmap.Windows1252.NewEncoder().String("Qualité de l’air\n" + clean)), "windows-1252"},
		"UTF-16": {
			must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(tabs)),
			"utf-16le",
		},
		"UTF-16, unmarked": {
			must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)),
			"utf-16be",
		},
		"UTF-32":           {must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(clean)), "utf-32le"},
		"decimal commas":   {rewrite(semicolons, `\d+`, "$0,00"), "decimal comma"},
		"thousands commas": {rewrite(clean, `(\d)(\d{3})`, `"$1,$2"`), "thousands"},
		"thousands points": {rewrite(semicolons, `(\d)(\d{3})`, "$1.$2"), "thousands"},
		"thousands spaces": {rewrite(semicolons, `(\d)(\d{3})`, "$1\u00A0$2"), "thousands"},
		"percent":          {rewrite(clean, `\d+`, "${0}00%"), "percentages"},
		"currency":         {rewrite(clean, `\d+`, "$$$0.00"), "currency"},
	}
	records := must(csv.NewReader(strings.NewReader(clean)).ReadAll())
	types := []string{"uint8", "int16", "int8", "float16", "float32", "decimal128", "int32", "int64", "float64", "uint64"}
	var columns []arrowtest.Column
	cells := [][]any{{"Ozone"}, {}}
	for j, name := range records[0] {
		var values []string
		for _, record := range records[1:] {
			values = append(values, record[j])
		}
		columns = append(columns, arrowtest.Column{Name: name, Type: types[j], Values: "[" + strings.Join(values, ",") + "]"})
	}
	for i, record := range records {
		var row []any
		for _, text := range record {
			if v, err := strconv.Atoi(text); err == nil && i%2 == 0 { // the odd rows hold numbers as text
				row = append(row, v)
			} else {
				row = append(row, text)
			}
		}
		cells = append(cells, row)
	}
	for _, name := range arrowtest.Forms {
		forms[name] = form{arrowtest.Write(t, name, 100, columns...), ""}
	}
	forms["gzip of parquet"] = form{gzipped(forms["parquet"].content), ""}
	forms["xlsx"] = form{save(workbook("B2", cells)), "below a title"}
	return forms
}

func TestOzoneIsTheSameInEveryForm(t *testing.T) {
	clean := string(must(os.ReadFile(testkit.DataFile(t, "ozone.csv"))))
	selection := Selection{Target: "O3"}
	want, notes := load(t, clean, Format{}, selection)
	if want.Rows() != 330 || len(want.Predictors) != 9 || len(notes.Gaps)+len(notes.Warnings)+len(notes.Assumed) > 0 {
		t.Fatalf("the clean file has %d rows and %d predictors, with %+v", want.Rows(), len(want.Predictors), notes)
	}
	var fields []dataset.Field
	var values [][]float64
	for _, c := range want.Predictors {
		fields = append(fields, c.Field)
		values = append(values, c.Values)
	}
	for name, f := range ozoneForms(t, clean) {
		t.Run(name, func(t *testing.T) {
			got, notes := load(t, f.content, Format{}, selection)
			if !reflect.DeepEqual(got, want) || notes.RowsDropped != 0 {
				t.Errorf("the Set differs: %.200s", describe(got))
			}
			wantNote(t, notes.Warnings, "")
			wantNote(t, notes.Assumed, f.assumed)
			if name == "empty rows" { // each gets a prediction
				return
			}
			if rows, err := readRows(t, file(t, f.content), Format{}, fields); err != nil || !reflect.DeepEqual(rows, values) {
				t.Errorf("the rows for prediction differ: %v", err)
			}
		})
	}
	t.Run("no header", func(t *testing.T) {
		_, body, _ := strings.Cut(clean, "\n")
		got, notes := load(t, body, Format{}, Selection{Target: "V1"})
		wantNote(t, notes.Assumed, "no header")
		for j, c := range got.Predictors {
			if c.Name != fmt.Sprint("V", j+2) || !reflect.DeepEqual(c.Values, values[j]) {
				t.Errorf("%s differs", c.Name)
			}
		}
	})
}
