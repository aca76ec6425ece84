package arrowio

import (
	"bufio"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

const frameFormat = "1"

// FrameColumn is a column of an output table. It holds Text, or else Numbers.
type FrameColumn struct {
	Name    string
	Text    []string
	Numbers []float64
}

// WriteFrame writes columns of equal length as an Arrow IPC file.
func WriteFrame(w io.WriteSeeker, columns []FrameColumn) error {
	arrays := make([]namedArray, len(columns))
	for i, c := range columns {
		arrays[i] = namedArray{c.Name, wrapFloats(oneNaN(c.Numbers))}
		if c.Text != nil {
			b := array.NewStringBuilder(memory.DefaultAllocator)
			b.AppendValues(c.Text, nil)
			arrays[i].data = b.NewArray().Data()
		}
	}
	record := wrapRecord(map[string]string{formatKey: frameFormat}, arrays...)
	file, err := ipc.NewFileWriter(w, ipc.WithSchema(record.Schema()))
	if err != nil {
		return err
	}
	return errors.Join(file.Write(record), file.Close())
}

// ReadFrame reads what WriteFrame wrote.
func ReadFrame(path string) (columns []FrameColumn, err error) {
	err = readOwnFile(path, frameFormat, func(record arrow.Record) bool {
		for i, a := range record.Columns() {
			c := FrameColumn{Name: record.ColumnName(i)}
			if text, ok := a.(*array.String); ok {
				for row := range text.Len() {
					c.Text = append(c.Text, strings.Clone(text.Value(row)))
				}
			} else if c.Numbers = floatsOf(a); len(c.Numbers) != int(record.NumRows()) {
				panic(errInconsistent)
			}
			columns = append(columns, c)
		}
		return false
	})
	return columns, err
}

// readOwnFile hands each the records of an uncompressed IPC file, for as long
// as it asks for more. A panic in each comes back as an error.
func readOwnFile(path, format string, each func(arrow.Record) (more bool)) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	info, err := f.Stat()
	if err != nil {
		return err
	}
	const lead = "ARROW1\x00\x00"
	in, magic := bufio.NewReader(f), make([]byte, len(lead))
	if _, err := io.ReadFull(in, magic); err != nil || string(magic) != lead {
		return errors.New("it is not an Arrow file")
	}
	return readRecords(&messages{r: in, left: info.Size() - int64(len(lead))}, format, each)
}

func readRecords(source *messages, format string, each func(arrow.Record) bool) (err error) {
	defer Recover(&err)
	r, err := ipc.NewReaderFromMessageReader(source, ipc.WithAllocator(NewBudget(4*source.left+1<<20)))
	if err != nil {
		return err
	}
	defer r.Release()
	if err := checkFormat(r.Schema(), format); err != nil {
		return err
	}
	for r.Next() {
		if !each(r.Record()) {
			return nil
		}
	}
	if r.Err() == nil && !source.closed {
		return errCutShort
	}
	return r.Err()
}
