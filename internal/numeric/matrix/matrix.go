// Package matrix has the dense linear algebra that the fitters share. It is written
// out here because a library's would not give the same bits on every machine.
package matrix

import (
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Square is a square matrix whose rows are padded to whole vectors. The zero value is empty.
type Square struct {
	// Row i starts at Entries[i·Stride]. Callers change only the entries.
	Size, Stride int
	Entries      []float64
}

// Reset makes m the zero matrix of a size.
func (m *Square) Reset(size int) {
	m.Size = size
	m.Stride = kernel.Padded(size)
	// The spare rows let addRows start anywhere in the last ones.
	scratch.Zeros(&m.Entries, (m.Stride+1)*m.Stride+kernel.Lanes)
}

// Copy makes m a copy of another matrix.
func (m *Square) Copy(from *Square) {
	*m = Square{from.Size, from.Stride, append(m.Entries[:0], from.Entries...)}
}

// Row returns row i, with its padding.
func (m *Square) Row(i int) []float64 { return m.Entries[i*m.Stride:][:m.Stride] }

// addRows adds to dst, which is whole vectors long, the given multiples of the
// rows from first on, taken from a column on. It skips the work if all are 0.
func (m *Square) addRows(dst []float64, multiples *kernel.Vec, first, column int) {
	if *multiples != (kernel.Vec{}) {
		kernel.AddCombination(dst, multiples, m.Entries[first*m.Stride+column:][:kernel.Lanes*m.Stride])
	}
}

// column returns, times scale, the entries of column k in the rows from first on that are under end.
func (m *Square) column(k, first, end int, scale float64) (v kernel.Vec) {
	for i := range min(kernel.Lanes, end-first) {
		v[i] = scale * m.Entries[(first+i)*m.Stride+k]
	}
	return v
}
