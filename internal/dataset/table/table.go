// Package table is what every file format is read into: named columns, and
// blocks of cells that have not been given a meaning yet.
package table

import "slices"

// Table is a file of rows and columns. It can be scanned any number of times.
// The errors of a table describe the file and do not name it.
type Table interface {
	Columns() []Column
	// Scan starts at the first row. Its blocks have a vector for each of the
	// columns given, which are distinct indexes into Columns.
	Scan(columns []int) (Scanner, error)
	// Rows returns the number of rows if the file states it, and else 0.
	Rows() int64
	// Assumed tells what has been assumed about the file's form so far.
	Assumed() []string
}

// Column describes one column of a table.
type Column struct {
	Name string // as the file writes it, and empty if it gives none
	// Strings is set if the file declares that the values are text.
	Strings bool
	// Factor is set if it also declares that they are the labels of a category.
	Factor bool
	// Unsupported names the column's type if it cannot be scanned.
	Unsupported string
}

// UnknownType is the Unsupported of a type that holds nothing to fit, or that
// is newer than this program.
const UnknownType = "geometry or another special type"

// Scanner fills b with the next rows, reusing its memory, or returns io.EOF. It
// may leave the costly part to finish, which is then called before b is used,
// possibly while later blocks are being scanned.
type Scanner func(b *Block) (finish func() error, err error)

// Block is a run of rows.
type Block struct {
	Rows    int
	Vectors []Vector
	// Lines holds each row's line in the file, if the format has lines.
	Lines []int
	// Padding counts the empty rows that end the block.
	Padding int
	// Progress is the share of the file read with this block, or 0 if unknown.
	Progress float64
	// Buffer is the scanner's to use.
	Buffer []byte
}

// Reset empties b and gives it this many vectors.
func (b *Block) Reset(vectors int) {
	b.Rows = 0
	b.Padding = 0
	b.Progress = 0
	b.Lines = b.Lines[:0]
	b.Vectors = slices.Grow(b.Vectors[:0], vectors)[:vectors]
	for j := range b.Vectors {
		v := &b.Vectors[j]
		v.Type = Text
		v.Cells = v.Cells[:0]
		v.Values = v.Values[:0]
	}
}

// Type says how a vector holds its cells.
type Type uint8

// The types of vector.
const (
	Text    Type = iota // in Cells
	Numbers             // in Values
	Times               // in Values, as seconds since 1970-01-01T00:00:00Z
)

// Vector is one column of a block. A null is an empty cell, or cell.Blank.
type Vector struct {
	Type   Type
	Cells  [][]byte
	Values []float64
}
