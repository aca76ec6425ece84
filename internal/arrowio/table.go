package arrowio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	flatbuffers "github.com/google/flatbuffers/go"

	"turboband/internal/dataset"
	"turboband/internal/dataset/table"
)

const fileMagic = "ARROW1"

// IsIPC reports whether head starts an Arrow IPC file (Feather) or stream.
func IsIPC(head []byte) bool {
	return bytes.HasPrefix(head, []byte(fileMagic+"\x00")) || bytes.HasPrefix(head, []byte("\xFF\xFF\xFF\xFF"))
}

// recordSource is what the library's file and stream readers have in common.
type recordSource interface {
	Schema() *arrow.Schema
	Read() (arrow.Record, error)
}

// ipcTable is a user's Arrow file or stream.
type ipcTable struct {
	data     *io.SectionReader
	columns  []table.Column
	memory   int64     // the most that one record batch may take, or 0 for no limit
	budget   *Budget   // of the last scan
	stream   *messages // of the last scan, if the data is a stream
	unmarked bool      // a scan found no end-of-stream marker
}

// OpenTable opens an Arrow IPC file or stream, compressed or not. A record
// batch of more than memory bytes is refused, unless that is 0.
func OpenTable(data *io.SectionReader, memory int64) (table.Table, error) {
	t := &ipcTable{data: data, memory: memory}
	records, err := t.open()
	if err != nil {
		return nil, damaged(err)
	}
	t.columns = describe(records.Schema())
	return t, nil
}

func damaged(err error) error {
	if err == nil || errors.Is(err, table.ErrLongCell) || errors.Is(err, ErrMemory) {
		return err
	}
	return errors.New("the Arrow data is damaged or too large: " + err.Error()) // not wrapped: it may hold io.EOF
}

func (t *ipcTable) Columns() []table.Column { return t.columns }

func (t *ipcTable) Rows() int64 { return 0 }

func (t *ipcTable) Assumed() []string {
	if t.unmarked {
		return []string{"the Arrow stream has no end marker, and is taken to be complete"}
	}
	return nil
}

func (t *ipcTable) open() (records recordSource, err error) {
	defer Recover(&err)
	size := t.data.Size()
	data := io.NewSectionReader(t.data, 0, size)
	t.budget = NewBudget(2*size+dataset.MaxUnpacked(size), t.memory)
	allocator := ipc.WithAllocator(t.budget)
	if string(section(data, 0, min(size, int64(len(fileMagic))))) != fileMagic {
		t.stream = &messages{r: data, left: size, budget: t.budget}
		return ipc.NewReaderFromMessageReader(t.stream, allocator)
	}
	checkFile(data, t.budget)
	return ipc.NewFileReader(data, allocator)
}

// section reads n bytes at offset. It runs under Recover.
func section(data *io.SectionReader, offset, n int64) []byte {
	if offset < 0 || n < 0 || n > data.Size()-offset {
		panic(errCutShort)
	}
	buf := make([]byte, n)
	if _, err := io.ReadFull(io.NewSectionReader(data, offset, n), buf); err != nil {
		panic(err)
	}
	return buf
}

// checkFile checks the footer of an IPC file, and each message that it lists.
func checkFile(data *io.SectionReader, budget *Budget) {
	const (
		footerSchema, footerDictionaries, footerBatches = 1, 2, 3
		tailBytes, blockBytes                           = 10, 24
	)
	tail := section(data, data.Size()-tailBytes, tailBytes)
	if string(tail[4:]) != fileMagic {
		panic(errCutShort)
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	footer := rootNode(section(data, data.Size()-tailBytes-length, length))
	checkSchema(footer.child(footerSchema))
	left := data.Size()
	for _, slot := range []int{footerDictionaries, footerBatches} {
		pos, n := footer.vector(slot)
		for i := range flatbuffers.UOffsetT(n) {
			block := pos + blockBytes*i
			metaLength := int64(footer.GetInt32(block + 8))
			bodyLength := footer.GetInt64(block + 16)
			left -= metaLength + bodyLength
			if left < 0 || bodyLength < 0 || bodyLength > data.Size() {
				panic(errInconsistent)
			}
			budget.mustFit(bodyLength)
			meta := section(data, footer.GetInt64(block), metaLength)
			if binary.LittleEndian.Uint32(meta) == continuation {
				meta = meta[4:]
			}
			checkMessage(meta[4:])
		}
	}
}

func (t *ipcTable) Scan(columns []int) (table.Scanner, error) {
	records, err := t.open()
	if err != nil {
		return nil, damaged(err)
	}
	var (
		record arrow.Record
		done   int // rows of record
	)
	return func(b *table.Block) (func() error, error) {
		for record == nil || done == int(record.NumRows()) {
			var err error
			t.budget.NextBatch()
			record, err = nextRecord(records)
			if record == nil && err == nil {
				t.unmarked = t.stream != nil && !t.stream.closed
				return nil, io.EOF
			} else if err != nil {
				return nil, damaged(err)
			}
			done = 0
		}
		b.Reset(len(columns))
		b.Rows = min(table.BlockRows(len(columns)), int(record.NumRows())-done)
		from := done
		source := record
		done += b.Rows
		return func() error { return damaged(fillBlock(b, source, columns, from)) }, nil
	}, nil
}

// nextRecord returns nil after the last record. The record is left to the
// garbage collector, since its blocks may be finished later.
func nextRecord(records recordSource) (record arrow.Record, err error) {
	defer Recover(&err)
	if stream, ok := records.(*ipc.Reader); ok { // its Read takes some errors for the end
		if !stream.Next() {
			return nil, stream.Err()
		}
		record = stream.Record()
	} else {
		record, err = records.Read()
	}
	if err == io.EOF { //nolint:errorlint // a wrapped EOF is damage
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if record.NumRows() < 0 || record.NumRows() > dataset.MaxCells {
		return nil, errInconsistent
	}
	record.Retain()
	return record, nil
}

func fillBlock(b *table.Block, record arrow.Record, columns []int, from int) (err error) {
	defer Recover(&err)
	for j, column := range columns {
		v := &b.Vectors[j]
		a := record.Column(column)
		if a.Len() != int(record.NumRows()) {
			return errInconsistent
		}
		add := appender(v, a)
		for i := from; i < from+b.Rows; i++ {
			add(i)
		}
		if err := v.CheckLengths(); err != nil {
			return err
		}
	}
	return nil
}
