package input

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"turboband/internal/dataset"
)

func TestStatedTypesAndMarkers(t *testing.T) {
	const y = " y[1 2 3 4]"
	for _, c := range []loadCase{
		{"a category as written", column4("NA", "007", "7", "7.0"), "--types x=category", "x:category(007|7|7.0|NA)[3 0 1 2]" + y, ""},
		{"its own markers", column4("NA", "-9", "-9.0", ""), "--types x=category --na=-9 --missing model", "x:category(-9.0|NA|(missing))[1 2 0 2]" + y, ""},
		{"a marker for one column", column4("1", "2", "3", "4"), "--na x=1 --missing model", "x[NaN 2 3 4]" + y, ""},
		{"a marker with an equals sign", column4("<=0", "2", "3", "4"), "--na <=0 --missing model", "x[NaN 2 3 4]" + y, ""},
		{"numbers are never labels", column4("a", "b", "a", "1"), "--types x=number", "", `"a" is not a number`},
		{"dates are never numbers", column4("1", "2", "3", "4"), "--types x=date", "", `"1" is not a date`},
		{"midnights", column4("1970-01-01", "1970-01-02", "1970-01-01", "1970-01-02"), "--types x=timestamp", "x:timestamp[0 86400 0 86400]" + y, ""},
		{"row numbers are kept", ",y / 1,1 / 2,2 / 3,3 / 4,4", "--types #1=number", "column_1[1 2 3 4]" + y, ""},
		{"a comma in a name", `"a,b",y / 1,1 / 1,2 / 2,3 / 2,4`, "--types a,b=category", "a,b:category(1|2)[0 0 1 1]" + y, ""},
		{"nothing is guessed", "1,2 / #,1 / Total,2 / #,3 / Sum,4", "--types category,number -y #2", "1:category(#|Sum|Total)[0 2 0 1] 2[1 2 3 4]", ""},
		{"too few types", column4("1", "2", "3", "4"), "--types number,number", "", "it has 1 column, and --types lists 2"},
		{"unknown type", column4("1", "2", "3", "4"), "--types x=float", "", "choose from number, date, timestamp, category"},
		{"two forms", column4("1", "2", "3", "4"), "--types x=number,date", "", `"date" has no type`},
		{"unknown column", column4("1", "2", "3", "4"), "--types q=number", "", `no column "q" (--types)`},
	} {
		t.Run(c.name, c.check)
	}
}

// This is how a program hands over a table.
func TestAFullListOfTypesCarriesATableExactly(t *testing.T) {
	names := []string{"# a,  \"b\" ", "#5", "when", "w", " y"}
	labels := []string{" a", "#1", "007", "1.0", "7", "NA", "TRUE", "Total", "a", "a  b", "a,\"b\"", "null"}
	format := Format{Types: []string{"number", "category", "timestamp", "number", "number"}}
	random := rand.New(rand.NewPCG(1, 2))
	want := make([][]float64, len(names))
	records := [][]string{names}
	for i := range 200 {
		row := []float64{
			math.Ldexp(random.NormFloat64(), random.IntN(200)-100), float64(i % len(labels)),
			float64(random.Int64N(4e10)-2e10) / 8, 1 + random.Float64(), float64(1000+i) / 1000,
		}
		var record []string
		for j, v := range row {
			want[j] = append(want[j], v)
			record = append(record, strconv.FormatFloat(v, 'g', -1, 64))
		}
		record[1] = labels[i%len(labels)]
		record[2] = dataset.Field{Kind: dataset.Timestamp}.Format(row[2])
		records = append(records, record)
	}
	var text strings.Builder
	check(csv.NewWriter(&text).WriteAll(append(records, make([]string, len(names)))))

	selection := Selection{Target: "#5", Weights: "#4", Features: []string{"#1", "#2", "#3"}}
	s, notes := load(t, text.String(), format, selection)
	var fields []dataset.Field
	for j, c := range s.Predictors {
		fields = append(fields, c.Field)
		if c.Name != names[j] || !slices.Equal(c.Values, want[j]) {
			t.Errorf("column %q differs from %q", c.Name, names[j])
		}
	}
	if !slices.Equal(fields[1].Levels, labels) || !slices.Equal(s.Weights, want[3]) ||
		s.Target.Name != names[4] || !slices.Equal(s.Target.Values, want[4]) || notes.RowsDropped != 1 {
		t.Errorf("got the levels %q, the target %q and %d rows dropped", fields[1].Levels, s.Target.Name, notes.RowsDropped)
	}
	wantNote(t, notes.Assumed, "")

	format.Fit = notes.Reading
	for j, got := range must(readRows(t, file(t, text.String()), format, fields)) {
		if fmt.Sprint(got) != fmt.Sprint(append(want[j], math.NaN())) {
			t.Errorf("column %q differs in the rows to predict", names[j])
		}
	}
	unseen := must(readRows(t, file(t, "#5\n07\n"), Format{Types: []string{"category"}}, fields[1:2]))
	if unseen[0][0] != dataset.UnseenLevel {
		t.Errorf("07 is taken for the level %v", unseen[0][0])
	}
}
