package main

import (
	"math/rand/v2"

	"turboband/internal/numeric/kernel"
)

const (
	rows       = kernel.BlockRows
	binRows    = 8  // between candidate knots
	predictors = 10 // that Combine adds up
	terms      = 20 // of the model
)

var kernels = []string{"portable", "neon"}

// loop is one call of a function of the kernel.
type loop struct {
	name string
	call func()
}

// begin and end are one instruction each, which marks a call in qemu's log.
//
//go:noinline
func begin() {}

//go:noinline
func end() {}

// callLoops calls each loop with each kernel in turn.
func callLoops() error {
	for _, loop := range loops() {
		for _, name := range kernels {
			if err := kernel.Use(name); err != nil {
				return err
			}
			begin()
			loop.call()
			end()
		}
	}
	return nil
}

func loops() []loop { return append(laneLoops(), rowLoops()...) }

// laneLoops are those that serve eight resamples at once. Their values are zeros, on which little depends.
func laneLoops() []loop {
	const bins = rows / binRows
	track := &kernel.Track{
		Rows:   make([]uint32, rows, rows+kernel.Lookahead),
		Rise:   make([]float64, rows),
		Chunks: []uint32{bins},
	}
	tile := &kernel.RowTile{Rows: track.Rows, Rise: track.Rise}
	for end := uint64(binRows); end <= rows; end += binRows {
		track.Bins = append(track.Bins, kernel.Bin{End: end})
		tile.Groups = append(tile.Groups, kernel.Group{End: end})
	}
	v := make([]kernel.Vec, rows)
	out := make([]kernel.Vec, rows)
	scores := make([]kernel.Score, bins)
	marks := make([]kernel.Mark, 1)
	lines := make([]kernel.Line, terms)
	segments := make([]uint16, rows)
	parts := make([]kernel.Piecewise, predictors)
	sparse := make([]kernel.Sparse, predictors)
	for p := range parts {
		parts[p] = kernel.Piecewise{X: track.Rise, Segment: segments, Lines: lines}
		sparse[p] = kernel.Sparse{Piecewise: parts[p], Rows: track.Rows[:rows/4]}
	}
	weights := &kernel.Weights{Counts: make([][kernel.Lanes]uint8, rows), Case: track.Rise}
	var (
		from    kernel.Mark
		step    kernel.Step
		floor   kernel.Floor
		moments kernel.Moments
		one     kernel.Vec
	)
	return []loop{
		{"Sweep", func() { kernel.Sweep(track, v, &from, &step, scores, marks, out, &one) }},
		{"Norms", func() { kernel.Norms(track, v, &from, &one, &floor, scores, out, marks) }},
		{"Dots", func() { kernel.Dots(track, v, out) }},
		{"AddRowTile", func() { kernel.AddRowTile(marks, tile, v) }},
		{"Combine", func() { kernel.Combine(&kernel.Function{Parts: parts}, weights, 0, rows, out, &moments) }},
		{"Accumulate", func() { kernel.Accumulate(lines, segments[:terms]) }},
		{"SumRows", func() { kernel.SumRows(&one, v, track.Rows) }},
		{"Combine, sparse", func() { kernel.Combine(&kernel.Function{Sparse: sparse}, weights, 0, rows, out, &moments) }},
		{"Triangle.AddProduct", func() { kernel.Triangle(v).AddProduct(out, v[:terms]) }},
		{"Triangle.AddTransposed", func() { kernel.Triangle(v).AddTransposed(out, v[:terms]) }},
	}
}

// rowLoops are those that run along the rows of one resample.
func rowLoops() []loop {
	rng := rand.New(rand.NewPCG(1, 0))
	column := func() []float64 {
		values := make([]float64, rows)
		for i := range values {
			values[i] = rng.NormFloat64()
		}
		return values
	}
	x := column()
	w := column()
	dst := column()
	counts := make([]uint8, rows)
	for range rows {
		counts[rng.IntN(rows)]++
	}
	masks := make([]uint8, rows/kernel.Lanes)
	for i, count := range counts {
		masks[i/kernel.Lanes] |= min(count, 1) << (i % kernel.Lanes)
	}
	sorted := &kernel.SortedRows{Entries: make([]uint32, rows), Drop: x}
	for i := binRows - 1; i < rows; i += binRows {
		sorted.Entries[i] = kernel.AtKnot
	}
	ramp := &kernel.Ramp{Sign: 1}
	sides := &kernel.Sides{
		Sum: column(), PlusSquare: column(), MinusSquare: column(), PlusCount: column(), MinusCount: column(),
	}
	mirrored := &kernel.Mirrored{Num: column(), Den: column(), Cross: column()}
	second := column()
	pairs := make([]kernel.Pair, rows)
	columns := make([]kernel.Column, terms)
	sums := make([]kernel.Products, terms)
	eight := make([]float64, kernel.Lanes*rows)
	var (
		spare    [kernel.GramTileWidth]kernel.Column
		entering kernel.Entering
		scales   kernel.Vec
	)
	return []loop{
		{"AddGramTile", func() { kernel.AddGramTile(sums, columns, &columns[0], &spare, rows) }},
		{"Pack", func() { kernel.Pack(&spare[0], x, masks) }},
		{"Hinge", func() { kernel.Hinge(dst, x, ramp) }},
		{"AddHinge", func() { kernel.AddHinge(dst, 2, x, ramp, 1) }},
		{"WeighHinge", func() { kernel.WeighHinge(dst, 2, x, ramp, w) }},
		{"Dot", func() { kernel.Dot(x, w) }},
		{"AddScaled", func() { kernel.AddScaled(dst, 2, x) }},
		{"AddCombination", func() { kernel.AddCombination(dst, &scales, eight) }},
		{"Mul", func() { kernel.Mul(dst, x, w) }},
		{"Fill", func() { kernel.Fill(dst, 2) }},
		{"Held", func() { kernel.Held(dst, counts, w) }},
		{"Tally", func() { kernel.Tally(sides, x) }},
		{"Descend", func() { kernel.Descend(sorted, pairs, dst, second) }},
		{"Rescore", func() { kernel.Rescore(mirrored, x, w, &entering) }},
	}
}
