package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
	"turboband/internal/usage"
)

// reader makes passes over a source. Its rows count from 0, and leave out those
// of weight 0.
type reader struct {
	*source
	ctx      context.Context
	na       markers
	weights  *column // or nil
	maxCells int

	// These are known after the first pass.
	surveyed bool
	rows     int
	// weightless marks the file's rows of weight 0. It is nil without weights.
	weightless []bool
	padding    int // empty rows at the end
}

func newReader(ctx context.Context, s *source) *reader {
	return &reader{source: s, ctx: ctx, na: newMarkers(s.format), maxCells: dataset.MaxCells}
}

// newColumn prepares to read a column. advice is the way out if it cannot be read.
func (r *reader) newColumn(index int, advice string) (*column, error) {
	info := r.columns[index]
	if info.Unsupported != "" {
		return nil, r.errorf("column %s has the type %s, which is not supported: %s",
			quote(info.Name), info.Unsupported, advice)
	}
	c := &column{index: index, style: r.format.style()}
	c.Name = info.Name
	return c, nil
}

// each calls visit with every batch and the row at which it starts, until visit
// returns an error. io.EOF ends the pass early without being one.
func (r *reader) each(columns []*column, visit func(b *batch, row int) error) error {
	s, err := r.scan(columns)
	if err != nil {
		return err
	}
	defer s.close()
	for row := 0; err == nil; {
		var b *batch
		b, err = s.next()
		if err == nil {
			err = visit(b, row)
			row += len(b.kept)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// survey profiles the columns. If store is set, it also keeps their values.
func (r *reader) survey(columns []*column, store bool) error {
	for _, c := range columns {
		c.Values = c.Values[:0]
		c.profile = profile{}
		c.stale = false
	}
	maxRows := min(dataset.MaxRows, r.maxCells/max(len(columns), 1))
	rows := 0
	r.weightless = r.weightless[:0]
	padding := 0
	err := r.each(columns, func(b *batch, row int) error {
		rows = row + len(b.kept)
		r.markWeightless(b)
		if b.block.Padding < b.block.Rows {
			padding = 0
		}
		padding += b.block.Padding
		expected := expectedRows(rows, b.block.Progress)
		// A file that is plainly too long is refused early, on a fair sample.
		if store && (rows > maxRows || rows > maxRows/50 && expected > 2*maxRows) {
			return r.errorf("it has more than %d rows, the limit with %s in use: take a sample, or choose fewer --features",
				maxRows, plural(len(columns), "column"))
		}
		for j, c := range columns {
			c.profile.merge(&b.parts[j].profile, row)
			if store {
				c.store(&b.parts[j], min(expected, maxRows))
			}
		}
		return nil
	})
	if err == nil && r.surveyed && rows != r.rows {
		return r.changedError()
	}
	r.surveyed = true
	r.rows = rows
	r.padding = padding
	return err
}

func (r *reader) markWeightless(b *batch) {
	if r.weights == nil {
		return
	}
	start := len(r.weightless)
	for range b.block.Rows {
		r.weightless = append(r.weightless, true)
	}
	for _, i := range b.kept {
		r.weightless[start+i] = false
	}
}

func (r *reader) changedError() error { return r.errorf("it changed while it was being read") }

// expectedRows guesses a little above the file's number of rows, so that most
// columns are allocated once.
func expectedRows(rows int, progress float64) int {
	if progress <= 0 {
		return rows + rows/2
	}
	return max(rows, int(min(1.05*float64(rows)/progress, math.MaxInt32)))
}

func (c *column) store(p *part, expectedRows int) {
	if c.labels != nil {
		c.labels.translate(p)
	}
	if len(c.Values)+len(p.values) > cap(c.Values) {
		c.Values = append(make([]float64, 0, expectedRows), c.Values...)
	}
	c.Values = append(c.Values, p.values...)
}

// cellError is an error about one cell. The message follows the cell's text,
// which is looked up in the file again, along with its place.
func (r *reader) cellError(c *column, row int, format string, args ...any) error {
	var place, text string
	above := 0 // rows of the file, with those of weight 0
	err := r.each([]*column{{index: c.index}}, func(b *batch, start int) error {
		if row-start >= len(b.kept) {
			above += b.block.Rows
			return nil
		}
		i := b.kept[row-start]
		place = fmt.Sprintf("row %d", above+i+1)
		if len(b.block.Lines) > 0 {
			place += fmt.Sprintf(" (%s %d)", r.lineWord, b.block.Lines[i])
		}
		text = cellText(&b.block.Vectors[0], row-start)
		return io.EOF
	})
	if err != nil {
		return err
	}
	return usage.Errorf("%s, %s, column %s: %s %w", r.name, place, quote(c.Name), text, fmt.Errorf(format, args...))
}

func cellText(v *table.Vector, i int) string {
	if v.Type == table.Numbers && !cell.IsBlank(v.Values[i]) {
		return fmt.Sprint(v.Values[i])
	}
	v.ToText(cell.Style{})
	if text := cell.Trim(v.Cells[i]); len(text) > 0 {
		return quote(string(text))
	}
	return "a blank cell"
}

// reread reads the stale columns again.
func (r *reader) reread(columns []*column) error {
	stale := slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return !c.stale })
	if len(stale) == 0 {
		return nil
	}
	return r.survey(stale, true)
}
