package mars

// arena hands out slices from a few large blocks, which the next sample reuses.
type arena[T any] struct {
	blocks      [][]T
	block, used int
}

// take returns n elements with arbitrary contents. A new block has at least blockSize.
func (a *arena[T]) take(n, blockSize int) []T {
	for a.block < len(a.blocks) && a.used+n > len(a.blocks[a.block]) {
		a.block++
		a.used = 0
	}
	if a.block == len(a.blocks) {
		a.blocks = append(a.blocks, make([]T, max(n, blockSize)))
	}
	a.used += n
	return a.blocks[a.block][a.used-n : a.used : a.used]
}

// store is the memory for parents' tables.
type store struct {
	floats    arena[float64]
	indices   arena[uint32]
	blockSize int
	bytes     int // handed out
}

func (s *store) reset(rows int) {
	s.floats.block = 0
	s.floats.used = 0
	s.indices.block = 0
	s.indices.used = 0
	s.blockSize = 4*rows + 1024
	s.bytes = 0
}

func (s *store) takeFloats(n int) []float64 {
	s.bytes += 8 * n
	return s.floats.take(n, s.blockSize)
}

func (s *store) takeIndices(n int) []uint32 {
	s.bytes += 4 * n
	return s.indices.take(n, s.blockSize)
}
