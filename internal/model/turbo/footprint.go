package turbo

import (
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

const vecBytes = 8 * kernel.Lanes

// Footprint bounds the memory of a Fitter.
func Footprint(s model.Shape, o model.Options) model.Footprint {
	// A span leaves one candidate in so many rows, and the minimum is always one.
	perColumn := 1
	for _, span := range finest(slices.Clone(s.Spans)) {
		perColumn += s.Rows / s.RowSpan(span)
	}
	perColumn = min(perColumn, s.Rows)
	candidates := model.Bytes(s.Curved(), perColumn) + int64(s.Flags)
	chunks := s.Curved()*min(s.Rows/chunkRows(s.Rows)+1, perColumn) + s.Flags
	knots := stepwise.MostKnots(s, o)

	fitter := searchBytes(s, candidates, chunks) + historyBytes(s, knots, chunks) + stepwise.FinishBytes(knots, s, o)
	if s.Rows >= screenedRows {
		fitter += screenBytes(s, candidates, chunks)
	}
	const threadPerRow = 8 + 4 // the sorted values and each row's chunk, while a column is cut into row tiles
	return model.Footprint{
		Tables:    layoutBytes(s, perColumn, chunks),
		Fitter:    fitter,
		Thread:    model.Bytes(s.Rows, threadPerRow),
		Model:     stepwise.ModelBytes(knots, s, o),
		FullModel: stepwise.ModelBytes(knots, s, o),
		Terms:     knots,
	}
}

// layoutBytes counts every column as dense. A sparse one has a support, but a track shorter by as much.
func layoutBytes(s model.Shape, candidatesPerColumn, chunks int) int64 {
	const (
		perRow       = 8 + 8 + 2 // weights, zeros, noGroups
		perNumber    = 8 + 8 + 4 // z, and the track's or the row tiles' rise and row
		perGrouped   = 2 + 4     // group, members
		perCandidate = 16 + 8 + 4
		perTileGroup = 16
		perColumn    = 6 << 10 // the column itself, and the most that scratch.Staggered skips
	)
	return model.Bytes(s.Rows, perRow+perNumber*s.Numeric()) +
		scratch.Grown(model.Bytes(s.Rows, perGrouped, s.Categories+s.Incomplete)) +
		model.Bytes(s.Numeric(), candidatesPerColumn, perCandidate) +
		model.Bytes(chunks, s.Rows/tileRows+1, perTileGroup) +
		model.Bytes(s.Predictors, perColumn)
}

// searchBytes is the part of a search that does not grow as its pass goes on.
func searchBytes(s model.Shape, candidates int64, chunks int) int64 {
	const (
		perRow       = vecBytes + kernel.Lanes + 8 // v, the counts, the response
		perGathered  = 4 + 8                       // products.rows and weights
		perCell      = 2                           // its segment
		perCandidate = 3 * vecBytes                // its score and floor
		perChunk     = vecBytes + 16               // best, slots
		perGroup     = 3 * vecBytes                // its residual, and its line
		perColumn    = 5 << 10                     // edges, pieces, and the most that scratch.Staggered skips
	)
	bytes := model.Bytes(s.Rows, perRow+perCell*s.Predictors) + perCandidate*candidates +
		model.Bytes(chunks, perChunk) + model.Bytes(s.Groups(), perGroup) + model.Bytes(s.Predictors, perColumn)
	if s.Rows < screenedRows {
		dots := vecBytes * candidates / int64(max(s.Curved(), 1))
		bytes += scratch.Grown(dots + model.Bytes(s.Rows, perGathered))
	}
	return bytes
}

// historyBytes is the part that grows, after a pass of so many knots.
func historyBytes(s model.Shape, knots, chunks int) int64 {
	records := knots + 2 // with the intercept's and the response's
	marks := model.Bytes(records, chunks, bytesPerMark)
	if s.Rows < screenedRows {
		// The data may have fewer chunks than the shape allows, and then more records own marks.
		perRecord := model.Bytes(chunks, bytesPerMark)
		marks = min(marks, max(markBudget, fewestOwners*perRecord)+perRecord)
	}
	groups := model.Bytes(records, s.Groups(), vecBytes)
	triangles := model.Bytes(records, records, 3*vecBytes/2) // rInverse, skew, and the records' coefficients
	const perTerm = 96 + 2*vecBytes                          // a lane's function, and the line of its cut
	terms := model.Bytes(knots, kernel.Lanes, perTerm+2*s.MostLevels())
	return marks + groups + scratch.Grown(triangles+terms)
}

// screenBytes is what screening adds, if it comes to warm every chunk.
func screenBytes(s model.Shape, candidates int64, chunks int) int64 {
	const (
		perChunk     = 8 * vecBytes              // its end, bound and sums
		perCell      = 4 + 8                     // an interior's row and rise
		perCandidate = 16 + 2*vecBytes/warmShare // its bin, and the scores that lengthen has outgrown
		perCopied    = 8 + 2                     // a cell of the excerpt
	)
	excerpt := model.Bytes(stripeRows, 2*vecBytes+perCopied*s.Predictors)
	return model.Bytes(chunks, perChunk) + model.Bytes(s.Rows, s.Curved(), perCell) + perCandidate*candidates +
		scratch.Grown(excerpt)
}
