package predict

import (
	"context"
	"errors"
	"io"
	"math"
	"strconv"

	"turboband/internal/numeric/parallel"
	"turboband/internal/result/csvout"
)

// blockRows keeps a block's columns in the first-level cache while hundreds of models visit them.
const blockRows = 512

// Counts tells how many rows were predicted, and how many of those are unlike the data or blank.
type Counts struct{ Rows, Extrapolated, Blank int }

// WriteCSV writes a row to w for each row that next returns, until it returns io.EOF.
func (p *Predictor) WriteCSV(
	ctx context.Context,
	w io.Writer,
	next func() ([][]float64, error),
	threads int,
) (counts Counts, err error) {
	out := csvout.NewWriter(w)
	width := len(p.saved.Model.Columns())
	blocks := make([]Block, 2*threads)
	p.Predict(&blocks[0], make([][]float64, width))
	for _, c := range blocks[0].Columns() {
		out.Text(c.Name)
	}
	if !p.options.Terms {
		out.Text("extrapolated")
	}
	for _, c := range blocks[0].LaterColumns() {
		out.Text(c.Name)
	}
	out.End()
	x := make([][]float64, width)
	for more := true; more; {
		more, err = gather(x, next, len(blocks)*blockRows)
		if err != nil {
			return counts, err
		}
		n := min(len(x[0]), len(blocks)*blockRows)
		active := blocks[:(n+blockRows-1)/blockRows]
		parallel.For(
			threads,
			len(active),
			func(_, k int) { p.Predict(&active[k], slice(x, k*blockRows, min((k+1)*blockRows, n))) },
		)
		for k := range active {
			active[k].write(out, &counts)
		}
		if err := errors.Join(out.Flush(), ctx.Err()); err != nil {
			return counts, err
		}
		x = slice(x, n, len(x[0]))
	}
	return counts, nil
}

// gather appends to x until it has the given number of rows. It reports false if
// they ran out first.
func gather(x [][]float64, next func() ([][]float64, error), rows int) (full bool, err error) {
	for len(x[0]) < rows {
		batch, err := next()
		if errors.Is(err, io.EOF) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		for j := range x {
			x[j] = append(x[j], batch[j]...)
		}
	}
	return true, nil
}

func slice(x [][]float64, first, end int) [][]float64 {
	part := make([][]float64, len(x))
	for j := range x {
		part[j] = x[j][first:end]
	}
	return part
}

func (b *Block) write(out *csvout.Writer, counts *Counts) {
	columns := b.Columns()
	later := b.LaterColumns()
	for row, outside := range b.Extrapolated {
		for _, c := range columns {
			out.Number(c.Values[row])
		}
		if b.Terms == nil {
			out.Text(strconv.FormatBool(outside))
		}
		for _, c := range later {
			out.Number(c.Values[row])
		}
		out.End()
		counts.Rows++
		if math.IsNaN(columns[0].Values[row]) {
			counts.Blank++
		} else if outside {
			counts.Extrapolated++
		}
	}
}
