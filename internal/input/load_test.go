package input

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"turboband/internal/dataset"
	"turboband/internal/model/family"
	"turboband/internal/testkit"
)

// flags parses a command line as the commands do. The target is y by default.
func flags(line string) (Format, Selection) {
	var cli struct {
		Format
		Selection
		Binomial bool
	}
	if !strings.Contains(line, "-y ") {
		line += " -y y"
	}
	must(must(kong.New(&cli)).Parse(strings.Fields(line)))
	cli.Family = family.Gaussian
	if cli.Binomial {
		cli.Family = family.Binomial
	}
	return cli.Format, cli.Selection
}

func TestAwkwardFilesThatLoad(t *testing.T) {
	const y = " y[1 2 3 4]"
	for _, c := range []struct{ name, text, flags, want, warning string }{
		{"missing markers", "x,z,y / 1,1,1 / ,1,9 / NA,NaN,9 / 2,2,2 / N/A,1,9 / 3,3,3 / null,1,9 / 1,1,#N/A / 4,4,4", "",
			"x[1 2 3 4] z[1 2 3 4]" + y, `dropped 5 of 9 rows for missing cells: 4 in "x", 1 in "z", 1 in "y"`},
		{"missing, modelled", "x,c,y / 1,b,1 / ,a,2 / 3,,3 / 4,a,4 / 5,z,", "--missing model",
			"x[1 NaN 3 4] c:category(a|b|(missing))[1 0 2 0]" + y, `dropped 1 of 5 rows for missing cells: 1 in "y"`},
		{"own markers", "x,y / ?,1 / -999.0,2 / 3,3 / 4,4", "--missing model --na=?,-999", "x[NaN NaN 3 4]" + y, ""},
		{"missing in an unused column", "x,z,y / 1,,1 / 2,oops,2 / 3,3,3 / 4,4,4", "--exclude z", "x[1 2 3 4]" + y, ""},
		{"empty column", "x,z,y / 1,,1 / 2,,2 / 3,,3 / 4,NA,4", "", "x[1 2 3 4]" + y, `"z" is empty`},
		{"constant column", "x,y / 7,1 / 7,2 / 7,3 / 7,4", "", "x[7 7 7 7]" + y, ""},
		{"pandas index", ",x,y / 0,5,1 / 7,6,2 / 2,7,3 / 3,8,4", "", "x[5 6 7 8]" + y, "row numbers"},
		{"pandas index, saved again", "Unnamed: 0,x,y / 0,5,1 / 1,6,2 / 2,7,3 / 3,8,4", "", "x[5 6 7 8]" + y, "row numbers"},
		{"R's write.csv", `"","V1","y" / "1",5,1 / "2",6,2 / "3",7,3 / "4",8,4`, "", "V1[5 6 7 8]" + y, "row numbers"},
		{"R's write.table", `"x" "y" / "1" 5 1 / "2" 6 2 / "3" 7 3 / "4" 8 4`, "", "x[5 6 7 8]" + y, "row numbers"},
		{"unnamed measurements", ",y / 0.5,1 / 1,2 / 2,3 / 3,4", "", "column_1[0.5 1 2 3]" + y, ""},
		{"note beside the table", "x,y, / 5,1,check / 6,2, / 7,3, / 8,4,", "", "x[5 6 7 8]" + y, "mostly empty"},
		{"text id", "id,x,y / a1,5,1 / a2,6,2 / ,7,3 / a4,8,4", "", "x[5 6 7 8]" + y, `"id" looks like an id`},
		{"text id, wanted", "id,y / b,1 / a,2 / d,3 / c,4", "--categorical id", "id:category(a|b|c|d)[1 0 3 2]" + y, ""},
		{"numbers as labels", "c,y / 10,1 / 9.0,2 / 9,3 / 007,4", "--categorical c", "c:category(007|9|10)[2 1 1 0]" + y, ""},
		{"words and a number", "c,y / a,1 / b,2 / a,3 / 1,4", "", "c:category(1|a|b)[1 2 1 0]" + y, "mixes words with 1 number"},
		{"numbers with a unit", "c,y / 1 kg,1 / 2 kg,2 / 1 kg,3 / 3 kg,4", "", "c:category(1 kg|2 kg|3 kg)[0 1 0 2]" + y, `its numbers end in "kg"`},
		{"ranks", "c,y / 1st,1 / 2nd,2 / 1st,3 / 3rd,4", "", "c:category(1st|2nd|3rd)[0 1 0 2]" + y, ""},
		{"dates in an unknown form", "q,x,y / 2024T1,5,1 / 2024T2,6,2 / 2024T3,7,3 / 2024T4,8,4", "", "x[5 6 7 8]" + y, "write them like"},
		{"levels in two cases", "c,y / a,1 / A,2 / a,3 / a,4", "", "c:category(A|a)[1 0 1 1]" + y, "differ only in case"},
		{"markup stays text", "<script>,y / =1+1,1 / =1+1,2 / <b>,3 / <b>,4", "", "<script>:category(<b>|=1+1)[1 1 0 0]" + y, ""},
		{"truth values", "b,y / TRUE,1 / False,2 / true,3 / FALSE,4", "", "b[1 0 1 0]" + y, ""},
		{"truth values and a word", "b,y / true,1 / false,2 / true,3 / unknown,4", "", "b:category(false|true|unknown)[1 0 1 2]" + y, ""},
		{"file order", "a,b,c,y / 1,2,3,1 / 1,2,3,2 / 1,2,3,3 / 1,2,3,4", "-x c,a", "a[1 1 1 1] c[3 3 3 3]" + y, ""},
		{"loose names", " Wind Speed ,Y / 5,1 / 6,2 / 7,3 / 8,4", "-x wind_speed", "Wind Speed[5 6 7 8] Y[1 2 3 4]", ""},
		{"a comma in a name", `"a,b",a,b,c,y / 5,0,0,1,1 / 6,0,0,1,2 / 7,0,0,1,3 / 8,0,0,1,4`, "-x a,b,c", "a,b[5 6 7 8] c[1 1 1 1]" + y, ""},
		{"years as names", "2023,2024 / 5,1 / 6,2 / 7,3 / 8,4", "-y 2024", "2023[5 6 7 8] 2024[1 2 3 4]", ""},
		{"header forced", "0,1 / 5,1 / 6,2 / 7,3 / 8,4", "--header no -y V2", "V1[0 5 6 7 8] V2[1 1 2 3 4]", ""},
		{"lines skipped", "a,b / c,d / x:y / 5:1 / 6:2 / 7:3 / 8:4", "--skip-lines 2 --separator :", "x[5 6 7 8]" + y, ""},

		{"weights", "x,w,y / 5,1,1 / 6,2,2 / 7,1,3 / 8,0.5,4", "--weights w", "x[5 6 7 8]" + y + " weights[1 2 1 0.5]", ""},
		{"weight 0 leaves no trace", "x,c,w,y / 5,a,2,1 / oops,z,0,1e300 / 6,b,2,2 / ,,0.0,Inf / 7,a,2,3 / 8,b,2,4", "--weights w",
			"x[5 6 7 8] c:category(a|b)[0 1 0 1]" + y, ""},
		{"blank weight", "x,w,y / 5,1,1 / 6,1,2 / 9,,9 / 7,1,3 / 8,1,4", "--weights w", "x[5 6 7 8]" + y, `1 in "w"`},
		{"groups", "x,g,y / 5,z,1 / ,m,9 / 6,a,2 / 7,z,3 / 8,a,4", "--group g", "x[5 6 7 8]" + y + " groups[1 0 1 0]", "dropped 1"},
		{"long group ids", "x,g,y / 5,9007199254740993,1 / 6,9007199254740992,2 / 7,1,3 / 8,1,4", "--group g", "x[5 6 7 8]" + y + " groups[2 1 0 0]", ""},
		{"group as a predictor", "g,y / b,1 / a,2 / b,3 / a,4", "--group g -x g", "g:category(a|b)[1 0 1 0]" + y + " groups[1 0 1 0]", ""},

		{"binary numbers", "x,y / 1,10 / 2,9 / 3,9.0 / 4,10", "--binomial", "x[1 2 3 4] y(9|10)[1 0 0 1]", ""},
		{"binary yes", "x,y / 1,Yes / 2,no / 3,no / 4,Yes", "--binomial", "x[1 2 3 4] y(no|Yes)[1 0 0 1]", ""},
		{"binary truth values", "x,y / 1,TRUE / 2,FALSE / 3,false / 4,True", "--binomial", "x[1 2 3 4] y(false|true)[1 0 0 1]", ""},
		{"binary words", "x,y / 1,dead / 2,alive / 3,alive / 4,dead", "--binomial", "x[1 2 3 4] y(alive|dead)[1 0 0 1]", ""},

		{"dates", "d,y / 1970-01-02,1 / 3 Jan 1970,2 / 1970-01-04 00:00:00,3 / 1969-12-31,4", "", "d:date[1 2 3 -1]" + y, ""},
		{"timestamps", "d,y / 1970-01-01T00:00:01.5Z,1 / 1970-01-01 01:01+01:00,2 / 1970-01-01,3 / 1970-01-02,4", "", "d:timestamp[1.5 60 0 86400]" + y, ""},
		{"month first, shown late", "d,y / 1/2/1970,1 / 1/3/1970,2 / 1/4/1970,3 / 1/13/1970,4", "", "d:date[1 2 3 12]" + y, ""},
		{"order by flag", "d,y / 1/2/1970,1 / 1/3/1970,2 / 1/4/1970,3 / 1/5/1970,4", "--date-order dmy", "d:date[31 59 90 120]" + y, ""},
		{"order from another column", "d,e,y / 1/2/70,1/13/70,1 / 1/3/70,1/1/70,2 / 1/4/70,1/1/70,3 / 1/5/70,1/1/70,4", "", "d:date[1 2 3 4] e:date[12 0 0 0]" + y, ""},
		{"three decimals", "x,y / 1.234,1 / 2.345,2 / 3,3 / 4.567,4", "", "x[1.234 2.345 3 4.567]" + y, ""},
		{"mark from an unused column", "x;z;y / 1.234;0,5;1 / 2.345;1;2 / 3.456;1;3 / 4.567;1;4", "-x x", "x[1234 2345 3456 4567]" + y, ""},
		{"mark by flag", "x;y / 1,234;1 / 2,345;2 / 3,456;3 / 4,567;4", "--decimal comma", "x[1.234 2.345 3.456 4.567]" + y, ""},
		{"percent and currency", `p,m,y / 5%,"$1,200",1 / 0,"$2,000",2 / 7%,"($1,000)",3 / 100 %,"$3,000",4`, "", "p[0.05 0 0.07 1] m[1200 2000 -1000 3000]" + y, ""},
		{"code page by flag", "\xE3\xEE\xF0\xEE\xE4,y / 5,1 / 6,2 / 7,3 / 8,4", "--encoding cp1251", "город[5 6 7 8]" + y, ""},
		{"Western code page", "gr\xF6\xDFe,y / 5 \x80,1 / 6,2 / 7,3 / 8,4", "", "größe[5 6 7 8]" + y, ""},
		{"names like magic bytes", "PAR1,y / 5,1 / 6,2 / 7,3 / 8,4", "", "PAR1[5 6 7 8]" + y, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			format, selection := flags(c.flags)
			s, notes := load(t, lines(c.text), format, selection)
			if got := describe(s); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
			wantNote(t, notes.Warnings, c.warning)
		})
	}
}

// column4 is a file of four rows in which x holds these cells.
func column4(cells ...string) string {
	return fmt.Sprintf("x;y / %s;1 / %s;2 / %s;3 / %s;4", cells[0], cells[1], cells[2], cells[3])
}

func TestAwkwardFilesThatAreRefused(t *testing.T) {
	clean := column4("1", "2", "3", "4")
	for _, c := range []struct{ text, flags, want string }{
		{"", "", "0 usable rows, and at least 4 are needed"},
		{"x,y", "", "0 usable rows, and at least 4 are needed"},
		{"x,y / 1,2", "", "1 usable row, and at least 4"},
		{"x,y / 1,2 / 3,4 / 5,6", "", "3 usable rows, and at least 4"},
		{column4("1", "", "3", "4"), "", `3 usable rows, and at least 4 are needed; dropped 1 of 4 rows for missing cells: 1 in "x"`},
		{column4("0", "0", "0", "1"), "--weights x", "1 usable row, and at least 4 are needed; left out 3 rows of weight 0"},
		{"y / 1 / 2 / 3 / 4", "", "no predictor"},
		{column4("1", "2", "", "4"), "--missing error", `row 3 (line 4), column "x": a blank cell is a missing value`},
		{"Title /  / " + column4("1", "2", "oops", "4"), "", `row 3 (line 6), column "x": "oops" is not a number`},
		{"x,y / m,kg / 1,1 / 2,2 / 3,3 / 4,4", "", `row 1 (line 2), column "x": "m" is not a number, and its row holds none`},
		{clean + " / x;y / 5;5", "", `row 5 (line 6), column "x": "x" is not a number, and its row holds none`},
		{clean + " / Source: a census;", "", "remove the row if it is a note"},
		{column4("oops", "2", "3", "4"), "", `row 1 (line 2), column "x": "oops" is not a number`},
		{column4("1", "2", "3", "oops"), "-y x", `row 4 (line 5), column "x": "oops" is not a number`},
		{column4("1", "2", "?", "?") + " / ?;5", "", `row 3 (line 4), column "x": "?" is not a number`},
		{column4("1", "-Inf", "3", "4"), "", `row 2 (line 3), column "x": "-Inf" is not a finite number`},
		{column4("1", "TRUE", "3", "4"), "", `"TRUE" is not a number`},
		{column4("1", "2", "3", "1e101"), "", `"1e101" is beyond the limit`},
		{column4("1e-120", "0", "0", "0"), "", "differ by only 1e-120"},
		{column4("5%", "6%", "7", "8%"), "", `row 3 (line 4), column "x": "7" is in another unit`},
		{column4("$5", "6", "7 €", "$8"), "", `"7 €" is in another unit`},
		{column4("1.5", "2,5", "3", "4"), "", `"2,5" has another decimal mark`},
		{column4("1.5", "2", "3", "4"), "--decimal comma", `"1.5" is not a number with --decimal comma`},
		{column4("1.234", "2.345", "3.456", "4"), "", "--decimal point or --decimal comma"},
		{column4("1,234", "2,345", "3,456", "4"), "", "--decimal point or --decimal comma"},
		{column4("1/1/2024", "1/2/2024", "3/4/2024", "5/6/2024"), "", `"1/2/2024" is ambiguous, as no date settles the order of day and month: pass --date-order dmy or --date-order mdy`},
		{column4("13/1/2024", "1/2/2024", "1/13/2024", "5/6/2024"), "", `"1/13/2024" has day and month in another order`},
		{column4("13/1/2024", "1/2/2024", "1/3/2024", "5/6/2024"), "--date-order mdy", `"13/1/2024" is not a date with --date-order mdy`},
		{column4("2024-01-01", "2024-02-30", "2024-03-01", "2024-04-01"), "", `"2024-02-30" is not a date`},
		{column4("a", "b", "c", "Total"), "", "row of totals"},
		{column4("0", "1", "-2", "1") + " / 1;5", "--weights x", `row 3 (line 4), column "x": "-2" is not a valid weight`},
		{column4("1", "NaN", "1", "1"), "--weights x", `row 2 (line 3), column "x": "NaN" is not a valid weight`},
		{column4("1", "1", "1", "Inf"), "--weights x", `row 4 (line 5), column "x": "Inf" is not a finite number`},
		{column4("a", "b", "a", "b"), "-y x", "pass --family binomial"},
		{column4("a", "b", "c", "b"), "-y x", "the target must hold numbers"},
		{clean, "--binomial", `needs a target with 2 values, but "y" has 4`},
		{column4("1", "1", "1", "1"), "--binomial -y x", `"x" has 1`},
		{"x, x ,y / 1,2,3", "", `duplicate column name "x" (columns 1 and 2)`},
		{"x,y,y / 1,2,3", "-x x", `duplicate column name "y" (columns 2 and 3)`},
		{"temp,price / 1,2", "-y prise", `no column "prise" (--target): did you mean "price"?`},
		{"Ab,aB,y / 1,2,3", "-x ab", `could be the column "Ab" or "aB"`},
		{"x1.5,y / 1,2", "-x x15", `no column "x15"`},
		{"1,2 / 3,4", "", "its columns are V1 to V2"},
		{clean, "--exclude q", `no column "q" (--exclude)`},
		{clean, "-x x,y", "is the target"},
		{clean, "--categorical y", "--family binomial"},
		{clean, "--encoding klingon", `--encoding "klingon" is not known`},
		{clean, "--separator ab", `--separator "ab"`},
		{clean, "--skip-lines 9", "it is empty below --skip-lines 9"},
		{clean, "--sheet 1", "--sheet is for xlsx"},
		{"\xD0\xCF\x11\xE0", "", "old .xls workbook"},
		{`[{"x":1}]`, "", "it is JSON"},
		{gzipped(lines(clean))[:30], "", "gzip data is damaged"},
	} {
		format, selection := flags(c.flags)
		_, _, err := Load(t.Context(), file(t, lines(c.text)), format, selection)
		wantRefusal(t, err, c.want)
	}
}

func TestBadPathsAndOptions(t *testing.T) {
	y := Selection{Target: "y"}
	_, _, err := Load(t.Context(), "no-such-file.csv", Format{}, y)
	wantRefusal(t, err, "no-such-file.csv: ")
	_, _, err = Load(t.Context(), "s3://bucket/a.csv", Format{}, y)
	wantRefusal(t, err, "only local files")
	_, _, err = Load(t.Context(), t.TempDir(), Format{}, y)
	wantRefusal(t, err, "it is a folder with no Parquet file")
	_, _, err = Load(t.Context(), "-", Format{Decimal: "dot"}, y)
	wantRefusal(t, err, `--decimal does not take "dot": choose from`)
	_, _, err = Load(t.Context(), "-", Format{}, Selection{})
	wantRefusal(t, err, "--target is needed")
}

func generate(header string, rows int, row func(i int) string) string {
	var b strings.Builder
	b.WriteString(header + "\n")
	for i := range rows {
		b.WriteString(row(i) + "\n")
	}
	return b.String()
}

func TestManyLabels(t *testing.T) {
	labelled := func(rows, labels int) string {
		return generate("c,x,y", rows, func(i int) string { return fmt.Sprintf("k%d,%d,1", i%labels, i) })
	}
	y := Selection{Target: "y"}
	if s, _ := load(t, labelled(2000, dataset.MaxLevels), Format{}, y); len(s.Predictors[0].Levels) != dataset.MaxLevels {
		t.Errorf("got %d levels", len(s.Predictors[0].Levels))
	}
	_, _, err := Load(t.Context(), file(t, labelled(2000, dataset.MaxLevels+1)), Format{}, y)
	wantRefusal(t, err, "has 1001 different labels, and the limit for a category is 1000")

	_, notes := load(t, labelled(30, 28), Format{}, y)
	wantNote(t, notes.Warnings, "28 levels in 30 rows")

	ids := labelled(labelLimit+5000, labelLimit+5000)
	_, notes = load(t, ids, Format{}, y)
	wantNote(t, notes.Warnings, "looks like an id")
	_, _, err = Load(t.Context(), file(t, ids), Format{}, Selection{Target: "y", Categorical: []string{"c"}})
	wantRefusal(t, err, "over 50000 different labels")
}

// What the last of many blocks shows must apply to the first.
func TestLateEvidence(t *testing.T) {
	const rows = 30_000
	body := generate("x;d;w;y", rows, func(i int) string { return fmt.Sprintf("1,250;01/02/1970;%d;%d", i%3, i) })
	selection := Selection{Target: "y", Weights: "w"}
	s, _ := load(t, body+"0,5;01/13/1970;1;30000\n", Format{}, selection)
	if x, d := s.Predictors[0].Values, s.Predictors[1].Values; s.Rows() != 20_001 || x[0] != 1.25 || d[0] != 1 ||
		!slices.IsSorted(s.Target.Values) {
		t.Errorf("%d rows, starting with %v and %v", s.Rows(), x[0], d[0])
	}
	_, _, err := Load(t.Context(), file(t, body+"\noops;01/13/1970;1;1\n"), Format{}, selection)
	wantRefusal(t, err, `row 30001 (line 30003), column "x": "oops"`)
}

func pipeToStdin(t *testing.T) *os.File {
	r, w, err := os.Pipe()
	check(err)
	old := os.Stdin
	os.Stdin = r
	t.Cleanup(func() {
		os.Stdin = old
		_ = r.Close()
		_ = w.Close()
	})
	return w
}

func TestLargeStandardInput(t *testing.T) {
	const rows = spoolMemory/1000 + 1000
	text := generate("c,pad,y", rows, func(i int) string { return fmt.Sprintf("k%d,%1000s,%d", i%2, "", i) })
	w := pipeToStdin(t)
	go func() {
		must(w.WriteString(text))
		check(w.Close())
	}()
	s, _, err := Load(t.Context(), "-", Format{}, Selection{Target: "y"})
	if err != nil || s.Rows() != rows || s.Target.Values[rows-1] != rows-1 || s.Predictors[0].Levels[1] != "k1" {
		t.Errorf("the rows came back changed: %v", err)
	}
}

func TestCancelWhileStandardInputIsOpen(t *testing.T) {
	pipeToStdin(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := Load(ctx, "-", Format{}, Selection{Target: "y"}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRealDataLoadsAsItIs(t *testing.T) {
	for _, c := range []struct {
		file, target              string
		rows, dropped, predictors int
		column                    int
		kind                      dataset.Kind
		first                     string
	}{
		{"california_housing.csv", "median_house_value", 20_433, 207, 9, 8, dataset.Category, "NEAR BAY"},
		{"bike_hour.csv", "cnt", 17_379, 0, 16, 1, dataset.Date, "2011-01-01"},
		{"concrete.csv", "strength", 1030, 0, 8, 0, dataset.Number, "540"},
	} {
		t.Run(c.file, func(t *testing.T) {
			s, notes := load(t, string(must(os.ReadFile(testkit.DataFile(t, c.file)))), Format{}, Selection{Target: c.target})
			x := s.Predictors[c.column]
			if s.Rows() != c.rows || notes.RowsDropped != c.dropped || len(s.Predictors) != c.predictors || x.Kind != c.kind ||
				x.Format(x.Values[0]) != c.first {
				t.Errorf("%d rows, %d predictors, %+v, %+v", s.Rows(), len(s.Predictors), x.Field, notes)
			}
		})
	}
}

func TestRowsAreNamedAsInTheFile(t *testing.T) {
	text := lines("x,w,y / 1,0,1 / 2,1,2 / ,1,3 / 4,0,4 / 5,2,5 / 6,1,-6 / 7,1, / 8,1,8 / 9,0,9")
	selection := Selection{Target: "y", Weights: "w"}
	set, notes := load(t, text, Format{}, selection)
	for i, x := range set.Predictors[0].Values {
		if got := notes.RowName(i); got != fmt.Sprint("row ", x) {
			t.Errorf("row %v is called %q", x, got)
		}
	}
	selection.Family.Allows = func(y float64) bool { return y > 0 }
	_, _, err := Load(t.Context(), file(t, text), Format{}, selection)
	wantRefusal(t, err, "is -6 in row 6, and")
}
