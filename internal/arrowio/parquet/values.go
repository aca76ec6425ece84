package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math/big"
	"slices"

	pq "github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
)

// chunkReader adds the next rows of one column of one row group to v.
type chunkReader func(v *table.Vector, rows int) error

func newChunkReader(r file.ColumnChunkReader) chunkReader {
	logical := r.Descriptor().LogicalType()
	switch r := r.(type) {
	case *file.BooleanColumnChunkReader:
		return typed(r, table.Text, (*table.Vector).AppendBool)
	case *file.Float32ColumnChunkReader:
		return typed(r, table.Numbers, (*table.Vector).AppendFloat32)
	case *file.Float64ColumnChunkReader:
		return typed(r, table.Numbers, (*table.Vector).AppendFloat)
	case *file.Int32ColumnChunkReader:
		return integers(r, logical, 1<<32-1)
	case *file.Int64ColumnChunkReader:
		return integers(r, logical, 1<<64-1)
	case *file.Int96ColumnChunkReader:
		return typed(r, table.Times, appendInt96)
	case *file.ByteArrayColumnChunkReader:
		return byteArrays(r, logical)
	case *file.FixedLenByteArrayColumnChunkReader:
		return byteArrays(r, logical)
	}
	panic(unsupported("type " + r.Type().String()))
}

type batchReader[T any] interface {
	file.ColumnChunkReader
	ReadBatch(size int64, values []T, definitions, repetitions []int16) (rows int64, read int, err error)
}

func typed[T any](r batchReader[T], kind table.Type, add func(*table.Vector, T)) chunkReader {
	var (
		values  []T
		defined []int16
	)
	return func(v *table.Vector, rows int) error {
		values = slices.Grow(values[:0], rows)[:rows]
		defined = slices.Grow(defined[:0], rows)[:rows]
		got, read, err := r.ReadBatch(int64(rows), values, defined, nil)
		if err := errors.Join(err, r.Err()); err != nil {
			return err
		}
		v.Type = kind
		used := 0
		for i := range int(got) {
			if defined[i] == 0 {
				v.AppendNull()
			} else {
				add(v, values[used])
				used++
			}
		}
		if got != int64(rows) || used != read {
			return errRowCount
		}
		return v.CheckLengths()
	}
}

// integers reads INT32 or INT64. mask has a 1 for each bit of that type.
func integers[T int32 | int64](r batchReader[T], logical schema.LogicalType, mask uint64) chunkReader {
	switch t := logical.(type) {
	case schema.DateLogicalType:
		return typed(r, table.Times, func(v *table.Vector, days T) { v.AppendFloat(float64(days) * cell.SecondsPerDay) })
	case *schema.TimestampLogicalType:
		return ticks(r, table.Times, t.TimeUnit())
	case *schema.TimeLogicalType:
		return ticks(r, table.Numbers, t.TimeUnit())
	case *schema.DecimalLogicalType:
		return typed(r, table.Numbers, func(v *table.Vector, x T) { v.AppendDecimal(int64(x), t.Scale()) })
	case *schema.IntLogicalType:
		if !t.IsSigned() {
			return typed(r, table.Numbers, func(v *table.Vector, x T) { v.AppendUint(uint64(x) & mask) })
		}
	}
	return typed(r, table.Numbers, func(v *table.Vector, x T) { v.AppendInt(int64(x)) })
}

func ticks[T int32 | int64](r batchReader[T], kind table.Type, unit schema.TimeUnitType) chunkReader {
	perSecond := map[schema.TimeUnitType]int64{
		schema.TimeUnitMillis: 1e3, schema.TimeUnitMicros: 1e6, schema.TimeUnitNanos: 1e9,
	}[unit]
	return typed(r, kind, func(v *table.Vector, x T) { v.AppendFloat(cell.Seconds(int64(x), perSecond)) })
}

// appendInt96 adds the timestamp of Impala and Spark: nanoseconds, then a Julian day.
func appendInt96(v *table.Vector, x pq.Int96) {
	const julian1970 = 2_440_588
	nanos := int64(binary.LittleEndian.Uint64(x[:8]))
	day := int64(int32(binary.LittleEndian.Uint32(x[8:])))
	v.AppendFloat(float64((day-julian1970)*cell.SecondsPerDay+nanos/1e9) + float64(nanos%1e9)/1e9)
}

// holdsStrings reports whether byteArrays reads a column as text.
func holdsStrings(node *schema.PrimitiveNode) bool {
	switch node.LogicalType().(type) {
	case *schema.DecimalLogicalType, schema.Float16LogicalType:
		return false
	}
	return node.PhysicalType() == pq.Types.ByteArray || node.PhysicalType() == pq.Types.FixedLenByteArray
}

func byteArrays[T ~[]byte](r batchReader[T], logical schema.LogicalType) chunkReader {
	switch t := logical.(type) {
	case *schema.DecimalLogicalType:
		return typed(r, table.Numbers, func(v *table.Vector, x T) { appendDecimal(v, x, t.Scale()) })
	case schema.Float16LogicalType:
		return typed(r, table.Numbers, func(v *table.Vector, x T) { v.AppendFloat16(binary.LittleEndian.Uint16(x)) })
	case schema.UUIDLogicalType:
		return typed(r, table.Text, func(v *table.Vector, x T) { v.AppendText(hex.AppendEncode([]byte("uuid:"), x)) })
	}
	return typed(r, table.Text, func(v *table.Vector, x T) { v.AppendText(x) })
}

// appendDecimal adds a decimal whose digits are in big-endian two's complement.
func appendDecimal(v *table.Vector, unscaled []byte, scale int32) {
	const maxBytes = 32
	require(len(unscaled) > 0 && len(unscaled) <= maxBytes)
	x := new(big.Int).SetBytes(unscaled)
	if unscaled[0] >= 0x80 {
		x.Sub(x, new(big.Int).Lsh(big.NewInt(1), uint(8*len(unscaled))))
	}
	v.AppendBigDecimal(x, scale)
}
