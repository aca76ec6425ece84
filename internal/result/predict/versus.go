package predict

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"turboband/internal/estimate"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
	"turboband/internal/result/csvout"
)

// Differences is some rows' predictions less other rows', on the link's scale.
// NaN stands for a pair of which a row has no prediction.
type Differences struct {
	estimate.Answer
	Counts Counts
}

// Versus returns each row of x less the same row of other, or less its only row. Both have the model's Columns.
// It overwrites cells of x as Predict does.
func (p *Predictor) Versus(x, other [][]float64) Differences {
	n := len(x[0])
	base := make([][]float64, len(other))
	for j, column := range other {
		base[j] = slices.Repeat(column, n/len(column))
	}
	var first, second Block
	p.place(&first, x)
	p.place(&second, base)
	values := make([]float64, n)
	d := Differences{Counts: Counts{Rows: n}}
	d.Answer = p.best.Ask(n, func(dst []float64, draw *estimate.Draw) {
		first.rows.Predict(dst, draw)
		second.rows.Predict(values, draw)
		kernel.AddScaled(dst, -1, values)
	})
	for row := range first.offsets {
		offset := first.offsets[row] - second.offsets[row]
		if math.IsInf(offset, 0) { // an exposure of 0
			offset = math.NaN()
		}
		for _, column := range d.columns() {
			column[row] += offset
		}
	}
	for _, column := range d.columns() {
		for _, row := range slices.Concat(first.unknown, second.unknown) {
			column[row] = math.NaN()
		}
	}
	for row, v := range d.Estimate {
		if math.IsNaN(v) {
			d.Counts.Blank++
		} else if first.Extrapolated[row] || second.Extrapolated[row] {
			d.Counts.Extrapolated++
		}
	}
	return d
}

func (d *Differences) columns() [][]float64 {
	if d.Lower == nil {
		return [][]float64{d.Estimate}
	}
	return [][]float64{d.Estimate, d.Lower, d.Upper}
}

// WriteVersus is WriteCSV for differences. other returns as many rows as next does, or one.
func (p *Predictor) WriteVersus(
	ctx context.Context,
	w io.Writer,
	next, other func() ([][]float64, error),
	threads int,
) (counts Counts, err error) {
	out := csvout.NewWriter(w)
	if len(p.best.Draws) > 0 {
		out.Row("difference", "lower", "upper")
	} else {
		out.Row("difference")
	}
	blocks := make([]Differences, 2*threads)
	x := make([][]float64, len(p.saved.Model.Columns()))
	base := make([][]float64, len(x))
	for more := true; more; {
		more, err = gather(x, next, len(blocks)*blockRows)
		if err == nil {
			_, err = gather(base, other, len(blocks)*blockRows)
		}
		if err != nil {
			return counts, err
		}
		n := min(len(x[0]), len(blocks)*blockRows)
		single := len(base[0]) == 1
		active := blocks[:(n+blockRows-1)/blockRows]
		parallel.For(threads, len(active), func(_, k int) {
			first := k * blockRows
			end := min(first+blockRows, n)
			against := base
			if !single {
				against = slice(base, first, end)
			}
			active[k] = p.Versus(slice(x, first, end), against)
		})
		for k := range active {
			active[k].write(out, &counts)
		}
		if err := errors.Join(out.Flush(), ctx.Err()); err != nil {
			return counts, err
		}
		x = slice(x, n, len(x[0]))
		if !single {
			base = slice(base, n, len(base[0]))
		}
	}
	return counts, nil
}

func (d *Differences) write(out *csvout.Writer, counts *Counts) {
	columns := d.columns()
	for row := range d.Estimate {
		for _, column := range columns {
			out.Number(column[row])
		}
		out.End()
	}
	counts.Rows += d.Counts.Rows
	counts.Blank += d.Counts.Blank
	counts.Extrapolated += d.Counts.Extrapolated
}
