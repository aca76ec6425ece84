package input

import (
	"os"
	"path/filepath"
	"testing"

	"turboband/internal/arrowio/arrowtest"
)

func writeFolder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, content := range files {
		check(os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		check(os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return dir
}

func TestFoldersOfParts(t *testing.T) {
	column := func(name, values string) arrowtest.Column {
		return arrowtest.Column{Name: name, Type: "int64", Values: values}
	}
	part := func(columns ...arrowtest.Column) string { return arrowtest.Write(t, "parquet snappy", 1, columns...) }
	first := part(column("x", "[5,6]"), column("y", "[1,2]"))
	second := part(column("y", "[3,4]"), column("x", "[7,8]"))
	const x, y = "x[5 6 7 8]", " y[1 2 3 4]"
	for _, c := range []struct {
		name          string
		files         map[string]string
		want, refusal string
	}{
		{"Spark", map[string]string{
			"part-0.parquet": first, "part-1.parquet": second, "part-2.parquet": part(column("x", "[]"), column("y", "[]")),
			"_SUCCESS": "", ".part-0.parquet.crc": "crc", "_common_metadata": "PAR1", "README.md": "about",
		}, x + y, ""},
		{"DuckDB", map[string]string{"data_2.parquet": first, "data_10.parquet": second}, x + y, ""},
		{"partitions", map[string]string{
			"n=1.250/day=1970-01-02/at=NA/0.parquet": first, "n=10/day=1970-01-03/at=a%2Fb c/0.parquet": second,
		}, x + " n[1.25 1.25 10 10] day:date[1 1 2 2] at:category(NA|a/b c)[0 0 1 1]" + y, ""},
		{"null partition", map[string]string{
			"k=1/0.parquet": first, "k=__HIVE_DEFAULT_PARTITION__/0.parquet": second,
		}, x + " k[1 1 NaN NaN]" + y, ""},
		{"key inside the parts too", map[string]string{"x=0/0.parquet": first, "x=1/0.parquet": second}, x + y, ""},
		{"column lacking", map[string]string{"0.parquet": first, "1.parquet": part(column("y", "[3]"))},
			"", `its file "1.parquet": it lacks the column "x"`},
		{"column added", map[string]string{"0.parquet": part(column("y", "[3]")), "1.parquet": first},
			"", `it has a column "x" that "0.parquet" lacks`},
		{"two tables", map[string]string{"a=1/0.parquet": first, "b=1/0.parquet": second}, "", "partitioned by"},
		{"part cut short", map[string]string{"0.parquet": first, "1.parquet": second[:99]}, "", `"1.parquet": the Parquet data is damaged`},
		{"empty part", map[string]string{"0.parquet": first, "1.parquet": ""}, "", "it is not Parquet"},
		{"text", map[string]string{"0.parquet": first, "more.csv": "x,y"}, "", `"more.csv": it is not Parquet`},
		{"being written", map[string]string{"0.parquet": first, "_temporary/0/1.parquet": second}, "", "still being written"},
		{"Delta", map[string]string{"0.parquet": first, "_delta_log/0.json": "{}"}, "", "Delta table"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, _, err := Load(t.Context(), writeFolder(t, c.files), Format{}, Selection{Target: "y", Missing: "model"})
			switch {
			case c.refusal != "":
				wantRefusal(t, err, c.refusal)
			case err != nil:
				t.Fatal(err)
			case describe(s) != c.want:
				t.Errorf("got  %s\nwant %s", describe(s), c.want)
			}
		})
	}
}

func TestStampFollowsTheParts(t *testing.T) {
	dir := writeFolder(t, map[string]string{"k=1/0.parquet": "a"})
	before := must(Stamp(dir))
	check(os.WriteFile(filepath.Join(dir, "_SUCCESS"), nil, 0o600))
	if must(Stamp(dir)) != before {
		t.Error("a file that is no part changed the stamp")
	}
	check(os.WriteFile(filepath.Join(dir, "k=1/0.parquet"), []byte("ab"), 0o600))
	if must(Stamp(dir)) == before {
		t.Error("a part grew, and the stamp is the same")
	}
}
