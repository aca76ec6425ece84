// Package dataset holds typed columns and the data set that a job fits.
package dataset

import (
	"math"
	"strconv"
	"time"
)

// Kind says what the values of a column stand for.
type Kind string

// The kinds of column.
const (
	Number    Kind = "number"
	Date      Kind = "date"      // days since 1970-01-01
	Timestamp Kind = "timestamp" // seconds since 1970-01-01T00:00:00Z
	Category  Kind = "category"  // an index into Field.Levels
)

// UnseenLevel is the value of a category cell whose label is not among the
// field's levels. Only rows read for prediction can hold it.
const UnseenLevel = -1

// Field describes a column without its values.
type Field struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	// Levels are a category's labels. Their order depends on the labels
	// alone, never on the order of the rows.
	Levels []string `json:"levels,omitempty"`
	// Shape is what the user knows of a numeric predictor's curve.
	Shape Shape `json:"shape,omitzero"`
}

// Format shows the value v as the user would write it.
func (f Field) Format(v float64) string {
	switch {
	case math.IsNaN(v):
		return ""
	case f.Kind == Category && v >= 0:
		return f.Levels[int(v)]
	case f.Kind == Date:
		return time.Unix(int64(math.Round(v))*24*60*60, 0).UTC().Format(time.DateOnly)
	case f.Kind == Timestamp:
		return time.UnixMilli(int64(math.Round(v * 1000))).UTC().Format(time.RFC3339Nano)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// Column is a field with one value per row. NaN is a missing cell.
type Column struct {
	Field
	Values []float64
}
