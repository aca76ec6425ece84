//go:build unix

package e2e

import (
	"bytes"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"turboband/internal/result"
	"turboband/internal/testkit"
)

// table is the cells of a CSV file. Its first row is the header.
type table [][]string

func parseTable(t *testing.T, text string) table {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	check(t, err)
	return records
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// hinged returns rows of whole numbers a, b and c, and a noisy y that bends in a
// and rises with b. Whole numbers can be shifted without rounding.
func hinged(rows int) table {
	rng := rand.New(rand.NewPCG(7, uint64(rows)))
	tb := table{{"a", "b", "c", "y"}}
	for range rows {
		a := float64(rng.IntN(1000))
		b := float64(rng.IntN(1000))
		c := float64(rng.IntN(1000))
		tb = append(
			tb,
			[]string{number(a), number(b), number(c), number(math.Round(2*max(a-400, 0) + b + 100*rng.NormFloat64()))},
		)
	}
	return tb
}

func (tb table) cells(name string) (cells []string) {
	for _, row := range tb[1:] {
		cells = append(cells, row[slices.Index(tb[0], name)])
	}
	return cells
}

// numbers returns a column, with NaN for a cell that is not a number.
func (tb table) numbers(name string) (values []float64) {
	for _, cell := range tb.cells(name) {
		v, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			v = math.NaN()
		}
		values = append(values, v)
	}
	return values
}

// with returns a copy in which the named column, new or not, holds cell(row).
func (tb table) with(name string, cell func(row int) string) table {
	changed := make(table, len(tb))
	at := slices.Index(tb[0], name)
	for i, row := range tb {
		changed[i] = slices.Clone(row)
		if at < 0 {
			changed[i] = append(changed[i], name)
		}
		if i > 0 {
			changed[i][slices.Index(changed[0], name)] = cell(i - 1)
		}
	}
	return changed
}

// mapped returns a copy in which the column name holds f of the column from.
func (tb table) mapped(name, from string, f func(float64) float64) table {
	values := tb.numbers(from)
	return tb.with(name, func(row int) string { return number(f(values[row])) })
}

// set returns a copy with one cell changed.
func (tb table) set(name string, row int, cell string) table {
	cells := tb.cells(name)
	cells[row] = cell
	return tb.with(name, func(row int) string { return cells[row] })
}

func (tb table) file(t *testing.T) string {
	var text bytes.Buffer
	check(t, csv.NewWriter(&text).WriteAll(tb))
	path := filepath.Join(t.TempDir(), "data.csv")
	check(t, os.WriteFile(path, text.Bytes(), 0o644))
	return path
}

// fitting starts a small job whose target is y.
func (tb table) fitting(t *testing.T, flags ...string) *process {
	t.Helper()
	return start(t, "coordinator", job{tb.file(t), "-y", "y", "-B", "200"}.run(flags...)...)
}

// folder is the results of a job that succeeded.
type folder struct {
	t   *testing.T
	dir string
	result.Summary
}

// fit runs a small job, and checks that every value of its bands is finite and in order.
func (tb table) fit(t *testing.T, flags ...string) folder {
	t.Helper()
	f := folder{t: t, dir: tb.fitting(t, flags...).expect(0).out()}
	f.Summary = testkit.JSON[result.Summary](t, filepath.Join(f.dir, "summary.json"))
	bands := parseTable(t, f.text("bands.csv"))
	below := bands.numbers("joint_lower")
	for _, name := range []string{"lower", "fit", "upper", "joint_upper"} {
		values := bands.numbers(name)
		for i, v := range values {
			if !(below[i] <= v) || math.IsInf(v-below[i], 0) {
				t.Fatalf("bands.csv has the row %v", bands[i+1])
			}
		}
		below = values
	}
	return f
}

func (f folder) text(name string) string {
	content, err := os.ReadFile(filepath.Join(f.dir, name))
	check(f.t, err)
	return string(content)
}

func (f folder) predict(rows table) table {
	f.t.Helper()
	return parseTable(f.t, coordinator(f.t, "predict", f.dir, rows.file(f.t)))
}

// expectWarning checks that one warning holds all the words.
func (f folder) expectWarning(words ...string) {
	f.t.Helper()
	if !slices.ContainsFunc(f.Warnings, func(w string) bool {
		return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(w, word) })
	}) {
		f.t.Errorf("no warning has %q among %q", words, f.Warnings)
	}
}

// expectSame checks that two folders hold the same model and bands.
func (f folder) expectSame(other folder) {
	f.t.Helper()
	for _, name := range []string{"model.json", "bands.csv"} {
		if f.text(name) != other.text(name) {
			f.t.Errorf("%s differs", name)
		}
	}
}

func expectNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Errorf("%s are not within %g:\n%v\n%v", what, tolerance, got[:min(len(got), 8)], want[:min(len(want), 8)])
	}
}
