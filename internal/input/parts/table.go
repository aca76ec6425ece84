// Package parts reads a folder of Parquet files as one table, as Spark, DuckDB
// and Arrow write it. Folders named key=value add a column for each key.
package parts

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"turboband/internal/arrowio/parquet"
	"turboband/internal/dataset/table"
)

// Table is a table.Table of the parts in a folder. It keeps one part open, so
// a new scan ends the one before.
type Table struct {
	dir     string
	memory  int64
	files   []File
	columns []table.Column // those that the parts hold, then the other keys
	stored  int            // how many of columns the parts hold
	keys    []string       // of every part's path
	rows    int64
	current *os.File
}

// Open checks that every file in dir is a part of one table. memory is as for parquet.Open.
func Open(dir string, memory int64) (*Table, error) {
	files, err := List(dir)
	if err != nil {
		return nil, err
	}
	if len(files) == 0 {
		return nil, errors.New("it is a folder with no Parquet file in it: name a file, or a folder of Parquet parts")
	}
	t := &Table{dir: dir, memory: memory, files: files}
	for _, f := range files {
		if err := t.add(f); err != nil {
			return nil, errors.Join(inPart(f, err), t.Close())
		}
	}
	return t, nil
}

func inPart(f File, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("its file %q: %w", f.Path, err)
}

// add takes in what a part says about the columns.
func (t *Table) add(f File) error {
	part, err := t.open(f)
	if err != nil {
		return err
	}
	keys, values := partitionOf(f.Path)
	if f.Path == t.files[0].Path {
		t.startColumns(part.Columns(), keys)
	}
	if !slices.Equal(keys, t.keys) {
		return fmt.Errorf("it is partitioned by %q, and %q by %q: keep one table in the folder",
			keys, t.files[0].Path, t.keys)
	}
	places, err := t.places(part)
	if err != nil {
		return err
	}
	for j, place := range places {
		c := &t.columns[j]
		own := part.Columns()[place]
		c.Strings = c.Strings || own.Strings
		c.Factor = c.Factor || own.Factor
		c.Unsupported = cmp.Or(c.Unsupported, own.Unsupported)
	}
	for j := t.stored; j < len(t.columns); j++ {
		c := &t.columns[j]
		c.Strings = c.Strings || isString(values[slices.Index(keys, c.Name)])
	}
	t.rows += part.Rows()
	return nil
}

func (t *Table) startColumns(stored []table.Column, keys []string) {
	t.columns = slices.Clone(stored)
	t.stored = len(stored)
	t.keys = keys
	for _, key := range keys { // some writers also keep a key in the parts
		if !slices.ContainsFunc(t.columns, func(c table.Column) bool { return c.Name == key }) {
			t.columns = append(t.columns, table.Column{Name: key})
		}
	}
}

// places returns the index in a part of each stored column.
func (t *Table) places(part table.Table) ([]int, error) {
	byName := map[string][]int{}
	for place, c := range part.Columns() {
		byName[c.Name] = append(byName[c.Name], place)
	}
	const advice = "write all the parts with the same columns"
	var places []int
	for _, c := range t.columns[:t.stored] {
		if len(byName[c.Name]) == 0 {
			return nil, fmt.Errorf("it lacks the column %q of %q: %s", c.Name, t.files[0].Path, advice)
		}
		places = append(places, byName[c.Name][0])
		byName[c.Name] = byName[c.Name][1:]
	}
	for _, c := range part.Columns() {
		if len(byName[c.Name]) > 0 {
			return nil, fmt.Errorf("it has a column %q that %q lacks: %s", c.Name, t.files[0].Path, advice)
		}
	}
	return places, nil
}

var errNotParquet = errors.New("it is not Parquet, and a folder is read only as Parquet parts: " +
	"move the file away, or name one file in place of the folder")

// open makes f the open part.
func (t *Table) open(f File) (table.Table, error) {
	if !f.Mode().IsRegular() {
		return nil, errNotParquet
	}
	if err := t.Close(); err != nil {
		return nil, err
	}
	file, err := os.Open(filepath.Join(t.dir, f.Path))
	if err != nil {
		return nil, err
	}
	t.current = file
	head, err := io.ReadAll(io.LimitReader(file, 64))
	if err != nil {
		return nil, err
	}
	if !parquet.Is(head) {
		return nil, errNotParquet
	}
	return parquet.Open(io.NewSectionReader(file, 0, f.Size()), t.memory)
}

// Close releases the open part.
func (t *Table) Close() error {
	if t.current == nil {
		return nil
	}
	err := t.current.Close()
	t.current = nil
	return err
}

// Columns implements table.Table.
func (t *Table) Columns() []table.Column { return t.columns }

// Rows implements table.Table.
func (t *Table) Rows() int64 { return t.rows }

// Assumed implements table.Table.
func (t *Table) Assumed() []string {
	return []string{fmt.Sprintf("the folder's Parquet files (%d) are read as one table", len(t.files))}
}
