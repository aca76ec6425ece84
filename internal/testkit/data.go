package testkit

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"turboband/internal/dataset"
)

// Set reads a clean, numeric CSV that DataFile can find. It shares no code with
// the product's reader, and keeps Arrow out of the fitters' tests.
func Set(tb testing.TB, name, target string) *dataset.Set {
	tb.Helper()
	text, err := os.ReadFile(DataFile(tb, name))
	Must(tb, err)
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	Must(tb, err)
	set := &dataset.Set{}
	for j, header := range records[0] {
		c := dataset.Column{Field: dataset.Field{Name: header, Kind: dataset.Number}}
		for _, record := range records[1:] {
			v, err := strconv.ParseFloat(record[j], 64)
			Must(tb, err)
			c.Values = append(c.Values, v)
		}
		if header == target {
			set.Target = c
		} else {
			set.Predictors = append(set.Predictors, c)
		}
	}
	return set
}

// JSON decodes a file.
func JSON[T any](tb testing.TB, path string) (value T) {
	tb.Helper()
	text, err := os.ReadFile(path)
	Must(tb, err)
	Must(tb, json.Unmarshal(text, &value))
	return value
}

// Must stops the test at an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Near fails the test unless got is within tolerance of want: relatively where
// |want| is over 1, and absolutely otherwise.
func Near(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		tb.Errorf("%s = %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}

// HeldRange returns the least and the greatest of the values whose counts are not 0.
func HeldRange(values []float64, counts []uint8) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for i, v := range values {
		if counts[i] > 0 && !math.IsNaN(v) {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	return lo, hi
}
