package arrowio

import (
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// These functions wrap Go slices as Arrow arrays with no nulls, which is many
// times quicker than appending to a builder.

func wrap(t arrow.DataType, n int, bytes []byte, children ...arrow.ArrayData) arrow.ArrayData {
	return array.NewData(t, n, []*memory.Buffer{nil, memory.NewBufferBytes(bytes)}, children, 0, 0)
}

func wrapFloats(v []float64) arrow.ArrayData {
	return wrap(arrow.PrimitiveTypes.Float64, len(v), arrow.Float64Traits.CastToBytes(v))
}

func wrapInts(v []int32) arrow.ArrayData {
	return wrap(arrow.PrimitiveTypes.Int32, len(v), arrow.Int32Traits.CastToBytes(v))
}

// wrapList makes lists of items. ends holds the index just past each list.
func wrapList(ends []int32, items arrow.ArrayData) arrow.ArrayData {
	offsets := append([]int32{0}, ends...)
	return wrap(arrow.ListOf(items.DataType()), len(ends), arrow.Int32Traits.CastToBytes(offsets), items)
}

type namedArray struct {
	name string
	data arrow.ArrayData
}

func split(columns []namedArray) (fields []arrow.Field, data []arrow.ArrayData) {
	for _, c := range columns {
		fields = append(fields, arrow.Field{Name: c.name, Type: c.data.DataType(), Nullable: true})
		data = append(data, c.data)
	}
	return fields, data
}

func wrapStruct(columns ...namedArray) arrow.ArrayData {
	fields, data := split(columns)
	return array.NewData(arrow.StructOf(fields...), data[0].Len(), []*memory.Buffer{nil}, data, 0, 0)
}

func wrapRecord(metadata map[string]string, columns ...namedArray) arrow.Record {
	fields, data := split(columns)
	arrays := make([]arrow.Array, len(data))
	for i, d := range data {
		arrays[i] = array.MakeFromData(d)
	}
	m := arrow.MetadataFrom(metadata)
	return array.NewRecord(arrow.NewSchema(fields, &m), arrays, int64(data[0].Len()))
}

// ragged gathers slices for wrapList.
type ragged[T any] struct {
	ends  []int32
	items []T
}

func (r *ragged[T]) add(items []T) {
	r.items = append(r.items, items...)
	r.ends = append(r.ends, int32(len(r.items)))
}

// The rest read arrays back, and panic on another type: call them under Recover.
// The values outlast their record, since a Budget never reuses memory.

func floatsOf(a arrow.Array) []float64 { return a.(*array.Float64).Float64Values() }

func intsOf(a arrow.Array) []int32 { return a.(*array.Int32).Int32Values() }

// listsOf cuts the items of a list array, as read decodes them, into its lists.
// An empty list is nil.
func listsOf[T any](a arrow.Array, read func(arrow.Array) []T) [][]T {
	list := a.(*array.List)
	if list.Len() == 0 {
		return nil
	}
	items := read(list.ListValues())
	offsets := list.Offsets()[:list.Len()+1]
	lists := make([][]T, list.Len())
	for i := range lists {
		if from, to := offsets[i], offsets[i+1]; from != to {
			lists[i] = slices.Clip(items)[from:to:to]
		}
	}
	return lists
}
