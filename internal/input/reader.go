package input

import (
	"context"
	"errors"
	"fmt"
	"io"

	"turboband/internal/dataset"
	"turboband/internal/dataset/cell"
	"turboband/internal/dataset/table"
	"turboband/internal/usage"
)

// reader makes passes over a source. Its rows count from 0, and leave out those
// of weight 0. A row of frequency 0, or with no trials, counts as one of those.
type reader struct {
	*source
	ctx      context.Context
	weights  *column // or nil
	maxCells int

	// These are nil without their flags. successes is the target of --trials.
	frequency, trials, successes *column

	// These are known after the first pass.
	counted bool
	rows    int
	// weightless marks the file's rows of weight 0. It is nil without weights.
	weightless []bool
	padding    int // empty rows at the end
}

func newReader(ctx context.Context, s *source) *reader {
	return &reader{source: s, ctx: ctx, maxCells: dataset.MaxCells}
}

// newColumn prepares to read a column. advice is the way out if it cannot be read.
func (r *reader) newColumn(index int, advice string) (*column, error) {
	info := r.columns[index]
	if info.Unsupported != "" {
		return nil, r.errorf("column %s has the type %s, which is not supported: %s",
			quote(info.Name), info.Unsupported, advice)
	}
	c := &column{index: index, style: r.format.style(), stated: r.stated[index]}
	c.Name = info.Name
	c.na = newMarkers(r.markers[index], c.style)
	c.strings = info.Strings && c.stated == "" || c.stated == dataset.Category && (info.Strings || r.text != nil)
	return c, nil
}

// others returns the rest of the file's columns, as far as they can be read.
func (r *reader) others(columns []*column) []*column {
	taken := make([]bool, len(r.columns))
	for _, c := range columns {
		taken[c.index] = true
	}
	var others []*column
	for j, info := range r.columns {
		if !taken[j] && info.Unsupported == "" {
			c := &column{index: j}
			c.Name = info.Name
			others = append(others, c)
		}
	}
	return others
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
		if c.labels != nil {
			c.labels = newDictionary(c.labels.limit)
		}
	}
	r.weightless = r.weightless[:0]
	r.padding = 0
	rows := 0
	err := r.each(columns, func(b *batch, start int) error {
		rows = start + len(b.kept)
		r.markWeightless(b)
		if b.block.Padding < b.block.Rows {
			r.padding = 0
		}
		r.padding += b.block.Padding
		expected := r.expectedRows(rows, b.block.Progress)
		switch {
		case r.counted && rows > r.rows:
			return r.changedError()
		case store && r.mustCount(expected, len(columns)):
			return errCountFirst
		}
		for j, c := range columns {
			c.profile.merge(&b.parts[j].profile, start)
			if store {
				c.store(&b.parts[j], expected)
			} else {
				least, most := extremes(b.parts[j].values)
				c.largest = max(c.largest, -least, most)
			}
		}
		return r.checkLabelMemory(columns)
	})
	switch {
	case errors.Is(err, errCountFirst):
		if err := r.countRows(len(columns)); err != nil {
			return err
		}
		return r.survey(columns, store)
	case err == nil && r.counted && rows != r.rows:
		return r.changedError()
	}
	r.counted = true
	r.rows = rows
	return err
}

// weighsRows reports whether a row can have weight 0.
func (r *reader) weighsRows() bool { return r.weights != nil || r.frequency != nil || r.trials != nil }

func (r *reader) markWeightless(b *batch) {
	if !r.weighsRows() {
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
	place, text, err := r.lookUp(c, row)
	if err != nil {
		return err
	}
	return usage.Errorf("%s, %s, column %s: %s %w", r.name, place, quote(c.Name), text, fmt.Errorf(format, args...))
}

// lookUp returns a cell's place and its text, in the words of a message.
func (r *reader) lookUp(c *column, row int) (place, text string, err error) {
	above := 0 // rows of the file, with those of weight 0
	err = r.each([]*column{{index: c.index, unparsed: true}}, func(b *batch, start int) error {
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
	return place, text, err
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
	stale := filter(columns, func(c *column) bool { return c.stale })
	if len(stale) == 0 {
		return nil
	}
	return r.survey(stale, true)
}
