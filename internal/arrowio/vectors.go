package arrowio

import (
	"time"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
)

func describe(schema *arrow.Schema) []table.Column {
	columns := make([]table.Column, schema.NumFields())
	for j, f := range schema.Fields() {
		columns[j].Name = f.Name
		values := f.Type
		if d, ok := values.(*arrow.DictionaryType); ok {
			values = d.ValueType
			_, columns[j].Factor = values.(arrow.BinaryDataType)
		}
		switch values.(type) {
		case arrow.BinaryDataType, *arrow.FixedSizeBinaryType:
			columns[j].Strings = true
		case arrow.NestedType, arrow.ExtensionType, *arrow.DictionaryType,
			*arrow.MonthIntervalType, *arrow.DayTimeIntervalType, *arrow.MonthDayNanoIntervalType:
			columns[j].Unsupported = values.Name()
		}
	}
	return columns
}

// appender sets the type of v, and returns a function that adds a[i] to it.
func appender(v *table.Vector, a arrow.Array) func(i int) {
	add := valueAppender(v, a)
	if a.NullN() == 0 {
		return add
	}
	return func(i int) {
		if a.IsNull(i) {
			v.AppendNull()
		} else {
			add(i)
		}
	}
}

func valueAppender(v *table.Vector, a arrow.Array) func(i int) {
	v.Type = table.Numbers
	switch a := a.(type) {
	case *array.Int8:
		return integers(v, a.Value)
	case *array.Int16:
		return integers(v, a.Value)
	case *array.Int32:
		return integers(v, a.Value)
	case *array.Int64:
		return integers(v, a.Value)
	case *array.Uint8:
		return integers(v, a.Value)
	case *array.Uint16:
		return integers(v, a.Value)
	case *array.Uint32:
		return integers(v, a.Value)
	case *array.Uint64:
		return func(i int) { v.AppendUint(a.Value(i)) }
	case *array.Float16:
		return func(i int) { v.AppendFloat16(a.Value(i).Uint16()) }
	case *array.Float32:
		return func(i int) { v.AppendFloat32(a.Value(i)) }
	case *array.Float64:
		return func(i int) { v.AppendFloat(a.Value(i)) }
	case *array.Decimal128:
		scale := a.DataType().(arrow.DecimalType).GetScale()
		return func(i int) { v.AppendBigDecimal(a.Value(i).BigInt(), scale) }
	case *array.Decimal256:
		scale := a.DataType().(arrow.DecimalType).GetScale()
		return func(i int) { v.AppendBigDecimal(a.Value(i).BigInt(), scale) }
	case *array.Time32:
		return seconds(v, a.Value, unitOf(a))
	case *array.Time64:
		return seconds(v, a.Value, unitOf(a))
	case *array.Duration:
		return seconds(v, a.Value, unitOf(a))
	case *array.Timestamp:
		v.Type = table.Times
		return seconds(v, a.Value, unitOf(a))
	case *array.Date64:
		v.Type = table.Times
		return seconds(v, a.Value, time.Millisecond)
	case *array.Date32:
		v.Type = table.Times
		return func(i int) { v.AppendFloat(float64(a.Value(i)) * cell.SecondsPerDay) }
	case *array.Dictionary:
		add := appender(v, a.Dictionary())
		return func(i int) { add(a.GetValueIndex(i)) }
	}
	v.Type = table.Text
	return textAppender(v, a)
}

func textAppender(v *table.Vector, a arrow.Array) func(i int) {
	switch a := a.(type) {
	case *array.Null:
		return func(int) { v.AppendNull() }
	case *array.Boolean:
		return func(i int) { v.AppendBool(a.Value(i)) }
	case interface{ Value(int) []byte }:
		return func(i int) { v.AppendText(a.Value(i)) }
	case interface{ Value(int) string }:
		return func(i int) {
			s := a.Value(i) // a view of the array's bytes, which are only read
			v.AppendText(unsafe.Slice(unsafe.StringData(s), len(s)))
		}
	}
	panic("a column has the unsupported type " + a.DataType().Name())
}

func integers[T int8 | int16 | int32 | int64 | uint8 | uint16 | uint32](v *table.Vector, value func(int) T) func(int) {
	return func(i int) { v.AppendInt(int64(value(i))) }
}

func unitOf(a arrow.Array) time.Duration {
	return a.DataType().(arrow.TemporalWithUnit).TimeUnit().Multiplier()
}

func seconds[T ~int32 | ~int64](v *table.Vector, value func(int) T, tick time.Duration) func(int) {
	return func(i int) { v.AppendFloat(cell.Seconds(int64(value(i)), int64(time.Second/tick))) }
}
