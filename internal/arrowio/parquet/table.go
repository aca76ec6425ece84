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
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"turboband/internal/arrowio"
	"turboband/internal/dataset"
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
	switch {
	case *err == nil, *err == io.EOF: //nolint:errorlint // a wrapped EOF is damage
	case errors.As(*err, new(unsupported)), errors.Is(*err, table.ErrLongCell):
	case errors.Is(*err, errChecksum), errors.Is(*err, arrowio.ErrMemory):
	default:
		*err = errors.New("the Parquet data is damaged or too large: " + (*err).Error())
	}
}

type parquetTable struct {
	data    *io.SectionReader
	meta    *metadata.FileMetaData
	memory  int64
	columns []table.Column
	leaves  []int // the library's index of each flat column
}

// Open reads the footer of a Parquet file. Rows whose pages take more than
// memory bytes at once are refused, unless that is 0.
func Open(data *io.SectionReader, memory int64) (_ table.Table, err error) {
	defer explain(&err)
	defer arrowio.Recover(&err)
	footer, err := readFooter(data)
	if err != nil {
		return nil, err
	}
	meta, err := footer.metadata()
	if err != nil {
		return nil, err
	}
	rows := int64(0)
	for _, group := range meta.RowGroups {
		rows += group.NumRows
		if group.NumRows < 0 || rows < 0 {
			return nil, errRowCount
		}
	}
	if rows != meta.NumRows {
		return nil, errRowCount
	}
	t := &parquetTable{data: data, meta: meta, memory: memory}
	root := meta.Schema.Root()
	stored := storedColumns(meta)
	for j := range root.NumFields() {
		c := describe(root.Field(j))
		c.Factor = len(stored) == root.NumFields() && stored[j].Factor
		if footer.unknown[j] {
			c.Unsupported = table.UnknownType
		}
		t.columns = append(t.columns, c)
		t.leaves = append(t.leaves, meta.Schema.ColumnIndexByNode(root.Field(j)))
	}
	return t, nil
}

func describe(node schema.Node) table.Column {
	c := table.Column{Name: node.Name()}
	leaf, isLeaf := node.(*schema.PrimitiveNode)
	_, isInterval := node.LogicalType().(schema.IntervalLogicalType)
	switch {
	case !isLeaf || node.RepetitionType() == pq.Repetitions.Repeated:
		c.Unsupported = "nested (list, map or struct)"
	case isInterval:
		c.Unsupported = "interval"
	default:
		c.Strings = holdsStrings(leaf)
	}
	return c
}

// storedColumns returns the Arrow schema that pandas and R keep in the file,
// which alone tells a factor from text. It returns nil if there is none.
func storedColumns(meta *metadata.FileMetaData) []table.Column {
	encoded := meta.KeyValueMetadata().FindValue("ARROW:schema")
	if encoded == nil {
		return nil
	}
	message, err := base64.StdEncoding.DecodeString(*encoded)
	if err != nil {
		return nil
	}
	stream, err := arrowio.OpenTable(io.NewSectionReader(bytes.NewReader(message), 0, int64(len(message))), 0)
	if err != nil {
		return nil
	}
	return stream.Columns()
}

func (t *parquetTable) Columns() []table.Column { return t.columns }
func (t *parquetTable) Rows() int64             { return t.meta.NumRows }
func (t *parquetTable) Assumed() []string       { return nil }

func (t *parquetTable) Scan(columns []int) (_ table.Scanner, err error) {
	defer explain(&err)
	s := &scanner{table: t, columns: columns, chunks: make([]chunkReader, len(columns))}
	registerCodecs()
	s.budget = arrowio.NewBudget(dataset.MaxUnpacked(t.data.Size()), t.memory)
	s.file, err = file.NewParquetReader(io.NewSectionReader(t.data, 0, t.data.Size()),
		file.WithMetadata(t.meta), file.WithReadProps(pq.NewReaderProperties(s.budget)))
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
	s.budget.NextBatch()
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
	checked := &pages{PageReader: source, stream: pageStream{chunk, buffered}, column: column, left: group.NumRows()}
	optional := schema.NewColumn(column.SchemaNode().(*schema.PrimitiveNode), 1, 0)
	return newChunkReader(file.NewColumnReader(optional, checked, s.budget, s.file.BufferPool())), nil
}
