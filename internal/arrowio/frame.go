package arrowio

import (
	"errors"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

const frameFormat = 1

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
	record := wrapRecord(map[string]string{formatKey: strconv.Itoa(frameFormat)}, arrays...)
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
			} else {
				c.Numbers = floatsOf(a)
			}
			if len(c.Text)+len(c.Numbers) != int(record.NumRows()) {
				panic(errInconsistent)
			}
			columns = append(columns, c)
		}
		return false
	})
	return columns, err
}

// readOwnFile calls each with the records of an IPC file in turn, until it
// returns false. A panic in each comes back as an error.
func readOwnFile(path string, format int, each func(arrow.Record) (more bool)) (err error) {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	info, err := f.Stat()
	if err != nil {
		return err
	}
	defer Recover(&err)
	records, err := (&ipcTable{data: io.NewSectionReader(f, 0, info.Size())}).open()
	if err != nil {
		return err
	}
	if err := checkFormat(records.Schema(), format); err != nil {
		return err
	}
	for {
		record, err := nextRecord(records)
		if record == nil {
			return err
		}
		more := each(record)
		if !more {
			return nil
		}
	}
}
