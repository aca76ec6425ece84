// Package input reads the files that users bring.
package input

import (
	"context"
	"encoding/csv"
	"io"
	"math"
	"os"
	"slices"
	"strconv"

	"turboband/internal/dataset"
	"turboband/internal/usage"
)

func readColumns(path string) ([]dataset.Column, error) {
	f := os.Stdin
	if path != "-" {
		var err error
		if f, err = os.Open(path); err != nil {
			return nil, usage.Errorf("%w", err)
		}
		defer f.Close() //nolint:errcheck // only read
	}
	records, err := csv.NewReader(f).ReadAll()
	if err != nil || len(records) == 0 {
		return nil, usage.Errorf("%s is not a CSV table", path)
	}
	var columns []dataset.Column
	for j, name := range records[0] {
		c := dataset.Column{Field: dataset.Field{Name: name, Kind: dataset.Number}}
		for i, record := range records[1:] {
			v, err := strconv.ParseFloat(record[j], 64)
			if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, usage.Errorf("%s, line %d, column %q: %q is not a number", path, i+2, name, record[j])
			}
			c.Values = append(c.Values, v)
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// Load reads the file at path, or standard input for "-", into a Set.
func Load(_ context.Context, path string, _ Format, sel Selection) (*dataset.Set, dataset.Notes, error) {
	columns, err := readColumns(path)
	if err != nil {
		return nil, dataset.Notes{}, err
	}
	s := new(dataset.Set)
	for _, c := range columns {
		switch {
		case c.Name == sel.Target:
			s.Target = c
		case c.Name == sel.Weights:
			s.Weights = c.Values
		case !slices.Contains(sel.Exclude, c.Name) && (len(sel.Features) == 0 || slices.Contains(sel.Features, c.Name)):
			s.Predictors = append(s.Predictors, c)
		}
	}
	if s.Target.Name == "" {
		return nil, dataset.Notes{}, usage.Errorf("--target: %s has no column %q", path, sel.Target)
	}
	return s, dataset.Notes{}, nil
}

// Rows streams the rows of a file for prediction.
type Rows struct{ batch [][]float64 }

// OpenRows opens the file at path, or standard input for "-", to read fields.
func OpenRows(_ context.Context, path string, _ Format, fields []dataset.Field) (*Rows, error) {
	columns, err := readColumns(path)
	if err != nil {
		return nil, err
	}
	r := new(Rows)
	for _, f := range fields {
		j := slices.IndexFunc(columns, func(c dataset.Column) bool { return c.Name == f.Name })
		if j < 0 {
			return nil, usage.Errorf("%s has no column %q", path, f.Name)
		}
		r.batch = append(r.batch, columns[j].Values)
	}
	return r, nil
}

// Next returns the next rows as one slice per field, or io.EOF after the last.
func (r *Rows) Next() ([][]float64, error) {
	batch := r.batch
	if r.batch = nil; batch == nil {
		return nil, io.EOF
	}
	return batch, nil
}

// Assumed tells what was assumed about the file's form.
func (*Rows) Assumed() []string { return nil }

// Close releases the file.
func (*Rows) Close() error { return nil }
