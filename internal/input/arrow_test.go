package input

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"turboband/internal/arrowio/arrowtest"
	"turboband/internal/dataset"
	"turboband/internal/testkit"
)

var targetColumn = arrowtest.Column{Name: "y", Type: "float64", Values: "[1,2,3,4]"}

func TestEveryArrowTypeReadsAsItsTextDoes(t *testing.T) {
	for _, c := range []struct {
		types        string
		values, text string
		ipcOnly      bool // the library cannot write it to Parquet
	}{
		{"int8,int16,int32,int64,number dictionary", "[-5,null,0,127]", "-5||0|127", false},
		{"uint8,uint16", "[255,null,0,1]", "255||0|1", false},
		{"uint32", "[4294967295,null,0,1]", "4294967295||0|1", false},
		{"uint64", `[1,null,"18446744073709551615",2]`, "1||18446744073709551615|2", false},
		{"float16", "[-1.5,null,0,2048]", "-1.5||0|2048", false},
		{"float32,float64", `[0.1,null,-0.0,"NaN"]`, "0.1||0|NaN", false},
		{"decimal128,decimal256", `["-1.15",null,"0.07","12345678901234567890.12"]`, "-1.15||0.07|12345678901234567890.12", false},
		{"bool", "[true,null,false,true]", "TRUE||FALSE|TRUE", false},
		{"string,large string,factor", `["b",null,"a label past 12 bytes","b"]`, "b||a label past 12 bytes|b", false},
		{"string view", `["b",null,"a label past 12 bytes","b"]`, "b||a label past 12 bytes|b", true},
		{"date32,date64,timestamp ms", `["2024-02-29",null,"1969-12-31","2000-01-01"]`, "2024-02-29||1969-12-31|2000-01-01", false},
		{"timestamp ms,timestamp ns", `["2024-02-29T10:00:00.123Z",null,"1969-12-31T23:59:59.9Z","2000-01-01"]`,
			"2024-02-29 11:00:00.123+01:00||1969-12-31 23:59:59.9|2000-01-01", false},
		{"time32,time64", `["01:02:03.5",null,"00:00:00","23:00:00"]`, "1:02:03.5||0:00|11:00 PM", false},
		{"duration", "[1500,null,0,-2000]", "1.5||0|-2", true},
	} {
		selection := Selection{Target: "y", Missing: "model"}
		text, _ := load(t, lines(column4(strings.Split(c.text, "|")...)), Format{}, selection)
		for kind := range strings.SplitSeq(c.types, ",") {
			for _, form := range []string{"arrow file lz4", "arrow stream", "parquet", "parquet snappy"} {
				if c.ipcOnly && strings.HasPrefix(form, "parquet") {
					continue
				}
				t.Run(kind+"/"+form, func(t *testing.T) {
					content := arrowtest.Write(t, form, 4, arrowtest.Column{Name: "x", Type: kind, Values: c.values}, targetColumn)
					if got, _ := load(t, content, Format{}, selection); describe(got) != describe(text) {
						t.Errorf("got  %s\nwant %s", describe(got), describe(text))
					}
				})
			}
		}
	}
}

func TestTypedColumnsInOtherParts(t *testing.T) {
	for _, form := range []string{"arrow file", "parquet snappy"} {
		for _, c := range []struct{ kind, values, flags, want, refusal string }{
			{"factor", `["10","9","10","9"]`, "", "x:category(9|10)[1 0 1 0]", ""},
			{"string", `["007","NA","7","NA"]`, "", "x:category(007|7|NA)[0 2 1 2]", ""},
			{"factor", `["1.0","1","1.0",null]`, "--missing model", "x:category(1|1.0|(missing))[1 0 1 2]", ""},
			{"string", `["a","NA","?","a"]`, "--na=? --missing model", "x:category(NA|a|(missing))[1 0 2 1]", ""},
			{"string", `["1.5","NA","2","3"]`, "--types x=number --missing model", "x[1.5 NaN 2 3]", ""},
			{"string", `["1.5","7","2","3"]`, "-y x", "x[1.5 7 2 3]", ""},
			{"string", `["1970-01-02","1970-01-03","1970-01-04","1970-01-05"]`, "", "", "as dates, pass --types x=date"},
			{"float64", "[1.234,2,1.234,2]", "--types category,number", "x:category(1.234|2)[0 1 0 1]", ""},
			{"float64", "[1.234,2,1.234,2]", "--categorical x", "x:category(1.234|2)[0 1 0 1]", ""},
			{"int64", `["9007199254740993",1,"9007199254740992",1]`, "--categorical x", "x:category(1|9007199254740992|9007199254740993)[2 0 1 0]", ""},
			{"int32", "[-999,1,2,3]", "--na=-999 --missing model", "x[NaN 1 2 3]", ""},
			{"bool", "[true,false,false,true]", "--binomial -y x", "x(false|true)[1 0 0 1]", ""},
			{"float64", `[1,2,"Inf",4]`, "", "", `row 3, column "x": +Inf is not a finite number`},
			{"float64", `[1,"NaN",1,1]`, "--weights x", "", `row 2, column "x": NaN is not a valid weight`},
			{"list", "[[1],[2,3],[],[4]]", "", "", "which is not supported: leave it out with --exclude"},
		} {
			format, selection := flags(c.flags)
			content := arrowtest.Write(t, form, 4, arrowtest.Column{Name: "x", Type: c.kind, Values: c.values}, targetColumn)
			if s, _, err := Load(t.Context(), file(t, content), format, selection); c.refusal != "" {
				wantRefusal(t, err, c.refusal)
			} else if err != nil || !strings.Contains(describe(s), c.want) {
				t.Errorf("%s of %s: got %+v, %v; want %s", form, c.kind, s, err, c.want)
			}
		}
	}
}

func TestLongTypedFilesReadWhole(t *testing.T) {
	const rows = 40_000
	var xs, ys []string
	for i := range rows {
		xs = append(xs, []string{`"a"`, `"b"`, "null"}[i%3])
		ys = append(ys, fmt.Sprint(i))
	}
	for _, form := range []string{"arrow file zstd", "parquet snappy", "parquet delta", "parquet zstd v2"} {
		content := arrowtest.Write(t, form, 25_000,
			arrowtest.Column{Name: "skipped", Type: "list", Values: "[" + strings.Repeat("[1,2],", rows-1) + "[]]"},
			arrowtest.Column{Name: "x", Type: "string", Values: "[" + strings.Join(xs, ",") + "]"},
			arrowtest.Column{Name: "y", Type: "int32", Values: "[" + strings.Join(ys, ",") + "]"})
		s, _ := load(t, content, Format{}, Selection{Target: "y", Exclude: []string{"skipped"}, Missing: "model"})
		for i := range rows {
			if s.Target.Values[i] != float64(i) || s.Predictors[0].Values[i] != float64(i%3) {
				t.Fatalf("%s: row %d differs", form, i)
			}
		}
	}
}

// The expected values are from the notes in apache/parquet-testing, and the files' footers.
func TestParquetFromOtherWriters(t *testing.T) {
	for _, c := range []struct {
		file, column  string
		kind          dataset.Kind
		rows, missing int
		first         float64
	}{
		{"alltypes_plain", "timestamp_col", dataset.Timestamp, 8, 0, 1235865600}, // 2009-03-01
		{"alltypes_dictionary", "bool_col", dataset.Number, 2, 0, 1},
		{"byte_stream_split.zstd", "f32", dataset.Number, 300, 0, 1.7640524}, // NumPy's first normal for seed 0
		{"datapage_v2_empty_datapage.snappy", "value", dataset.Number, 1, 1, math.NaN()},
		{"int32_with_null_pages", "int32_field", dataset.Number, 1000, 275, -654807448},
		{"lz4_raw_compressed", "v11", dataset.Number, 4, 0, 42},
	} {
		t.Run(c.file, func(t *testing.T) {
			path := testkit.DataFile(t, "parquet/"+c.file+".parquet")
			values := must(readRows(t, path, Format{}, []dataset.Field{{Name: c.column, Kind: c.kind}}))[0]
			first := values[0]
			rows := len(values)
			if missing := rows - len(slices.DeleteFunc(values, math.IsNaN)); rows != c.rows || missing != c.missing ||
				fmt.Sprint(first) != fmt.Sprint(c.first) {
				t.Errorf("%d rows with %d missing, starting with %v", rows, missing, first)
			}
		})
	}
	t.Run("delta encodings", func(t *testing.T) {
		var sets []string
		for _, suffix := range []string{".parquet", "_expect.csv"} {
			content := must(os.ReadFile(testkit.DataFile(t, "parquet/delta_encoding_optional_column"+suffix)))
			// The Parquet file holds this column's numbers as strings.
			format, selection := flags("-y c_customer_sk --missing model --categorical c_email_address " +
				"--types c_last_review_date=number")
			s, notes := load(t, string(content), format, selection)
			sets = append(sets, fmt.Sprint(s.Rows(), describe(s), notes.Warnings))
		}
		if sets[0] != sets[1] || !strings.HasPrefix(sets[0], "100") {
			t.Errorf("Parquet gave %s\nCSV gave %s", sets[0], sets[1])
		}
	})
}
