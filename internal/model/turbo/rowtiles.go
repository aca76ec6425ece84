package turbo

import (
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
	"turboband/internal/numeric/scratch"
)

// tileRows of v take 4 MiB. With fewer, a row tile has too few rows of each chunk.
const tileRows = 1 << 16

// cutRowTiles arranges the track's rows, out of the data's n, in row tiles.
func (c *column) cutRowTiles(n int) {
	chunks := len(c.track.Chunks)
	// Chunks count from 1 here, so that 0 marks a row that is in none.
	chunkOf := scratch.Make[uint32](n)
	knots := make([]float64, chunks+1)
	for chunk := range chunks {
		first, end := c.chunkBins(chunk)
		for _, row := range c.rows(c.rowsBefore(first), c.rowsBefore(end)) {
			chunkOf[row] = uint32(chunk + 1)
		}
		knots[chunk+1] = c.lastKnot(chunk)
	}
	held := c.rowsBefore(len(c.knots))
	rows := scratch.Make[uint32](held + kernel.Lookahead)
	rises := scratch.Make[float64](held)
	next := make([]int, chunks+1)
	for lo := 0; lo < n; lo += tileRows {
		own := chunkOf[lo:min(lo+tileRows, n)]
		// A counting sort by chunk: next holds each chunk's size, and then its next free place.
		clear(next)
		for _, chunk := range own {
			next[chunk]++
		}
		groups := make([]kernel.Group, 0, chunks)
		end := 0
		for chunk := 1; chunk <= chunks; chunk++ {
			if size := next[chunk]; size > 0 {
				next[chunk] = end
				end += size
				groups = append(groups, kernel.Group{Chunk: uint64(chunk - 1), End: uint64(end)})
			}
		}
		for k, chunk := range own {
			if chunk > 0 {
				rows[next[chunk]] = uint32((lo + k) * kernel.Lanes)
				rises[next[chunk]] = c.z[lo+k] - knots[chunk]
				next[chunk]++
			}
		}
		c.rowTiles = append(c.rowTiles, kernel.RowTile{Rows: rows[:end], Rise: rises[:end], Groups: groups})
		rows = rows[end:]
		rises = rises[end:]
	}
}

// sumChunks stores in sums, for each chunk of the given columns, Σ v and Σ v·rise over its
// own rows. It takes one row tile of every column before the next, so v is read from memory once.
func (s *search) sumChunks(
	sums []kernel.Mark,
	columns []int,
	add func(thread int, sums []kernel.Mark, rowTile *kernel.RowTile),
) {
	clear(sums)
	for k := 0; k*tileRows < s.data.N; k++ {
		parallel.For(s.threads, len(columns), func(thread, at int) {
			if c := &s.columns[columns[at]]; len(c.rowTiles) > 0 {
				add(thread, sums[c.firstChunk:], &c.rowTiles[k])
			}
		})
	}
}

func (s *search) addRowTile(_ int, sums []kernel.Mark, rowTile *kernel.RowTile) {
	kernel.AddRowTile(sums, rowTile, s.v)
}

// markChunks stores the marks that a sweep of v would, in the given columns.
func (s *search) markChunks(marks []kernel.Mark, columns []int) {
	s.sumChunks(marks, columns, s.addRowTile)
	for _, j := range columns {
		var run kernel.Mark
		c := &s.columns[j]
		for chunk := range c.track.Chunks {
			run.Descend(c.height(chunk), &marks[c.firstChunk+chunk])
			marks[c.firstChunk+chunk] = run
		}
	}
}

// height returns how far a chunk's last knot is below the previous chunk's, or 0 for the first.
func (c *column) height(chunk int) float64 {
	return c.lastKnot(max(chunk-1, 0)) - c.lastKnot(chunk)
}

// markAt returns the mark at the end of one of the column's chunks, or an empty one for −1.
func (c *column) markAt(marks []kernel.Mark, chunk int) *kernel.Mark {
	if chunk < 0 {
		return &noRows
	}
	return &marks[c.firstChunk+chunk]
}

// noRows is the mark above every row. It is only read.
var noRows kernel.Mark
