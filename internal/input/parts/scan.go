package parts

import (
	"errors"
	"io"
	"slices"

	"turboband/internal/dataset/table"
)

// scanner reads one part after another.
type scanner struct {
	table   *Table
	columns []int
	left    []File        // the parts still to open
	file    File          // the open one
	part    table.Scanner // of the open one, or nil
	block   table.Block   // of the part's own columns
}

// Scan implements table.Table.
func (t *Table) Scan(columns []int) (table.Scanner, error) {
	s := &scanner{table: t, columns: columns, left: t.files}
	return s.next, nil
}

func (s *scanner) next(b *table.Block) (func() error, error) {
	for {
		if s.part == nil && len(s.left) == 0 {
			return nil, io.EOF
		}
		if s.part == nil {
			if err := s.nextPart(); err != nil {
				return nil, inPart(s.file, err)
			}
		}
		finish, err := s.part(&s.block)
		if errors.Is(err, io.EOF) {
			s.part = nil
			continue
		}
		if err == nil {
			err = finish()
		}
		if err != nil {
			return nil, inPart(s.file, err)
		}
		s.fill(b)
		return func() error { return nil }, nil
	}
}

func (s *scanner) nextPart() error {
	s.file = s.left[0]
	s.left = s.left[1:]
	part, err := s.table.open(s.file)
	if err != nil {
		return err
	}
	places, err := s.table.places(part)
	if err != nil {
		return err
	}
	var wanted []int
	for _, j := range s.columns {
		if j < s.table.stored {
			wanted = append(wanted, places[j])
		}
	}
	s.part, err = part.Scan(wanted)
	return err
}

// fill moves the part's vectors to b, and adds those of the partition's keys.
func (s *scanner) fill(b *table.Block) {
	b.Reset(len(s.columns))
	b.Rows = s.block.Rows
	keys, values := partitionOf(s.file.Path)
	own := s.block.Vectors
	for i, j := range s.columns {
		if j < s.table.stored {
			b.Vectors[i], own[0] = own[0], b.Vectors[i]
			own = own[1:]
			continue
		}
		c := s.table.columns[j]
		repeat(&b.Vectors[i], values[slices.Index(keys, c.Name)], c.Strings, b.Rows)
	}
}
