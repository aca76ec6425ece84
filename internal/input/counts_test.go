package input

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model/family"
)

func binomial(s Selection) Selection {
	s.Target = "y"
	s.Family = family.Must("binomial")
	return s
}

// writeOut repeats each of s's rows as often as it counts.
func writeOut(s *dataset.Set) {
	for j := range s.Predictors {
		repeat(&s.Predictors[j].Values, s.Frequencies)
	}
	repeat(&s.Target.Values, s.Frequencies)
	repeat(&s.Weights, s.Frequencies)
	repeat(&s.Offsets, s.Frequencies)
	repeat(&s.Groups, s.Frequencies)
	repeat(&s.Strata, s.Frequencies)
}

func repeat[T any](column *[]T, frequencies []float64) {
	var written []T
	for row, v := range *column {
		written = append(written, slices.Repeat([]T{v}, int(frequencies[row]))...)
	}
	*column = written
}

func TestCountedRowsEqualTheRowsWrittenOut(t *testing.T) {
	const outcomes = "x,y / 1,1 / 1,0 / 1,0 / 2,1 / 2,1"
	trials := binomial(Selection{Trials: "n"})
	for _, c := range []struct {
		counted   string
		selection Selection
		written   string
	}{
		{"x,y,n / 1,1,3 / 2,2,2", trials, outcomes},
		{"x,y,n / 1,0.333333,3 / 2,1,2", trials, outcomes},
		{"x,y,n / 1,0.33333334,3 / 2,1,2", trials, outcomes},
		{"x,y,n / 1,33%,3 / 2,100%,2", trials, outcomes},
		{"x;y;n / 1;0,33;3,0 / 7;0,0;0,0 / 2;1,00;2,0", trials, outcomes},
		{"x,y,n / 1,1,3 / 5,0,0 / 6,#DIV/0!,0 / 7,,4 / 8,1, / ,2,2 / 2,2,2", trials, outcomes},
		{"x,y,n / 1,1,1 / 1,0,3 / 2,1,1", trials, "x,y / 1,1 / 1,0 / 1,0 / 1,0 / 2,1"},
		{"x,y,n / 1,1,1 / 1,0,2 / oops,7,0 / 2,1,2", binomial(Selection{Frequency: "n"}), outcomes},
		{
			"x,y,n,f / 1,1,2,2 / 2,2,2,1 / 3,9,9,0", binomial(Selection{Trials: "n", Frequency: "f"}),
			"x,y / 1,1 / 1,1 / 1,0 / 1,0 / 2,1 / 2,1",
		},
		{ // Labels that are on one row each are no ids, and one of frequency 0 is no level.
			"dose,y,f / low,1.5,2 / none,0,0 / high,2.5,3", Selection{Target: "y", Frequency: "f"},
			"dose,y / low,1.5 / low,1.5 / high,2.5 / high,2.5 / high,2.5",
		},
		{
			"x,y,w,id,s,f / 1,1,0.5,a,p,2 / ,2,2,b,p,1 / 3,3,0,c,p,5 / 4,4,1,d,q,2 / 5,5,1,e,q,1",
			Selection{Target: "y", Weights: "w", Group: "id", Strata: "s", Frequency: "f", Missing: "model"},
			"x,y,w,id,s / 1,1,0.5,a,p / 1,1,0.5,a,p / ,2,2,b,p / 4,4,1,d,q / 4,4,1,d,q / 5,5,1,e,q",
		},
		{
			"x,y,o,n / 1,1,0.5,3 / 2,2,-1,2", binomial(Selection{Trials: "n", Offset: "o"}),
			"x,y,o / 1,1,0.5 / 1,0,0.5 / 1,0,0.5 / 2,1,-1 / 2,1,-1",
		},
		{"x,y,n / 1,1,3 / 2,2,2", binomial(Selection{Trials: "n", Strata: "y"}), outcomes},
	} {
		got, _ := load(t, lines(c.counted), Format{}, c.selection)
		writeOut(got)
		c.selection.Frequency = ""
		c.selection.Trials = ""
		want, _ := load(t, lines(c.written), Format{}, c.selection)
		if describe(got) != describe(want) || !slices.Equal(got.Strata, want.Strata) ||
			!slices.Equal(got.Offsets, want.Offsets) {
			t.Errorf("%s gave\n%s %v, want\n%s %v", c.counted, describe(got), got.Strata, describe(want), want.Strata)
		}
	}
}

func TestCountedRowsAreKeptOnceAndKeepTheirNames(t *testing.T) {
	const table = "x,y,n / 1,2,5 / 2,0,0 / 3,,4 / 4,0,1 / 5,3,3 / 6,7,9000000000"
	for _, c := range []struct {
		table          string
		selection      Selection
		y, frequencies []float64
		trials         []int32
	}{
		{table, Selection{Target: "y", Frequency: "n"}, []float64{2, 0, 3, 7}, []float64{5, 1, 3, 9e9}, nil},
		{
			table, binomial(Selection{Trials: "n"}),
			[]float64{1, 0, 0, 1, 1, 0}, []float64{2, 3, 1, 3, 7, 9e9 - 7}, []int32{0, 0, 1, 2, 3, 3},
		},
		{
			"x,y,n / 1,0.5,2 / 2,,2 / 3,0.5,2", binomial(Selection{Trials: "n"}),
			[]float64{1, 0, 1, 0}, nil, []int32{0, 0, 1, 1},
		},
	} {
		set, notes := load(t, lines(c.table), Format{}, c.selection)
		if !slices.Equal(set.Target.Values, c.y) || !slices.Equal(set.Frequencies, c.frequencies) ||
			!slices.Equal(set.Trials, c.trials) || notes.RowsDropped != 1 {
			t.Errorf("%s gave %+v, and dropped %d", c.table, set, notes.RowsDropped)
		}
		for i, x := range set.Predictors[0].Values {
			if got, want := notes.RowName(i), fmt.Sprint("row ", x); got != want {
				t.Errorf("index %d is called %s, want %s", i, got, want)
			}
		}
	}
}

func TestBadCountsAndStrataAreRefused(t *testing.T) {
	frequency := Selection{Target: "y", Frequency: "n"}
	trials := binomial(Selection{Trials: "n"})
	for _, c := range []struct {
		rows      string
		selection Selection
		want      string
	}{
		{"1,1,0 / 2,2,2.5", frequency, `row 2 (line 3), column "n": "2.5" is not a frequency`},
		{"1,1,9 / 2,2,-1", frequency, `row 2 (line 3), column "n": "-1" is not a frequency`},
		{"1,1,9 / 2,2,many", frequency, `row 2 (line 3), column "n": "many" is not a number`},
		{"1,1,2 / 2,2,1 / 3,3,0", frequency, "3 usable rows"},
		{"1,1,0 / 2,2,0", frequency, "0 usable rows"},
		{"1,1,0 / 2,2,5 / 3,3,1e99", frequency, "(row 3 alone for 1e+99)"},
		{"1,1,9 / 2,2,", Selection{Target: "y", Frequency: "n", Missing: "error"}, "row 2 (line 3)"},
		{"1,1,9 / 2,2,2.5", trials, `row 2 (line 3), column "n": "2.5" is not a number of trials`},
		{"1,2,9 / 2,5,4", trials, `row 2 (line 3), column "y": "5" is more successes than the row's 4`},
		{"1,2,9 / 2,3,0", trials, `row 2 (line 3), column "y": "3" is not 0, and its row has no trials`},
		{"1,2,9 / 2,-3,5", trials, `row 2 (line 3), column "y": "-3" is negative`},
		{"1,2,9 / 2,0.5,4 / 3,3,4", trials, `row 2 (line 3), column "y": "0.5" is not a whole number`},
		{"1,0.5,4 / 2,2,4 / 3,0.25,4", trials, `row 2 (line 3), column "y": "2" is over 1`},
		{"1,0.5,4 / 2,0.5,3", trials, `row 2 (line 3), column "y": "0.5" is a share of 3 trials that makes 1.5`},
		{"1,0.5,4 / 2,0.12,1234", trials, "the share with more digits"},
		{"1,0,4 / 2,1,3", trials, `row 2 (line 3), column "y": "1" could be one success or all 3`},
		{"1,no,4 / 2,yes,3", trials, "use --frequency"},
		{"1,0,4 / 2,0,3", trials, "all 7 trials end alike"},
		{"1,2,4 / 2,1,3", Selection{Target: "y", Trials: "n"}, "add --family binomial"},
		{"1,2,4 / 2,1,3 / 3,0,3 / 4,1,2", binomial(Selection{}), "add --trials"},
		{"1,2,4 / 2,1,3", binomial(Selection{Trials: "n", Frequency: "n"}), `"n" counts rows`},
		{"1,2,4 / 2,1,3", Selection{Target: "y", Frequency: "n", Weights: "n"}, `"n" counts rows`},
		{"1,2,4 / 2,1,3", Selection{Target: "y", Strata: "y"}, "only one with two values"},
		{"1,1,1 / 2,2,2 / 3,3,3 / 4,4,3", Selection{Target: "y", Strata: "n"}, "makes 3 strata of 4 rows"},
		{
			"1,,a / 1,0,a / 2,1,b / 3,1,b / 4,1,a", binomial(Selection{Group: "n", Strata: "y"}),
			`subject "a" has "y" "0" in row 2 and "1" in row 5`,
		},
	} {
		_, _, err := Load(t.Context(), file(t, lines("x,y,n / "+c.rows)), Format{}, c.selection)
		wantRefusal(t, err, c.want)
	}

	long := rowsOf("x,y,n", 15000, func(i int) string { return fmt.Sprintf("%d,2,5", i) })
	_, _, err := Load(t.Context(), file(t, long), Format{Memory: 1 << 20}, trials)
	wantRefusal(t, err, "make 30000 rows, and with 2 columns in use 26214 fill the memory")
}

// rowsOf returns a file with a header and n rows.
func rowsOf(header string, n int, row func(i int) string) string {
	text := []string{header}
	for i := range n {
		text = append(text, row(i))
	}
	return strings.Join(text, "\n")
}

func TestStrata(t *testing.T) {
	for want, stratum := range map[string]func(i int) int{
		"":                           func(i int) int { return i % 2 },
		`a single row at "0"`:        func(i int) int { return min(i, 1) },
		"20 strata of only 40 rows":  func(i int) int { return i / 2 },
		"has one value, so --strata": func(int) int { return 0 },
	} {
		text := rowsOf("x,s,y", 40, func(i int) string { return fmt.Sprintf("%d,%d,%d", i, stratum(i), i%7) })
		set, notes := load(t, text, Format{}, Selection{Target: "y", Strata: "s"})
		wantNote(t, notes.Warnings, want)
		for i, got := range set.Strata {
			if int(got) != stratum(i) {
				t.Fatalf("got the strata %v", set.Strata)
			}
		}
		named, _ := load(t, text, Format{}, Selection{Target: "y", Strata: "s", Features: []string{"x", "s"}})
		if len(set.Predictors) != 1 || len(named.Predictors) != 2 || !reflect.DeepEqual(named.Strata, set.Strata) {
			t.Errorf("got %d predictors, and %d with --features", len(set.Predictors), len(named.Predictors))
		}
	}
}

func TestWeightsThatLookLikeCounts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	weight := func() int { return 1 + rng.IntN(30) }
	for _, c := range []struct {
		want string
		rows int
		row  func(i int) string
	}{
		{"--frequency", 4, func(i int) string { return fmt.Sprintf("%d,%d,%d", i/2, i%2, weight()) }},
		{"--frequency", 23, func(i int) string { return fmt.Sprintf("%d,%d,%d", i/2, i%2, weight()) }},
		{"--trials", 30, func(i int) string { return fmt.Sprintf("%d,%.4f,%d", i, float64(i%9)/float64(9+i), 9+i) }},
		{"", 24, func(i int) string { return fmt.Sprintf("%d,%d,%d.5", i/2, i%2, weight()) }},
		{"", 24, func(i int) string { return fmt.Sprintf("%d,%d,1", i/2, i%2) }},
		// Surveys whose weights were rounded, and means of groups with their sizes.
		{"", 200, func(int) string { return fmt.Sprintf("%d,%d,%d", rng.IntN(60), rng.IntN(2), weight()) }},
		{"", 200, func(int) string { return fmt.Sprintf("%v,%d,%d", rng.Float64(), rng.IntN(2), weight()) }},
		{"", 200, func(i int) string { return fmt.Sprintf("%d,%.3f,%d", i%5, rng.Float64(), weight()) }},
	} {
		_, notes := load(t, rowsOf("x,y,w", c.rows, c.row), Format{}, Selection{Target: "y", Weights: "w"})
		wantNote(t, notes.Warnings, c.want)
	}
}

func TestWeightsAreJudgedWithTheColumnsThatAreNotFitted(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	const header = "id,x,a,b,y,w"
	selection := Selection{Target: "y", Weights: "w", Features: []string{"x"}}
	table := rowsOf(header, 24, func(i int) string { // One cell is empty.
		return fmt.Sprintf("%d,%d,a%d,%d,%d,%d", i, i%3, i/3%2, i/6%2, i/12, min(i, 1+rng.IntN(30)))
	})
	for _, text := range []string{table, strings.Replace(table, "\n2,2,", "\n2,,", 1)} {
		_, notes := load(t, text, Format{}, selection)
		wantNote(t, notes.Warnings, "--frequency")
	}
	for _, answers := range []int{2, 5, 1000} {
		survey := rowsOf(header, 200, func(i int) string {
			return fmt.Sprintf("%d,%d,a%d,%d,%d,%d",
				i, rng.IntN(3), rng.IntN(answers), rng.IntN(answers), rng.IntN(2), 1+rng.IntN(30))
		})
		_, notes := load(t, survey, Format{}, selection)
		wantNote(t, notes.Warnings, "")
	}
}
