package turbo

import "turboband/internal/numeric/kernel"

// Each sweep leaves a mark at the end of every chunk, and measureHinge reads those of all the
// sweeps so far. A long pass over many predictors would need more memory for its marks than
// for all else. So only the first records have marks of their own, as many as fit a budget.
// From then on all the records keep the marks of every second chunk alone, then of every
// fourth, and so on. The later records store theirs where the first have dropped some, and
// measureHinge visits more rows between the last mark and the knot.
//
// Which marks are kept changes the rounding. It follows from the layout and the number of
// steps, and never from the memory that a machine has. A screened pass keeps every mark,
// because it may warm any chunk.
const (
	markBudget   = 32 << 20 // bytes
	fewestOwners = 4        // records that have marks of their own, whatever the budget
	bytesPerMark = 2 * vecBytes
)

// markOwners returns how many records have marks of their own, if there are so many chunks.
func markOwners(chunks, budget int) int {
	return max(budget/bytesPerMark/max(chunks, 1), fewestOwners)
}

// markStride returns how far apart the chunks are whose marks the records keep: those
// numbered stride − 1, 2·stride − 1 and so on, among the chunks of all the columns.
func (s *search) markStride() int {
	stride := 1
	for (len(s.history)-1)/stride >= s.markOwners {
		stride *= 2
	}
	return stride
}

// keptMark returns the place of record k's mark for a chunk whose marks are kept.
func (s *search) keptMark(k, chunk int) *kernel.Mark {
	if k < s.markOwners {
		return &s.history[k].marks[chunk]
	}
	return &s.history[k%s.markOwners].marks[chunk-k/s.markOwners]
}

// lastMarked returns the last of a column's chunks, up to the given one, whose marks are kept, or −1.
func (s *search) lastMarked(c *column, chunk int) int {
	stride := s.markStride()
	kept := (c.firstChunk+chunk+1)/stride*stride - 1
	return max(kept-c.firstChunk, -1)
}

// sweepLatest sweeps the latest record, and keeps its marks.
func (s *search) sweepLatest() {
	k := len(s.history) - 1
	rec := &s.history[k]
	if k < s.markOwners {
		s.sweep(rec)
		return
	}
	// Only a screened pass reads the marks of the response, so their memory is free.
	rec.marks = s.first.marks
	s.sweep(rec)
	stride := s.markStride()
	for chunk := stride - 1; chunk < s.chunks; chunk += stride {
		*s.keptMark(k, chunk) = rec.marks[chunk]
	}
	rec.marks = nil
}
