package mars

import "turboband/internal/model"

// arena hands out slices from a few large blocks, which the next sample reuses.
type arena[T any] struct {
	blocks      [][]T
	block, used int
}

// take returns n elements with arbitrary contents. All the blocks have blockSize, which is at least n.
func (a *arena[T]) take(n, blockSize int) []T {
	if n == 0 {
		return nil
	}
	if a.used+n > blockSize {
		a.block++
		a.used = 0
	}
	if a.block == len(a.blocks) {
		a.blocks = append(a.blocks, make([]T, blockSize))
	}
	a.used += n
	return a.blocks[a.block][a.used-n : a.used : a.used]
}

// store is the memory for parents' tables.
type store struct {
	floats    arena[float64]
	indices   arena[uint32]
	blockSize int
	bytes     int64 // handed out
}

// slicesPerBlock is how many of the longest slices fit in a block. What is
// left at a block's end is then under a third of what it has handed out.
const slicesPerBlock = 4

// storeBytes bounds the memory of a store that has handed out so many bytes, in slices up to longest.
func storeBytes(handedOut int64, longest int) int64 {
	lastBlocks := model.Bytes(slicesPerBlock, longest, 8+4)
	return handedOut + handedOut/(slicesPerBlock-1) + lastBlocks
}

// reset takes back all the slices. None that is handed out next may be over longest.
func (s *store) reset(longest int) {
	if size := slicesPerBlock * longest; size > s.blockSize {
		*s = store{blockSize: size}
	}
	s.floats.block = 0
	s.floats.used = 0
	s.indices.block = 0
	s.indices.used = 0
	s.bytes = 0
}

func (s *store) takeFloats(n int) []float64 {
	s.bytes += 8 * int64(n)
	return s.floats.take(n, s.blockSize)
}

func (s *store) takeIndices(n int) []uint32 {
	s.bytes += 4 * int64(n)
	return s.indices.take(n, s.blockSize)
}
