package delimited

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"turboband/internal/dataset/table"
)

// readAll returns the names, and then the rows.
func readAll(text string, options Options) (rows [][]string, lines []int, err error) {
	t, err := Open(
		Source{Open: func() (io.Reader, error) { return iotest.HalfReader(strings.NewReader(text)), nil }},
		options,
	)
	if err != nil || len(t.Columns()) == 0 {
		return nil, nil, err
	}
	var names []string
	var all []int
	for j, c := range t.Columns() {
		names = append(names, c.Name)
		all = append(all, j)
	}
	rows = [][]string{names}
	next, err := t.Scan(all)
	for b := new(table.Block); err == nil; {
		var finish func() error
		finish, err = next(b)
		if err == nil {
			err = finish()
		}
		for i := 0; err == nil && i < b.Rows; i++ {
			var row []string
			for _, v := range b.Vectors {
				row = append(row, string(v.Cells[i]))
			}
			rows = append(rows, row)
			lines = append(lines, b.Lines[i])
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return rows, lines, err
}

func TestLayouts(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"title with a comma", "Ozone, 1976\n\nx,y\n1,2\n3,4\n", "x|y/1|2/3|4"},
		{"padded title", "Report,,\nMade by,Ann,\n,,\na,b,c\n1,2,3\n4,5,6\n", "a|b|c/1|2|3/4|5|6"},
		{"title with a date", "Exported,2024-01-31\na,b,c\nu,2,3\nv,5,6\n", "a|b|c/u|2|3/v|5|6"},
		{"title with a quote", "\"Best\" data\nx,y\n1,2\n3,4\n", "x|y/1|2/3|4"},
		{"title and no header", "Report\n1,2,3\n4,5,6\n7,8,9\n", "||/1|2|3/4|5|6/7|8|9"},
		{"title above text", "Report\na,b\nu,v\nw,x\n", "a|b/u|v/w|x"},
		{"title above row names", "Report\n\"a\" \"b\"\n\"1\" 2 3\n\"2\" 4 5\n", "|a|b/1|2|3/2|4|5"},
		{"comments", "# made by a, b\n# units: m, s\nx,y\n1,2\n3,4\n", "x|y/1|2/3|4"},
		{"grouped header", "size,,time\na,b,c\n1,2,3\n4,5,6\n", "a|b|c/1|2|3/4|5|6"},
		{"units stay to be reported", "x,y\nm,s\n1,2\n3,4\n5,6\n", "x|y/m|s/1|2/3|4/5|6"},
		{"a stray first row stays", ",x,y\n0,oops,2\n1,3,4\n2,5,6\n", "|x|y/0|oops|2/1|3|4/2|5|6"},
		{"a short first row of data stays", "x,y,z\n1,,\n3,4,5\n6,7,8\n", "x|y|z/1||/3|4|5/6|7|8"},
		{"a first row of missing cells stays", "c,x\n\na,NA\nb,1\nc,2\n", "c|x/a|NA/b|1/c|2"},
		{"wavelengths", "y,400,402\n1,2,3\n4,5,6\n", "y|400|402/1|2|3/4|5|6"},
		{"no header, with text", "a,1\nb,2\nc,3\n", "|/a|1/b|2/c|3"},
		{"no header, decimal commas", "1,5;2,5\n3,5;4,5\n", "|/1,5|2,5/3,5|4,5"},
		{"one column of decimal commas", "x\n1,5\n2,5\n3,5\n", "x/1,5/2,5/3,5"},
		{"one column of words", "my town\nNew York\nLos Angeles\n", "my town/New York/Los Angeles"},
		{"spaces and decimal commas", "x y\n1,5 2,5\n3,5 4,5\n", "x|y/1,5|2,5/3,5|4,5"},
		{"aligned", "  x     y\n  1   234\n 10 \t 2.5  \n", "x|y/1|234/10|2.5"},
		{"numpy", "# x y\n1.0 2.0\n3.0 4.0\n", "x|y/1.0|2.0/3.0|4.0"},
		{"timestamps under a title", "My data\ndate time,y\n2024-01-01 10:00,1\n2024-01-02 10:00,2\n", "date time|y/2024-01-01 10:00|1/2024-01-02 10:00|2"},
		{"semicolons inside", "x,y\na;b,1\nc;d,2\n", "x|y/a;b|1/c;d|2"},
		{"Excel's hint", "sep=:\nx:y\n1:2\n", "x|y/1|2"},
		{"separator ends the rows", "x,y\n1,2,\n3,4,\n", "x|y/1|2/3|4"},
		{"separator ends the header", "x,y,\n1,2\n3,4\n", "x|y/1|2/3|4"},
		{"quotes", "\"a\nb\", \"c\"\"d\"\n5\" pipe, \"1,\"\"2\" \n", "a\nb|c\"d/5\" pipe|1,\"2"},
		{"mixed line ends", "x,y\r1,2\r\n3,4\n5,6\r\x1A", "x|y/1|2/3|4/5|6"},
	} {
		rows, _, err := readAll(c.text, Options{})
		var got []string
		for _, row := range rows {
			got = append(got, strings.Join(row, "|"))
		}
		if err != nil || strings.Join(got, "/") != c.want {
			t.Errorf("%s: got %q, %v; want %q", c.name, strings.Join(got, "/"), err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	rows := strings.Repeat("1,2,3\n", 30_000)
	for want, text := range map[string]string{
		"line 30002: expected 3 cells, as on line 1, but found 2": "a,b,c\n" + rows + "1,2",
		"line 3: expected 3 cells, as on line 1, but found 4":     "a,b,c\n1,2,3\n1,2,3,4\n" + rows,
		"line 2: expected 3 cells, as on line 1, but found 2":     "a,b,c\n1,2\n" + rows,
		"line 2: expected 2 cells, as on line 1, but found 3":     "a,b\n" + rows,
		"line 2: a quote is opened and never closed":              "a,b,c\n1,\"2,3\n" + rows,
		"line 1: a quote is opened and never closed":              "a,\"b,c\n" + rows,
		"line 3: text follows a closing quote":                    "a,b,c\n1,2,3\n1,\"2\"x,3\n" + rows,
		"line 30002 holds a zero byte":                            "a,b,c\n" + rows + "\x00\x00",
		"line 1 is not UTF-8":                                     "\xE3\xEE\xF0\xEE\xE4,b,c\n" + rows,
		"line 3 is not UTF-8":                                     "größe,b,c\n1,2,3\n\xFF,2,3\n",
		"limit of 20000 columns":                                  strings.Repeat("a,", 20_001) + "\n",
		"a cell is longer than the limit of 1 MiB":                "a,b,c\n" + rows + "1,2," + strings.Repeat("x", 1<<20+1),
		"line 2 is longer than the limit of 32 MiB":               "a,b,c\n" + strings.Repeat(strings.Repeat("x", 1e6)+",", 40) + "\n" + rows,
		"longer than the limit of 32 MiB":                         "a,b,c\n" + strings.Repeat("x", 65<<20),
	} {
		if _, _, err := readAll(text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Chunks must not be cut inside quotes, wherever those fall.
func TestLargeTablesMatchEncodingCSV(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	pieces := []string{"a", "é", "1", `"`, ",", ";", "\t", "\n", " "}
	for _, separator := range []byte(",;\t") {
		want := [][]string{{"a", "b", "c"}}
		for range 20_000 {
			row := make([]string, 3)
			for j := range row {
				for range rng.IntN(6) {
					row[j] += pieces[rng.IntN(len(pieces))]
				}
				row[j] += "z"
			}
			want = append(want, row)
		}
		var text bytes.Buffer
		w := csv.NewWriter(&text)
		w.Comma = rune(separator)
		if err := w.WriteAll(want); err != nil {
			t.Fatal(err)
		}
		got, lines, err := readAll(text.String(), Options{})
		if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("separator %q: %d rows differ from the %d written: %v", separator, len(got), len(want), err)
		}
		last := strings.Count(text.String(), "\n") - strings.Count(strings.Join(want[len(want)-1], ""), "\n")
		if lines[len(lines)-1] != last {
			t.Errorf("separator %q: the last row is on line %d, want %d", separator, lines[len(lines)-1], last)
		}
	}
}

// wholeRows must end a chunk only where split ends a row.
func FuzzChunksEndAtRows(f *testing.F) {
	f.Add("a,\"b\n\"\"\" ,c\"\n \"d\ne", byte(','))
	f.Add("a \t\"b\n\" c\n", byte(' '))
	f.Fuzz(func(t *testing.T, text string, separator byte) {
		if _, err := ParseSeparator(string([]byte{separator})); err != nil {
			return
		}
		s := splitter{separator}
		row := record{}
		cut := s.wholeRows([]byte(text))
		done := 0
		for done < cut {
			done = len(text) - len(s.split([]byte(text[done:]), &row))
			if row.err != nil {
				return
			}
		}
		if done != cut {
			t.Fatalf("cut at %d, inside the row that ends at %d", cut, done)
		}
	})
}
