package input

import (
	"errors"
	"io"
	"math"
	"runtime"
	"slices"
	"sync"

	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
)

// maxBatchesInFlight bounds memory. One core can feed about this many others.
const maxBatchesInFlight = 32

// batch is a block of the file with its columns parsed.
type batch struct {
	block table.Block
	parts []part // one for each column of the scan
	// kept lists the block's rows whose weight is not 0. Only those are left
	// in the vectors and parts.
	kept []int
	err  error
	done sync.WaitGroup
}

// scan is one pass over a file. It reads blocks in order, parses them on all
// cores, and hands them back in order, so nothing depends on timing.
type scan struct {
	reader  *reader
	columns []*column
	vectors []int // for each column, its vector in a block
	scanner table.Scanner
	queue   []*batch // in flight, oldest first
	current *batch   // the caller's, until the next call
	ended   bool

	// The vectors that can give a row weight 0, or -1.
	weights, frequency, trials, successes int
}

func (r *reader) scan(columns []*column) (*scan, error) {
	s := &scan{reader: r, columns: columns}
	var indexes []int
	vectors := map[int]int{}
	vectorOf := func(c *column) int {
		if c == nil {
			return -1
		}
		if _, ok := vectors[c.index]; !ok {
			vectors[c.index] = len(indexes)
			indexes = append(indexes, c.index)
		}
		return vectors[c.index]
	}
	for _, c := range columns {
		s.vectors = append(s.vectors, vectorOf(c))
	}
	s.weights = vectorOf(r.weights)
	s.frequency = vectorOf(r.frequency)
	s.trials = vectorOf(r.trials)
	s.successes = vectorOf(r.successes)
	var err error
	s.scanner, err = r.table.Scan(indexes)
	if err != nil {
		return nil, r.blame(r.ctx, err)
	}
	return s, nil
}

// next returns the next batch, valid until the next call, or io.EOF.
func (s *scan) next() (*batch, error) {
	if err := s.reader.ctx.Err(); err != nil {
		return nil, err
	}
	for !s.ended && len(s.queue) <= min(runtime.GOMAXPROCS(0), maxBatchesInFlight) {
		b := s.current
		s.current = nil
		if b == nil {
			b = &batch{parts: make([]part, len(s.columns))}
		}
		s.start(b)
	}
	if len(s.queue) == 0 {
		return nil, io.EOF
	}
	b := s.queue[0]
	s.current = b
	s.queue = slices.Delete(s.queue, 0, 1)
	b.done.Wait()
	if b.err != nil {
		return nil, s.reader.blame(s.reader.ctx, b.err)
	}
	return b, nil
}

func (s *scan) start(b *batch) {
	var finish func() error
	finish, b.err = s.scanner(&b.block)
	s.ended = b.err != nil
	if !errors.Is(b.err, io.EOF) {
		s.queue = append(s.queue, b)
	}
	if s.ended {
		return
	}
	b.done.Go(func() {
		b.err = finish()
		if b.err != nil {
			return
		}
		s.dropWeightless(b)
		for j, c := range s.columns {
			b.parts[j].parse(c, &b.block.Vectors[s.vectors[j]])
		}
	})
}

// close waits for the batches in flight.
func (s *scan) close() {
	for _, b := range s.queue {
		b.done.Wait()
	}
	s.queue = nil
	s.ended = true
}

// dropWeightless removes the rows of weight 0 before anything is learnt from them.
func (s *scan) dropWeightless(b *batch) {
	b.kept = slices.Grow(b.kept[:0], b.block.Rows)
	weighs := s.reader.weighsRows()
	for i := range b.block.Rows {
		if !weighs || !s.isWeightless(b.block.Vectors, i) {
			b.kept = append(b.kept, i)
		}
	}
	for j := 0; j < len(b.block.Vectors) && len(b.kept) < b.block.Rows; j++ {
		if v := &b.block.Vectors[j]; v.Type == table.Text {
			v.Cells = keep(v.Cells, b.kept)
		} else {
			v.Values = keep(v.Values, b.kept)
		}
	}
}

// isWeightless is false for a row with successes and no trials, which stays to be refused.
func (s *scan) isWeightless(vectors []table.Vector, i int) bool {
	isZero := func(j int) bool { return j >= 0 && numberAt(&vectors[j], i) == 0 }
	if isZero(s.weights) || isZero(s.frequency) {
		return true
	}
	return isZero(s.trials) && (isZero(s.successes) || math.IsNaN(numberAt(&vectors[s.successes], i)))
}

func numberAt(v *table.Vector, i int) float64 {
	if v.Type != table.Text {
		return v.Values[i]
	}
	x, _ := cell.Style{}.Parse(v.Cells[i])
	return x
}

// keep moves the items at these rising indexes to the front, and returns them.
func keep[T any](items []T, indexes []int) []T {
	for to, from := range indexes {
		items[to] = items[from]
	}
	return items[:len(indexes)]
}
