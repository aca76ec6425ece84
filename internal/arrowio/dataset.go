package arrowio

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"turboband/internal/dataset"
)

const (
	setFormat    = 1
	setHeaderKey = "turboband.set"
	// setBatchCells sizes the record batches, so that the copies which the
	// library makes of one stay small.
	setBatchCells   = 1 << 17
	setBatchMinRows = 1 << 10
)

// setHeader is stored as JSON in the schema's metadata. The columns follow in
// its order: float64 predictors, target, weights, offsets and frequencies, then
// int32 groups, strata and trials.
type setHeader struct {
	Format      int             `json:"format"`
	Rows        int             `json:"rows"`
	Predictors  []dataset.Field `json:"predictors"`
	Target      dataset.Field   `json:"target"`
	Weights     bool            `json:"weights"`
	Groups      bool            `json:"groups"`
	Strata      bool            `json:"strata,omitempty"`
	Offsets     bool            `json:"offsets,omitempty"`
	Frequencies bool            `json:"frequencies,omitempty"`
	Trials      bool            `json:"trials,omitempty"`
	Tabulated   bool            `json:"tabulated,omitempty"`
	dataset.Offset
}

func (h setHeader) fields() []arrow.Field {
	var fields []arrow.Field
	add := func(name string, t arrow.DataType) { fields = append(fields, arrow.Field{Name: name, Type: t}) }
	for j := range h.Predictors {
		add("x"+strconv.Itoa(j), arrow.PrimitiveTypes.Float64)
	}
	add("y", arrow.PrimitiveTypes.Float64)
	if h.Weights {
		add("weight", arrow.PrimitiveTypes.Float64)
	}
	if h.Offsets {
		add("offset", arrow.PrimitiveTypes.Float64)
	}
	if h.Frequencies {
		add("frequency", arrow.PrimitiveTypes.Float64)
	}
	if h.Groups {
		add("group", arrow.PrimitiveTypes.Int32)
	}
	if h.Strata {
		add("stratum", arrow.PrimitiveTypes.Int32)
	}
	if h.Trials {
		add("trials", arrow.PrimitiveTypes.Int32)
	}
	return fields
}

// floatColumns returns the float64 columns of s in their stored order.
func floatColumns(s *dataset.Set) [][]float64 {
	var columns [][]float64
	for _, c := range s.Predictors {
		columns = append(columns, c.Values)
	}
	columns = append(columns, s.Target.Values)
	if s.Weights != nil {
		columns = append(columns, s.Weights)
	}
	if s.Offsets != nil {
		columns = append(columns, s.Offsets)
	}
	if s.Frequencies != nil {
		columns = append(columns, s.Frequencies)
	}
	return columns
}

// intColumns returns the int32 columns of s in their stored order.
func intColumns(s *dataset.Set) [][]int32 {
	return slices.DeleteFunc([][]int32{s.Groups, s.Strata, s.Trials}, func(c []int32) bool { return c == nil })
}

// EncodeSet returns s as an uncompressed Arrow IPC stream. The bytes depend on
// s alone, so their hash can name it.
func EncodeSet(s *dataset.Set) ([]byte, error) {
	if err := s.Check(); err != nil {
		return nil, fmt.Errorf("encode data set: %w", err)
	}
	h := setHeader{
		Format:      setFormat,
		Rows:        s.Rows(),
		Target:      s.Target.Field,
		Weights:     s.Weights != nil,
		Offsets:     s.Offsets != nil,
		Offset:      s.Offset,
		Tabulated:   s.Tabulated,
		Groups:      s.Groups != nil,
		Strata:      s.Strata != nil,
		Frequencies: s.Frequencies != nil,
		Trials:      s.Trials != nil,
	}
	for _, c := range s.Predictors {
		h.Predictors = append(h.Predictors, c.Field)
	}
	header, err := json.Marshal(h)
	if err != nil {
		return nil, fmt.Errorf("encode data set: %w", err)
	}
	metadata := arrow.NewMetadata([]string{setHeaderKey}, []string{string(header)})
	schema := arrow.NewSchema(h.fields(), &metadata)

	width := schema.NumFields()
	step := max(setBatchMinRows, setBatchCells/width)
	framing := (h.Rows/step + 2) * (256 + 128*width)
	out := bytes.NewBuffer(make([]byte, 0, len(header)+framing+8*h.Rows*width))
	w := ipc.NewWriter(out, ipc.WithSchema(schema))
	for from := 0; from < h.Rows && err == nil; from += step {
		err = w.Write(setRecord(schema, s, from, min(from+step, h.Rows)))
	}
	if err := errors.Join(err, w.Close()); err != nil {
		return nil, fmt.Errorf("encode data set: %w", err)
	}
	return out.Bytes(), nil
}

// setRecord wraps rows [from, to) of s, sharing their memory.
func setRecord(schema *arrow.Schema, s *dataset.Set, from, to int) arrow.Record {
	var arrays []arrow.Array
	add := func(t arrow.DataType, values []byte) {
		buffers := []*memory.Buffer{nil, memory.NewBufferBytes(values)}
		arrays = append(arrays, array.MakeFromData(array.NewData(t, to-from, buffers, nil, 0, 0)))
	}
	for _, values := range floatColumns(s) {
		add(arrow.PrimitiveTypes.Float64, arrow.Float64Traits.CastToBytes(oneNaN(values[from:to])))
	}
	for _, values := range intColumns(s) {
		add(arrow.PrimitiveTypes.Int32, arrow.Int32Traits.CastToBytes(values[from:to]))
	}
	return array.NewRecord(schema, arrays, int64(to-from))
}

// oneNaN returns values, or a copy in which every NaN has the same bits.
func oneNaN(values []float64) []float64 {
	if !slices.ContainsFunc(values, math.IsNaN) {
		return values
	}
	values = slices.Clone(values)
	for i, v := range values {
		if math.IsNaN(v) {
			values[i] = math.NaN()
		}
	}
	return values
}

// DecodeSet is the inverse of EncodeSet. It is safe on any bytes: it allocates
// in proportion to len(data), never panics, and returns only a Set that passes
// Check. The Set shares no memory with data.
func DecodeSet(data []byte) (*dataset.Set, error) {
	var (
		s       *dataset.Set
		columns [][]float64
		filled  int
	)
	err := readStream(data, func(schema *arrow.Schema) (err error) {
		s, err = blankSet(schema, len(data))
		if err == nil {
			columns = floatColumns(s)
		}
		return err
	}, func(record arrow.Record) error {
		end := filled + int(record.NumRows())
		for j, a := range record.Columns() {
			if end > s.Rows() || a.Len() != end-filled || a.NullN() != 0 {
				return errInconsistent
			}
			if j < len(columns) {
				copy(columns[j][filled:end], a.(*array.Float64).Float64Values()[:a.Len()])
			} else {
				copy(intColumns(s)[j-len(columns)][filled:end], a.(*array.Int32).Int32Values()[:a.Len()])
			}
		}
		filled = end
		return nil
	})
	if err == nil && filled != s.Rows() {
		err = errCutShort
	}
	if err == nil {
		err = s.Check()
	}
	if err != nil {
		return nil, fmt.Errorf("decode data set: %w", err)
	}
	return s, nil
}

// blankSet allocates the Set that schema describes, if size bytes can hold it.
func blankSet(schema *arrow.Schema, size int) (*dataset.Set, error) {
	header, ok := schema.Metadata().GetValue(setHeaderKey)
	if !ok {
		return nil, errors.New("it is not a turboband data set")
	}
	var h setHeader
	err := json.Unmarshal([]byte(header), &h)
	switch {
	case h.Format > setFormat:
		return nil, fmt.Errorf("it has format %d, and this release reads up to %d: upgrade turboband", h.Format, setFormat)
	case err != nil:
		return nil, err
	case h.Format < 1 || h.Rows < 0 || h.Rows > size/8/(len(h.Predictors)+1),
		!slices.EqualFunc(h.fields(), schema.Fields(), arrow.Field.Equal):
		return nil, errInconsistent
	}
	s := &dataset.Set{Target: dataset.Column{Field: h.Target, Values: make([]float64, h.Rows)}}
	for _, f := range h.Predictors {
		s.Predictors = append(s.Predictors, dataset.Column{Field: f, Values: make([]float64, h.Rows)})
	}
	if h.Weights {
		s.Weights = make([]float64, h.Rows)
	}
	s.Offset = h.Offset
	s.Tabulated = h.Tabulated
	if h.Offsets {
		s.Offsets = make([]float64, h.Rows)
	}
	if h.Groups {
		s.Groups = make([]int32, h.Rows)
	}
	if h.Strata {
		s.Strata = make([]int32, h.Rows)
	}
	if h.Frequencies {
		s.Frequencies = make([]float64, h.Rows)
	}
	if h.Trials {
		s.Trials = make([]int32, h.Rows)
	}
	return s, nil
}
