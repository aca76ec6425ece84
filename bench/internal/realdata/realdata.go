// Package realdata reads a folder of real data sets. Each is a CSV file with the
// target y and a column fold, and peers.csv has other models' errors on them.
package realdata

import (
	"context"
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"turboband/internal/dataset"
	"turboband/internal/input"
	"turboband/internal/model/family"
	"turboband/internal/numeric/scratch"
)

// Entry is a data set's line in peers.csv.
type Entry struct {
	Name   string
	Family family.Family
	// Errors holds each peer's error on the test rows, by the peer's name.
	Errors map[string]float64
}

// List reads peers.csv.
func List(dir string) (entries []Entry, err error) {
	file, err := os.Open(filepath.Join(dir, "peers.csv"))
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(file).ReadAll()
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, err
	}
	for _, row := range rows[1:] {
		e := Entry{Name: row[0], Errors: map[string]float64{}}
		e.Family, err = family.Named(row[1])
		if err != nil {
			return nil, err
		}
		for k, cell := range row {
			if v, err := strconv.ParseFloat(cell, 64); err == nil {
				e.Errors[rows[0][k]] = v
			}
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// Load returns a data set, and the fold of each row. Fold 0 is never tested on.
func Load(dir, name string, f family.Family) (set *dataset.Set, folds []float64, err error) {
	path := filepath.Join(dir, name+".csv")
	set, _, err = input.Load(context.Background(), path, input.Format{}, input.Selection{Target: "y", Family: f})
	if err != nil {
		return nil, nil, err
	}
	at := slices.IndexFunc(set.Predictors, func(c dataset.Column) bool { return c.Name == "fold" })
	if at < 0 {
		return nil, nil, errors.New(path + " has no column fold")
	}
	folds = set.Predictors[at].Values
	set.Predictors = slices.Delete(set.Predictors, at, at+1)
	return set, folds, nil
}

// Rows returns a copy of some rows of an unweighted set.
func Rows(set *dataset.Set, rows []uint32) *dataset.Set {
	part := &dataset.Set{Target: set.Target, Predictors: slices.Clone(set.Predictors)}
	part.Target.Values = scratch.Gather(nil, set.Target.Values, rows)
	for j, c := range set.Predictors {
		part.Predictors[j].Values = scratch.Gather(nil, c.Values, rows)
	}
	return part
}

// Columns returns the values of a set's predictors.
func Columns(set *dataset.Set) (x [][]float64) {
	for _, c := range set.Predictors {
		x = append(x, c.Values)
	}
	return x
}
