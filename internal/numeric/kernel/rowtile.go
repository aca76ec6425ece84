package kernel

// RowTile is a stretch of consecutive rows, few enough to stay in cache, grouped by
// their chunks on one predictor's track. The kernels trust it as they do a Track.
type RowTile struct {
	// Rows holds row numbers times Lanes, and has capacity for Lookahead more.
	Rows []uint32
	// Rise is each row's height above the last knot of its chunk.
	Rise   []float64
	Groups []Group
}

// Group is the rows that a row tile has of one chunk. There is at least one.
type Group struct {
	Chunk uint64
	End   uint64 // index in RowTile.Rows just past the group
}

// AddRowTile adds Σ v and Σ v·rise over each of the row tile's groups to its chunk's sums.
func AddRowTile(sums []Mark, s *RowTile, v []Vec) {
	switch {
	case len(s.Groups) == 0:
	case active != portable:
		rowTileAsm(&s.Rows[0], &s.Rise[0], &s.Groups[0], len(s.Groups), &v[0], &sums[0])
	default:
		row := uint64(0)
		for _, g := range s.Groups {
			part := sumRows(v, s.Rows[row:g.End], s.Rise[row:])
			sums[g.Chunk].Sum.Add(&part.Sum)
			sums[g.Chunk].Dot.Add(&part.Dot)
			row = g.End
		}
	}
}
