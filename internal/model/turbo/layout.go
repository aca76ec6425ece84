package turbo

import (
	"fmt"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
	"turboband/internal/numeric/scratch"
)

// layout is the candidates of a data set, arranged for the kernels. It depends
// on the predictors alone, so every resample and every thread shares it.
type layout struct {
	spans    []int // ascending; the candidates are the union of theirs
	endSpan  int
	screened bool // the columns have row tiles, and their tracks no rows
	padded   int  // the rows, rounded up to whole vectors
	columns  []column
	all      []int // the numbers of the columns
	weights  []float64
	// zeros and noGroups stand in for a column's z and group where it has none.
	zeros    []float64
	noGroups []uint16

	bins, chunks, groups int // totals over the columns
}

// column is one predictor. Its hinges are the bins of its track. Its indicators
// are unions of its groups: a category's levels, or present and missing.
type column struct {
	track    kernel.Track
	rowTiles []kernel.RowTile
	order    []uint32 // the rows by ascending value, which is the track's order reversed
	// z is (x − centre)·scale. It is the minimum's where x is missing, so that
	// every hinge is 0 there.
	z             []float64
	centre, scale float64
	knots         []float64 // of each bin, in the user's units
	ties          []uint32  // of each bin, how many rows lie exactly at its knot

	group    []uint16   // of each row
	members  [][]uint32 // the rows of each group, but none for the baseline
	baseline int        // the group that no indicator holds

	// support lists the rows on which a hinge or an indicator can be other than 0, and supportZ
	// holds their z. They are nil unless those rows are few, as for a count that is mostly 0.
	support  []uint32
	supportZ []float64

	// These are where the column starts, in a slice that has an entry for each bin, chunk or group of all.
	firstBin, firstChunk, firstGroup int
}

func (c *column) standardise(x float64) float64 { return float64((x - c.centre) * c.scale) }

// rows returns the rows from first up to end on the track, the last of them first.
func (c *column) rows(first, end int) []uint32 { return c.order[len(c.order)-end : len(c.order)-first] }

// chunkBins returns the range of bins in a chunk.
func (c *column) chunkBins(chunk int) (first, end int) {
	if chunk > 0 {
		first = int(c.track.Chunks[chunk-1])
	}
	return first, int(c.track.Chunks[chunk])
}

// rowsBefore returns where a bin starts on the track.
func (c *column) rowsBefore(bin int) int {
	if bin == 0 {
		return 0
	}
	return int(c.track.Bins[bin-1].End)
}

// lastKnot returns the standardised knot that ends a chunk.
func (c *column) lastKnot(chunk int) float64 { return c.standardise(c.knots[c.track.Chunks[chunk]-1]) }

// finest sorts the spans, and deletes those whose knots a smaller one has too.
func finest(spans []int) []int {
	slices.Sort(spans)
	kept := spans[:0]
	for _, span := range spans {
		if !slices.ContainsFunc(kept, func(smaller int) bool { return span%smaller == 0 }) {
			kept = append(kept, span)
		}
	}
	return kept
}

func sharedLayout(d *model.Data, spans []int, endSpan int, screened bool, threads int) *layout {
	return model.Derive(d, fmt.Sprint("turbo", spans, endSpan, screened), func() *layout {
		return newLayout(d, spans, endSpan, screened, threads)
	})
}

func newLayout(d *model.Data, spans []int, endSpan int, screened bool, threads int) *layout {
	padded := kernel.Padded(d.N)
	lay := &layout{
		spans:    slices.Clone(spans),
		endSpan:  max(endSpan, 1),
		screened: screened,
		padded:   padded,
		columns:  make([]column, len(d.X)),
		weights:  make([]float64, padded),
		zeros:    make([]float64, padded),
		noGroups: make([]uint16, padded),
	}
	copy(lay.weights, d.W)
	parallel.For(threads, len(d.X), func(_, j int) {
		c := &lay.columns[j]
		c.z = lay.zeros
		c.group = lay.noGroups
		if d.Categorical(j) {
			lay.groupLevels(c, d, j)
		} else {
			lay.placeNumbers(c, d, j)
		}
		if !screened { // whose replays take every part as dense
			lay.findSupport(c, d.N)
		}
	})
	for j := range lay.columns {
		c := &lay.columns[j]
		c.firstBin = lay.bins
		c.firstChunk = lay.chunks
		c.firstGroup = lay.groups
		lay.all = append(lay.all, j)
		lay.bins += len(c.track.Bins)
		lay.chunks += len(c.track.Chunks)
		lay.groups += len(c.members)
	}
	return lay
}

func (lay *layout) groupLevels(c *column, d *model.Data, j int) {
	c.group = make([]uint16, lay.padded)
	c.members = make([][]uint32, len(d.Fields[j].Levels))
	for i, level := range d.X[j] {
		c.group[i] = uint16(level)
		c.members[int(level)] = append(c.members[int(level)], uint32(i))
	}
	c.baseline = d.Baseline(j)
	c.members[c.baseline] = nil
}

func (lay *layout) placeNumbers(c *column, d *model.Data, j int) {
	if d.HasMissing(j) {
		lay.groupMissing(c, d.X[j])
	}
	if lo, hi := d.Range(j); lo < hi {
		lay.placeKnots(c, d, j)
	}
}

// sparseShare: a row costs about this many times more in a sparse part than in a dense one.
const sparseShare = 2

// findSupport sets the support of a column of n rows, if it is sparse.
func (lay *layout) findSupport(c *column, n int) {
	rows := slices.Concat(c.members...)
	above := c.rows(0, c.rowsBefore(len(c.knots))) // the least value
	if sparseShare*(len(rows)+len(above)) > n {
		return
	}
	c.support = slices.Concat(rows, above)
	slices.Sort(c.support)
	c.supportZ = lay.zeros
	if len(above) > 0 {
		c.supportZ = scratch.Gather(nil, c.z, c.support)
		c.track.Rise = slices.Clone(c.track.Rise[:len(above)])
	}
}

func (lay *layout) groupMissing(c *column, x []float64) {
	c.group = make([]uint16, lay.padded)
	c.members = make([][]uint32, 2)
	for i, v := range x {
		if math.IsNaN(v) {
			c.group[i] = 1
			c.members[1] = append(c.members[1], uint32(i))
		}
	}
}

// placeKnots builds the track of a predictor that is not constant.
func (lay *layout) placeKnots(c *column, d *model.Data, j int) {
	order := d.Order[j]
	lo, hi := d.Range(j)
	c.centre = d.Median(j)
	c.scale = unitScale(hi - lo)
	c.z = scratch.Staggered[float64](lay.padded, j+1)
	for i, x := range d.X[j] {
		if math.IsNaN(x) {
			x = lo
		}
		c.z[i] = c.standardise(x)
	}

	c.order = order
	lay.cutBins(c, d, j)
	if lay.screened {
		c.track.Rise = nil
		c.cutRowTiles(d.N)
	} else {
		c.track.Rows = c.trackRows(0, c.rowsBefore(len(c.knots)))
	}
}

// cutBins walks down the distinct values of predictor j. It ends a bin at each candidate
// knot, and a chunk once its bins have enough rows.
func (lay *layout) cutBins(c *column, d *model.Data, j int) {
	x := d.X[j]
	n := len(c.order)
	t := &c.track
	// Rise holds the sorted values at first, and each bin turns its own into heights.
	t.Rise = scratch.Make[float64](n)
	for i, row := range c.order {
		t.Rise[n-1-i] = x[row]
	}
	known := d.Known(j)
	most := min(known/lay.spans[0]+1, n)
	t.Bins = make([]kernel.Bin, 0, most)
	c.knots = make([]float64, 0, most)
	c.ties = make([]uint32, 0, most)
	enough := chunkRows(n)
	binned := 0       // the rows in the bins so far
	chunked := 0      // and in the chunks
	multiple := known // the next ascending position that a span selects
	for above := 0; above < n; {
		knot := t.Rise[above]
		past := above + 1
		for past < n && t.Rise[past] == knot {
			past++
		}
		// The knot holds the observations at the ascending positions from first up to end.
		first := d.Before(j, n-past)
		end := d.Before(j, n-above)
		if multiple >= end {
			multiple = lastMultiple(end, lay.spans...)
		}
		minimum := past == n
		selected := multiple >= first
		clearOfEnds := min(known-end, end) >= lay.endSpan
		if minimum || selected && clearOfEnds {
			c.addBin(knot, binned, above)
			c.ties = append(c.ties, uint32(past-above))
			binned = above
			if minimum || binned-chunked >= enough {
				t.Chunks = append(t.Chunks, uint32(len(t.Bins)))
				chunked = binned
			}
		}
		above = past
	}
}

// trackRows returns the rows from first up to end on the track, as the kernels take them.
func (c *column) trackRows(first, end int) []uint32 {
	rows := make([]uint32, 0, end-first+kernel.Lookahead)
	for _, row := range slices.Backward(c.rows(first, end)) {
		rows = append(rows, row*kernel.Lanes)
	}
	return rows
}

// chunkRows returns the least rows in a chunk of a track of n, but for the last chunk. About √n
// balances storing a mark for each chunk against visiting a winner's rows past the last mark.
func chunkRows(n int) int {
	const (
		share  = 0.8
		fewest = 16
	)
	return max(fewest, int(math.Sqrt(float64(n))*share))
}

// lastMultiple returns the greatest number under end that one of the spans divides.
func lastMultiple(end int, spans ...int) (last int) {
	for _, span := range spans {
		last = max(last, (end-1)/span*span)
	}
	return last
}

// offers reports whether a bin's knot is a candidate under one of the spans that the layout serves.
// The column is d's j-th.
func (c *column) offers(d *model.Data, j, bin, span int) bool {
	end := len(c.order) - int(c.track.Bins[bin].End)
	return lastMultiple(d.Before(j, end), span) >= d.Before(j, end-int(c.ties[bin]))
}

// addBin makes a bin of the track's rows from first up to end, which lie above the knot.
func (c *column) addBin(knot float64, first, end int) {
	t := &c.track
	z := c.standardise(knot)
	bin := kernel.Bin{End: uint64(end)}
	if len(c.knots) > 0 {
		bin.Gap = c.standardise(c.knots[len(c.knots)-1]) - z
	}
	t.Bins = append(t.Bins, bin)
	c.knots = append(c.knots, knot)
	for i := first; i < end; i++ {
		t.Rise[i] = c.standardise(t.Rise[i]) - z
	}
}

// unitScale returns the power of two that brings spread to about 1, and so
// rescales without rounding.
func unitScale(spread float64) float64 {
	_, exponent := math.Frexp(spread)
	return math.Ldexp(1, -exponent)
}
