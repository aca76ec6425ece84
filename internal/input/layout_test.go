package input

import (
	"archive/zip"
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
)

// loadCase is a file, its flags, and the Set that it gives or a part of its refusal.
type loadCase struct{ name, text, flags, want, refusal string }

func (c loadCase) check(t *testing.T) {
	format, selection := flags(c.flags)
	s, _, err := Load(t.Context(), file(t, lines(c.text)), format, selection)
	switch {
	case c.refusal != "":
		wantRefusal(t, err, c.refusal)
	case err != nil:
		t.Fatal(err)
	case describe(s) != c.want:
		t.Errorf("got  %s\nwant %s", describe(s), c.want)
	}
}

func TestFindingTheHeader(t *testing.T) {
	const (
		commas   = "5,1 / 6,2 / 7,3 / 8,4"
		spaces   = "5 1 / 6 2 / 7 3 / 8 4"
		aligned  = " 2000   10.5    1.0 /  2001   11.5    2.0 /  2002   12.5    3.0 /  2003   13.5    4.0"
		named    = "x[5 6 7 8] y[1 2 3 4]"
		numbered = "V1[5 6 7 8] V2[1 2 3 4]"
		wide     = "5,0,0,1 / 6,0,0,2 / 7,0,0,3 / 8,0,0,4"
	)
	for _, c := range []loadCase{
		{"comment of the table's width", "# made,up / x,y / " + commas, "", named, ""},
		{"comment that names the target", "# about y / x y / " + spaces, "", named, ""},
		{"prose above numbers", "# made up / " + spaces, "-y V2", numbered, ""},
		{"prose without a mark", "Made up / " + spaces, "-y V2", numbered, ""},
		{"prose that names the target", "# About y. / " + spaces, "-y y.", "", "does not give one name to each column"},
		{"other marks", "% a b / // c d / " + spaces, "-y V2", numbered, ""},
		{"header in a comment", "# note / # x y / #----- / " + spaces, "", named, ""},
		{"header above units", "#x y / #m s / " + spaces, "", "#x[5 6 7 8] y[1 2 3 4]", ""},
		{"header with a lead", "# columns: x y / " + spaces, "", named, ""},
		{"mark on the target", "# y,x / 1,5 / 2,6 / 3,7 / 4,8", "", "x[5 6 7 8] # y[1 2 3 4]", ""},
		{"# heads row numbers", "# y / 1 1 / 2 2 / 3 3 / 4 4", "", "#[1 2 3 4] y[1 2 3 4]", ""},
		{"# heads a column", "#,y / " + commas, "", "#[5 6 7 8] y[1 2 3 4]", ""},
		{"# heads a column, and a separator ends the line", "#,y, / " + commas, "", "#[5 6 7 8] y[1 2 3 4]", ""},
		{"aligned header", "# year  mean      y / " + aligned, "-x mean", "mean[10.5 11.5 12.5 13.5] y[1 2 3 4]", ""},
		{"header over other columns", "#       mean      y  days / " + aligned, "", "", "V1 to V3"},
		{"comments among the rows", "x,y / # units / 5,1 / 6,2 / # gap / 7,3 / 8,4 / # end", "", named, ""},
		{"rows that start with a mark", "#N/A,9 / " + commas, "-y V2", numbered, ""},
		{"labels that start with a mark", "#c,y / #f00,1 / #f00,2 / red,3 / red,4", "", "#c:category(#f00|red)[0 0 1 1] y[1 2 3 4]", ""},

		{"preamble as wide as the table", "lat,52.1 / lon,4.3 / x,y / " + commas, "", named, ""},
		{"preamble that looks like data", "lat,52 / lon,4 /  / c,y / a,1 / a,2 / b,3 / b,4", "", "c:category(a|b)[0 0 1 1] y[1 2 3 4]", ""},
		{"preamble that names the target", "variable,y / unit,m / x,y / " + commas, "", named, ""},
		{"padded preamble", "Source,Bank,, / Updated,2024-06-28,, / c,2018,2019,2020 / " + wide, "-y 2020 -x c", "c[5 6 7 8] 2020[1 2 3 4]", ""},
		{"preamble and no header", "Site,Oslo / Height,94 /  / " + wide, "-y V4 -x V1", "V1[5 6 7 8] V4[1 2 3 4]", ""},
		{"the target's name among the data", "x,z / 5,2020 / " + commas, "-y 2020", "", `no column "2020"`},
		{"a second table", "a,b / 1,2 / 3,4 /  / x,y / " + commas, "", named, ""},

		{"marker in the first row", "?,9 / " + commas, "-y V2 --na=?", numbered, ""},
		{"word as a marker", "none,none / " + commas, "-y V2 --na=none", numbered, ""},
		{"first row all missing", "NA,NA / " + commas, "-y V2", numbered, ""},
		{"marker not named", "unknown,9 / " + commas, "-y V2", "", "mark it as missing with --na"},
		{"only labels", "a,u / b,v / a,v / b,u", "-y V2 --binomial", "V1:category(a|b)[0 1 0 1] V2(u|v)[0 1 1 0]", ""},

		{"row names", "x,y / ann,5,1 / bo,6,2 / cy,7,3 / di,8,4", "", named, ""},
		{"row numbers of a subset", "x\ty / 17\t5\t1 / 3\t6\t2 / 40\t7\t3 / 8\t8\t4", "", named, ""},
		{"decimal commas are no row names", "x,y / 17,5,1 / 3,6,2 / 40,7,3 / 8,8,4", "", "", "expected 2 cells"},
		{"spaces, then a tab", "5  1\t\"a b\" / 6  2\t\"a b\" / 7  3\tc / 8  4\tc", "-y V2 -x V1", numbered, ""},
		{"tabs, with spaces in labels", "model 1\t1 / model 2\t2 / model 1\t3 / model 2\t4", "-y V2", "V1:category(model 1|model 2)[0 1 0 1] V2[1 2 3 4]", ""},
		{"unused duplicates", "n,x,n,y / a,5,a,1 / a,6,a,2 / a,7,a,3 / a,8,a,4", "--exclude n", named, ""},

		{"skipped too far", "x,y / " + commas, "--skip-lines 1", "", "line 1 has it; if that is the header, pass --skip-lines 0 --header yes"},
		{"header below the sample", "a,b / " + strings.Repeat("1,2 / ", 300) + "x,y / " + commas, "", "", "pass --skip-lines 301 --header yes"},
		{"wrong separator", "x;y / 5;1 / 6;2", "--separator comma", "", "pass --separator semicolon --header yes"},
		{"header turned off", "x,y / " + commas, "--header no", "", "pass --header yes"},
		{"numbers asked of R's header", `"",c / 1,a / 2,b / 3,a / 4,b`, "-y V1", "", "pass --header no"},
		{"numbers asked of a header", "x,y / " + commas, "-y V2", "", "pass --header no"},
	} {
		t.Run(c.name, c.check)
	}
}

func TestTotalsRows(t *testing.T) {
	const (
		shops   = "c,x,y / a,5,1 / b,6,2 / a,7,3 / b,8,4"
		refusal = "looks like a row of totals"
	)
	for _, c := range []loadCase{
		{"unused column", shops + " / TOTAL:,0,99", "-x x", "", refusal},
		{"column of numbers", "c,x,y / 1,5,1 / 2,6,2 / 3,7,3 / 4,8,4 / Total,26,10", "", "", refusal},
		{"unused column of numbers", "c,x,y / 1,5,1 / 2,6,2 / 3,7,3 / 4,8,4 / Summe,26,10", "-x x", "", refusal},
		{"more words", shops + " / Total (4 shops),26,10", "-x x", "", refusal},
		{"means", shops + " / Average,6.5,2.5", "", "", refusal},
		{"above a note", shops + " / Total,0,99 / Source: a census,,", "-x x", "", refusal},
		{"on top", "c,x,y / All shops,26,10 / a,5,1 / b,6,2 / a,7,3 / b,8,4", "-x x", "", `row 1 (line 2), column "c"`},
		{"subtotals", "c,x,y / a,5,1 / b,6,2 / Subtotal,11,3 / a,7,3 / b,8,4 / Subtotal,15,7", "-x x", "", "row 3 (line 4)"},
		{"a name", shops + " / Total Wine,9,5", "-x x", "x[5 6 7 8 9] y[1 2 3 4 5]", ""},
		{"declared a label", shops + " / Total,9,5", "-x x --categorical c", "x[5 6 7 8 9] y[1 2 3 4 5]", ""},
		{"dropped in any case", shops + " / Total,,10", "-x x", "x[5 6 7 8] y[1 2 3 4]", ""},
		{"a level", "c,y / m,1 / f,2 / total,3 / m,1 / f,2 / total,3", "", "c:category(f|m|total)[1 0 2 1 0 2] y[1 2 3 1 2 3]", ""},
		{"large file", generate("c,x,y", 400_000, func(int) string { return "a,1,2" }) + "Total,1,800000", "-x x", "", refusal},
	} {
		t.Run(c.name, c.check)
	}
	unlabelled := generate("x,y", 12, func(int) string { return "1,2" }) + "12,24\n"
	_, notes := load(t, unlabelled, Format{}, Selection{Target: "y"})
	wantNote(t, notes.Warnings, `in the last row, "y" is the sum of the rows above`)
}

func TestDatesAndLabelsThatLookAlike(t *testing.T) {
	const y = " y[1 2 3 4]"
	for _, c := range []loadCase{
		{"months", column4("Jan-70", "Feb-70", "Mar-70", "Jan-71"), "", "x:date[0 31 59 365]" + y, ""},
		{"quarters", column4("Q1 1970", "1970Q2", "1970-Q3", "4Q70"), "", "x:date[0 90 181 273]" + y, ""},
		{"quarters as labels", column4("Q1 1971", "Q2 1970", "Q1 1971", "Q2 1970"), "--categorical x", "x:category(Q2 1970|Q1 1971)[1 0 1 0]" + y, ""},
		{"seasons", column4("2010/11", "2011/12", "2010/11", "2012/13"), "", "x:category(2010/11|2011/12|2012/13)[0 1 0 2]" + y, ""},
		{"early seasons", column4("2001-02", "2002-03", "2001-02", "2002-03"), "", "x:category(2001-02|2002-03)[0 1 0 1]" + y, ""},
		{"months like a season", column4("2001/01", "2001/02", "2001/01", "2001/02"), "", "x:date[11323 11354 11323 11354]" + y, ""},
		{"days with no year", column4("Jan-01", "Jan-30", "Jan-01", "Jan-30"), "", "x:category(Jan-01|Jan-30)[0 1 0 1]" + y, ""},
		{"stated to be months", column4("Jan-01", "Jan-30", "Jan-01", "Jan-30"), "--types x=date", "x:date[11323 21915 11323 21915]" + y, ""},
		{"century", column4("1/13/68", "1/1/69", "1/1/70", "1/1/71"), "--century-start 1930", "x:date[-719 -365 0 365]" + y, ""},
		{"bad century", column4("1", "2", "3", "4"), "--century-start 19", "", "a year of four digits"},
	} {
		t.Run(c.name, c.check)
	}
}

func TestCodePages(t *testing.T) {
	read := func(page *charmap.Charmap, label string) (string, error) {
		text := must(page.NewEncoder().String(lines(column4(label, label, "a", "a"))))
		s, _, err := Load(t.Context(), file(t, text), Format{}, Selection{Target: "y"})
		if err != nil {
			return "", err
		}
		return s.Predictors[0].Format(s.Predictors[0].Values[0]), nil
	}
	for label := range strings.SplitSeq("Łódź|Wrocław|Gdańsk|Poznań|Michał|Śląsk|Żywiec|Dąbrowa|Oświęcim|"+
		"Budějovice|Třebíč|Přerov|Dvořák|Havířov|Průhonice|Čakovec|Perić|Trenčín|Győr|Timişoara|Constanţa|Bacău", "|") {
		for _, page := range []*charmap.Charmap{charmap.Windows1250, charmap.ISO8859_2} {
			if got, err := read(page, label); err == nil || !strings.Contains(err.Error(), "--encoding") {
				t.Errorf("%q in %s was read as %q: %v", label, page, got, err)
			}
		}
	}
	for label := range strings.SplitSeq("Zürich|Genève|Besançon|cœur|où|Tromsø|Næstved|Malmö|Færøerne|España|¿Qué?|"+
		"São João|Camões|Forlì|Cantù|Reykjavík|m³/h|kg/cm³|£m|in £|25 ºC|Nº|mean±sd|µg|Acme®|© Acme|Ègre|«oui»", "|") {
		if got, err := read(charmap.Windows1252, label); got != label {
			t.Errorf("%q was read as %q: %v", label, got, err)
		}
	}
	chinese := must(simplifiedchinese.GB18030.NewEncoder().String("\uFEFF" + lines("面积,y / 5,1 / 6,2 / 7,3 / 8,4")))
	if s, _ := load(t, chinese, Format{}, Selection{Target: "y"}); s.Predictors[0].Name != "面积" {
		t.Error(describe(s))
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	padding := strings.Repeat("\x00", 80)
	for content, want := range map[string]string{
		"<stata_dta><header>":                               "Stata .dta file: in Stata, run export delimited",
		"\x72\x02\x01\x00" + padding:                        "Stata .dta file",
		"$FL2@(#) IBM SPSS" + padding:                       "SPSS .sav file: in SPSS, use File > Export",
		"$FL3@(#) IBM SPSS" + padding:                       "SPSS .sav file",
		strings.Repeat("\xC1", 40) + "ASCII SPSS PORT FILE": "SPSS .por file",
		padding[:12] + "\xC2\xEA\x81\x60" + padding:         "SAS .sas7bdat file: in SAS, run PROC EXPORT",
		"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!":  "SAS transport",
		gzipped("X\n\x00\x00\x00\x03"):                      "R .rds file: in R, load it and call write.csv",
		zipOf("xl/workbook.bin"):                            "(.xlsb): in Excel, use Save As",
		zipOf("content.xml"):                                "(.ods): in LibreOffice",
	} {
		_, _, err := Load(t.Context(), file(t, content), Format{}, Selection{Target: "y"})
		wantRefusal(t, err, want)
	}
	packed := filepath.Join(writeFolder(t, map[string]string{"cars.RData": "\xFD7zXZ"}), "cars.RData")
	_, _, err := Load(t.Context(), packed, Format{}, Selection{Target: "y"})
	wantRefusal(t, err, "R data file, compressed with xz: in R")
}

func zipOf(name string) string {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	must(w.Create(name))
	check(w.Close())
	return archive.String()
}
