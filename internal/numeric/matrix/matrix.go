// Package matrix has the dense linear algebra that the fitters share. It is written
// out here because a library's would not give the same bits on every machine.
package matrix

import (
	"math"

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

// Bytes returns the memory of a Square of a size.
func Bytes(size int) int64 {
	stride := int64(kernel.Padded(size))
	return 8 * ((stride+1)*stride + kernel.Lanes)
}

// Copy makes m a copy of another matrix.
func (m *Square) Copy(from *Square) {
	*m = Square{from.Size, from.Stride, append(m.Entries[:0], from.Entries...)}
}

// Row returns row i, with its padding.
func (m *Square) Row(i int) []float64 { return m.Entries[i*m.Stride:][:m.Stride] }

// fewProducts is the most multiplications for which plain loops beat a call of the kernel.
const fewProducts = 24

// addRows adds Σ scale·by[j][k]·m[j][from:] to dst, over the rows j from first up to end, which are at most
// eight. It may go on to the end of dst's last vector, and skips the work if all those multiples are 0.
func (m *Square) addRows(dst []float64, from int, scale float64, by *Square, k, first, end int) {
	column := by.Entries[first*by.Stride+k:]
	rows := m.Entries[first*m.Stride+from:]
	if (end-first)*len(dst) <= fewProducts {
		for j := range end - first {
			multiple := scale * column[j*by.Stride]
			for i, entry := range rows[j*m.Stride:][:len(dst)] {
				dst[i] += float64(multiple * entry)
			}
		}
		return
	}
	var multiples kernel.Vec
	var bits uint64
	for j := range multiples[:end-first] {
		entry := column[j*by.Stride]
		multiples[j] = scale * entry
		bits |= math.Float64bits(entry)
	}
	if bits<<1 != 0 { // The shift drops the sign of −0.
		kernel.AddCombination(dst[:kernel.Padded(len(dst))], &multiples, rows[:kernel.Lanes*m.Stride])
	}
}
