// Package arrowtest writes Arrow and Parquet files for tests, with the
// library's own writers.
package arrowtest

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// Column is a column to write. Type is a key of Types, and Values a JSON array.
type Column struct{ Name, Type, Values string }

// Types are the Arrow types that a Column can have.
var Types = map[string]arrow.DataType{
	"int8":    arrow.PrimitiveTypes.Int8,
	"int16":   arrow.PrimitiveTypes.Int16,
	"int32":   arrow.PrimitiveTypes.Int32,
	"int64":   arrow.PrimitiveTypes.Int64,
	"uint8":   arrow.PrimitiveTypes.Uint8,
	"uint16":  arrow.PrimitiveTypes.Uint16,
	"uint32":  arrow.PrimitiveTypes.Uint32,
	"uint64":  arrow.PrimitiveTypes.Uint64,
	"float16": arrow.FixedWidthTypes.Float16,
	"float32": arrow.PrimitiveTypes.Float32,
	"float64": arrow.PrimitiveTypes.Float64,
	"decimal128": &arrow.Decimal128Type{
		Precision: 30,
		Scale:     2,
	},
	"decimal256":   &arrow.Decimal256Type{Precision: 50, Scale: 2},
	"bool":         arrow.FixedWidthTypes.Boolean,
	"null":         arrow.Null,
	"string":       arrow.BinaryTypes.String,
	"large string": arrow.BinaryTypes.LargeString,
	"string view":  arrow.BinaryTypes.StringView,
	"factor":       &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String},
	"number dictionary": &arrow.DictionaryType{
		IndexType: arrow.PrimitiveTypes.Uint32,
		ValueType: arrow.PrimitiveTypes.Int64,
	},
	"date32":       arrow.FixedWidthTypes.Date32,
	"date64":       arrow.FixedWidthTypes.Date64,
	"timestamp ms": arrow.FixedWidthTypes.Timestamp_ms,
	"timestamp ns": arrow.FixedWidthTypes.Timestamp_ns,
	"time32":       arrow.FixedWidthTypes.Time32ms,
	"time64":       arrow.FixedWidthTypes.Time64us,
	"duration":     arrow.FixedWidthTypes.Duration_ms,
	"list":         arrow.ListOf(arrow.PrimitiveTypes.Int32),
}

var ipcForms = map[string][]ipc.Option{
	"arrow file": nil, "arrow file lz4": {ipc.WithLZ4()}, "arrow file zstd": {ipc.WithZstd()},
	"arrow stream": nil, "arrow stream zstd": {ipc.WithZstd()},
}

var parquetForms = map[string][]parquet.WriterProperty{
	"parquet":        {parquet.WithDictionaryDefault(false)},
	"parquet snappy": {parquet.WithCompression(compress.Codecs.Snappy)},
	"parquet gzip":   {parquet.WithCompression(compress.Codecs.Gzip)},
	"parquet brotli": {parquet.WithCompression(compress.Codecs.Brotli)},
	"parquet delta": {
		parquet.WithDictionaryDefault(false),
		parquet.WithEncodingFor("y", parquet.Encodings.DeltaBinaryPacked),
	},
	"parquet zstd v2": {
		parquet.WithCompression(compress.Codecs.Zstd),
		parquet.WithDataPageVersion(parquet.DataPageV2),
		parquet.WithDictionaryDefault(false),
	},
}

// Forms are the forms that Write knows.
var Forms = []string{
	"arrow file", "arrow file lz4", "arrow file zstd", "arrow stream", "arrow stream zstd",
	"parquet", "parquet snappy", "parquet gzip", "parquet brotli", "parquet delta", "parquet zstd v2",
}

// Write returns a file in one of Forms, in batches or row groups of batchRows.
// "parquet delta" delta-encodes the column y, which must hold integers.
func Write(tb testing.TB, form string, batchRows int64, columns ...Column) string {
	tb.Helper()
	var (
		fields []arrow.Field
		arrays []arrow.Array
	)
	for _, c := range columns {
		a, _, err := array.FromJSON(memory.DefaultAllocator, Types[c.Type], strings.NewReader(c.Values),
			array.WithUseNumber())
		if err != nil {
			tb.Fatalf("column %s: %v", c.Name, err)
		}
		fields = append(fields, arrow.Field{Name: c.Name, Type: a.DataType(), Nullable: a.NullN() > 0})
		arrays = append(arrays, a)
	}
	record := array.NewRecord(arrow.NewSchema(fields, nil), arrays, -1)
	var out appendOnly
	w, err := newWriter(&out, form, record.Schema())
	if err != nil {
		tb.Fatal(err)
	}
	for from := int64(0); from < record.NumRows() && err == nil; from += batchRows {
		err = w.Write(record.NewSlice(from, min(from+batchRows, record.NumRows())))
	}
	if err := errors.Join(err, w.Close()); err != nil {
		tb.Fatal(err)
	}
	return out.String()
}

type recordWriter interface {
	Write(arrow.Record) error
	Close() error
}

func newWriter(out io.WriteSeeker, form string, schema *arrow.Schema) (recordWriter, error) {
	options := append([]ipc.Option{ipc.WithSchema(schema)}, ipcForms[form]...)
	switch {
	case strings.HasPrefix(form, "arrow file"):
		return ipc.NewFileWriter(out, options...)
	case strings.HasPrefix(form, "arrow stream"):
		return ipc.NewWriter(out, options...), nil
	}
	properties := parquet.NewWriterProperties(parquetForms[form]...)
	return pqarrow.NewFileWriter(schema, out, properties, pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema()))
}

// appendOnly suits the IPC file writer, which seeks only to learn its position.
type appendOnly struct{ bytes.Buffer }

func (a *appendOnly) Seek(int64, int) (int64, error) { return int64(a.Len()), nil }
