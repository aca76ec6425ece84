package input

import (
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// workbook puts rows on Sheet1, from the cell at corner.
func workbook(corner string, rows [][]any) *excelize.File {
	f := excelize.NewFile()
	column, top, err := excelize.CellNameToCoordinates(corner)
	check(err)
	for i, row := range rows {
		check(f.SetSheetRow("Sheet1", must(excelize.CoordinatesToCellName(column, top+i)), &row))
	}
	return f
}

func save(f *excelize.File) string { return must(f.WriteToBuffer()).String() }

func smallWorkbook() *excelize.File {
	return workbook("A1", [][]any{{"x", "y"}, {1.234, 1}, {2.5, 2}, {3, 3}, {4, 4}})
}

func TestWorkbookCellsReadAsTheirTextDoes(t *testing.T) {
	day := func(d int) time.Time { return time.Date(2024, 1, d, 0, 0, 0, 0, time.UTC) }
	selection := Selection{Target: "y", Missing: "model"}
	want, _ := load(t, lines(`day,at,share,flag,"a ""b"" c",y`+
		` / 2024-01-02,2024-01-02 10:30:01,0.125,true,u v,1.234`+
		` / 2024-01-03,2024-01-03,0.25,false,"5"" pipe",2.345`+
		` / 2024-01-04,,0.5,true,u v,3.456`+
		` / 2024-01-05,2024-01-05,0.75,,,4.567`), Format{}, selection)
	for _, date1904 := range []bool{false, true} {
		f := excelize.NewFile()
		check(f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &date1904}))
		for corner, row := range map[string][]any{
			"A1": {"day", "at", "share", "flag", "a \"b\"\nc", "y"},
			"A2": {day(2), day(2).Add(37801 * time.Second), 0.125, true, "u\tv", 1.234},
			"A3": {day(3), day(3), 0.25, false, `5" pipe`, 2.345},
			"A5": {day(4), "#N/A", 0.5, true, "u v", 3.456},
			"A6": {"2024-01-05", day(5), 0.75, nil, nil, 4.567},
		} {
			check(f.SetSheetRow("Sheet1", corner, &row))
		}
		for cells, code := range map[[2]string]string{{"A2", "A5"}: `[$-409]dd/mm/yy`, {"C2", "C6"}: "0%", {"F2", "F6"}: `[Red]0.0 "days"`} {
			check(f.SetCellStyle("Sheet1", cells[0], cells[1], must(f.NewStyle(&excelize.Style{CustomNumFmt: &code}))))
		}
		for _, format := range []Format{{}, {Decimal: "comma"}} {
			if got, _ := load(t, save(f), format, selection); describe(got) != describe(want) {
				t.Errorf("got  %s\nwant %s", describe(got), describe(want))
			}
		}
	}
}

func TestChoosingASheet(t *testing.T) {
	f := smallWorkbook()
	y := Selection{Target: "y"}
	must(f.NewSheet("Notes"))
	_, notes := load(t, save(f), Format{}, y)
	wantNote(t, notes.Assumed, `sheet "Sheet1"`)

	check(f.SetCellValue("Notes", "A1", "remember"))
	for sheet, want := range map[string]string{
		"":      `several sheets hold data ("Sheet1", "Notes"): choose one with --sheet`,
		"Data":  `no sheet "Data"`,
		"notes": `no column "y"`,
	} {
		_, _, err := Load(t.Context(), file(t, save(f)), Format{Sheet: sheet}, y)
		wantRefusal(t, err, want)
	}
	if s, _ := load(t, save(f), Format{Sheet: "1"}, y); describe(s) != "x[1.234 2.5 3 4] y[1 2 3 4]" {
		t.Error(describe(s))
	}
}

func TestFormulaWithoutAValueIsNotMissing(t *testing.T) {
	f := smallWorkbook()
	check(f.SetCellValue("Sheet1", "A4", nil))
	check(f.SetCellFormula("Sheet1", "A4", "1+1"))
	_, _, err := Load(t.Context(), file(t, save(f)), Format{}, Selection{Target: "y"})
	wantRefusal(t, err, `row 3 (sheet row 4), column "x": "#FORMULA-WITHOUT-VALUE"`)
}

func TestMergedCells(t *testing.T) {
	f := workbook("A1", [][]any{
		{"Sales by site"},
		{},
		{"site", "size", nil, "y"},
		{nil, "w", "h"},
		{"north", 5, 9, 1},
		{nil, 6, nil, 2},
		{"south", 7, 8, 3},
		{nil, 8, 7},
	})
	for _, corners := range [][2]string{
		{"A1", "D2"}, {"A3", "A4"}, {"B3", "C3"}, {"D3", "D4"}, {"A5", "A6"}, {"C5", "C6"}, {"A7", "A9"}, {"D7", "D8"},
	} {
		check(f.MergeCell("Sheet1", corners[0], corners[1]))
	}
	s, notes := load(t, save(f), Format{}, Selection{Target: "y"})
	if got := describe(s); got != "site:category(north|south)[0 0 1 1] w[5 6 7 8] h[9 9 8 7] y[1 2 3 3]" {
		t.Error(got)
	}
	wantNote(t, notes.Assumed, "merged cell")
}
