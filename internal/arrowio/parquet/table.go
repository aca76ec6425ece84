// Package parquet reads the flat columns of Parquet files.
//
// It drives the library's column readers directly, because the layer above them
// drops page errors and links gRPC. Every column is held to the row count in
// the footer, so a file is read whole or refused.
package parquet

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"sync"

	pq "github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"turboband/internal/arrowio"
	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
)

const magic, encryptedMagic = "PAR1", "PARE"

// Is reports whether head starts a Parquet file, and not text that happens to
// begin with the same letters: the Thrift that follows has control bytes.
func Is(head []byte) bool {
	return (bytes.HasPrefix(head, []byte(magic)) || bytes.HasPrefix(head, []byte(encryptedMagic))) &&
		bytes.ContainsAny(head, "\x00\x15\x19")
}

// unsupported is an error that names a feature of a valid file.
type unsupported string

func (u unsupported) Error() string {
	return "Parquet " + string(u) + " is not supported: write the file again with default settings, or as CSV"
}

var errRowCount = errors.New("it does not hold the number of rows that its footer states")

// explain, when deferred, says that a failure comes from a damaged file.
func explain(err *error) {
	if *err == nil || *err == io.EOF || errors.As(*err, new(unsupported)) ||
		errors.Is(*err, table.ErrLongCell) { //nolint:errorlint // a wrapped EOF is damage
		return
	}
	*err = errors.New("the Parquet data is damaged or too large: " + (*err).Error())
}

type parquetTable struct {
	data    *io.SectionReader
	columns []table.Column
	leaves  []int // the library's index of each flat column
}

// Open reads the footer of a Parquet file.
func Open(data *io.SectionReader) (_ table.Table, err error) {
	defer explain(&err)
	defer arrowio.Recover(&err)
	if err := checkFooter(data); err != nil {
		return nil, err
	}
	t := &parquetTable{data: data}
	r, _, err := t.open()
	if err != nil {
		return nil, err
	}
	rows := int64(0)
	for _, group := range r.MetaData().RowGroups {
		rows += group.NumRows
		if group.NumRows < 0 || rows < 0 {
			return nil, errRowCount
		}
	}
	if rows != r.NumRows() {
		return nil, errRowCount
	}
	root := r.MetaData().Schema.Root()
	stored := storedColumns(r)
	for j := range root.NumFields() {
		node := root.Field(j)
		c := table.Column{Name: cell.Label([]byte(node.Name())), Factor: len(stored) == root.NumFields() && stored[j].Factor}
		if node.Type() != schema.Primitive || node.RepetitionType() == pq.Repetitions.Repeated {
			c.Unsupported = "nested (list, map or struct)"
		} else if _, ok := node.LogicalType().(schema.IntervalLogicalType); ok {
			c.Unsupported = "interval"
		}
		t.columns = append(t.columns, c)
		t.leaves = append(t.leaves, r.MetaData().Schema.ColumnIndexByNode(node))
	}
	return t, nil
}

// storedColumns returns the Arrow schema that pandas and R keep in the file,
// which alone tells a factor from text. It returns nil if there is none.
func storedColumns(r *file.Reader) []table.Column {
	encoded := r.MetaData().KeyValueMetadata().FindValue("ARROW:schema")
	if encoded == nil {
		return nil
	}
	message, err := base64.StdEncoding.DecodeString(*encoded)
	if err != nil {
		return nil
	}
	stream, err := arrowio.OpenTable(io.NewSectionReader(bytes.NewReader(message), 0, int64(len(message))))
	if err != nil {
		return nil
	}
	return stream.Columns()
}

func (t *parquetTable) Columns() []table.Column { return t.columns }
func (t *parquetTable) Assumed() []string       { return nil }

func (t *parquetTable) open() (*file.Reader, *arrowio.Budget, error) {
	registerCodecs()
	budget := arrowio.NewBudget(dataset.MaxUnpacked(t.data.Size()))
	r, err := file.NewParquetReader(
		io.NewSectionReader(t.data, 0, t.data.Size()),
		file.WithReadProps(pq.NewReaderProperties(budget)),
	)
	return r, budget, err
}

func (t *parquetTable) Scan(columns []int) (_ table.Scanner, err error) {
	defer explain(&err)
	s := &scanner{table: t, columns: columns, chunks: make([]chunkReader, len(columns))}
	s.file, s.budget, err = t.open()
	return s.next, err
}

// scanner reads one row group after another.
type scanner struct {
	table   *parquetTable
	columns []int
	file    *file.Reader
	budget  *arrowio.Budget
	chunks  []chunkReader // of the current row group
	group   int           // the next row group
	left    int64         // rows of the current one
	done    int64
}

func (s *scanner) next(b *table.Block) (_ func() error, err error) {
	defer explain(&err)
	defer arrowio.Recover(&err)
	for s.left == 0 {
		if s.group == s.file.NumRowGroups() {
			return nil, io.EOF
		}
		if err := s.nextGroup(); err != nil {
			return nil, err
		}
	}
	b.Reset(len(s.columns))
	b.Rows = int(min(s.left, int64(table.BlockRows(len(s.columns)))))
	s.left -= int64(b.Rows)
	s.done += int64(b.Rows)
	b.Progress = float64(s.done) / float64(s.file.NumRows())

	var running sync.WaitGroup
	failures := make([]error, len(s.chunks))
	for j, read := range s.chunks {
		running.Go(func() {
			defer arrowio.Recover(&failures[j])
			failures[j] = read(&b.Vectors[j], b.Rows)
		})
	}
	running.Wait()
	for j, err := range failures {
		if err != nil {
			return nil, s.inColumn(j, err)
		}
	}
	return func() error { return nil }, nil
}

func (s *scanner) inColumn(j int, err error) error {
	return fmt.Errorf("column %q: %w", s.table.columns[s.columns[j]].Name, err)
}

func (s *scanner) nextGroup() (err error) {
	group := s.file.RowGroup(s.group)
	s.group++
	s.left = group.NumRows()
	for j := 0; j < len(s.columns) && s.left > 0; j++ {
		s.chunks[j], err = s.openChunk(group, s.table.leaves[s.columns[j]])
		if err != nil {
			return s.inColumn(j, err)
		}
	}
	return nil
}

func (s *scanner) openChunk(group *file.RowGroupReader, leaf int) (chunkReader, error) {
	meta, err := group.MetaData().ColumnChunk(leaf)
	switch {
	case err != nil:
		return nil, err
	case meta.NumValues() != group.NumRows():
		return nil, errRowCount
	}
	if err := checkCodec(meta.Compression()); err != nil {
		return nil, err
	}
	start := meta.DataPageOffset()
	if at := meta.DictionaryPageOffset(); meta.HasDictionaryPage() && 0 < at && at < start {
		start = at
	}
	// The library's own buffer repeats stale bytes at the end of the file.
	const leastBuffer, mostBuffer = 16 << 10, 256 << 10 // a page header must fit
	chunk := io.NewSectionReader(s.table.data, start, s.table.data.Size()-start)
	buffered := bufio.NewReaderSize(chunk, int(min(max(2*meta.TotalCompressedSize(), leastBuffer), mostBuffer)))
	source, err := file.NewPageReader(buffered, group.NumRows(), meta.Compression(), s.budget, nil)
	if err != nil {
		return nil, err
	}
	column := s.file.MetaData().Schema.Column(leaf)
	checked := &pages{PageReader: source, column: column, left: group.NumRows()}
	optional := schema.NewColumn(column.SchemaNode().(*schema.PrimitiveNode), 1, 0)
	return newChunkReader(file.NewColumnReader(optional, checked, s.budget, s.file.BufferPool())), nil
}
