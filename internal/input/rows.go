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
)

// Rows streams the rows of a file for prediction, in little memory.
type Rows struct {
	reader   *reader
	fields   []dataset.Field
	matchers []*levelMatcher // nil for a field that is not a category
	scan     *scan
	left     int // rows still to return
	warnings []string
}

// OpenRows opens the file at path, or standard input for "-", to read the
// columns that fields name. It checks the whole file first, so that a bad cell
// is reported before any row is returned.
func OpenRows(ctx context.Context, path string, format Format, fields []dataset.Field) (*Rows, error) {
	names := make([]string, len(fields))
	for j, f := range fields {
		names[j] = f.Name
	}
	src, err := openSource(ctx, path, format, names, true)
	if err != nil {
		return nil, err
	}
	r := &Rows{reader: newReader(ctx, src), fields: fields, matchers: make([]*levelMatcher, len(fields))}
	if err := r.start(); err != nil {
		return nil, errors.Join(err, src.Close())
	}
	return r, nil
}

func (r *Rows) start() error {
	columns, err := r.findColumns()
	if err != nil {
		return err
	}
	valued := filter(columns, (*column).holdsValues)
	if err := r.reader.survey(valued, false); err != nil {
		return err
	}
	for _, c := range valued {
		class := cell.Date
		if c.Kind == dataset.Number {
			class = c.mainClass()
			if class == cell.Date {
				class = cell.Number
			}
		}
		if err := r.reader.checkValues(c, class, adviceCell); err != nil {
			return err
		}
	}
	if err := r.reader.settleStyles(valued); err != nil {
		return err
	}
	for _, c := range valued {
		if err := r.checkUnit(c); err != nil {
			return err
		}
	}
	if r.reader.padding > 0 {
		r.reader.assume("the table ends above the last %s", plural(r.reader.padding, "empty row"))
	}
	r.left = r.reader.rows - r.reader.padding
	r.scan, err = r.reader.scan(columns)
	return err
}

func (r *Rows) findColumns() ([]*column, error) {
	if len(r.reader.columns) == 0 {
		return nil, r.reader.errorf("it is empty")
	}
	taken := map[int]string{}
	var columns []*column
	for j, f := range r.fields {
		index, err := r.reader.only(r.reader.matchesName(f.Name), f.Name, "a predictor of the model")
		if err != nil {
			return nil, err
		}
		if other, ok := taken[index]; ok {
			return nil, r.reader.errorf("the model needs both %s and %s, and only one is there", quote(other), quote(f.Name))
		}
		taken[index] = f.Name
		c, err := r.reader.newColumn(index, "convert it to the type that the model was fitted on")
		if err != nil {
			return nil, err
		}
		c.Kind = f.Kind
		r.reader.recall(c, f.Name)
		if r.reader.format.Fit == nil && c.stated == "" {
			c.strings = false // a fit with no record took a string such as NA for a missing cell
		}
		if f.Kind == dataset.Category {
			c.readAsLabels(0)
			r.matchers[j] = newLevelMatcher(f.Levels)
			c.knownLabels = r.matchers[j].byLabel
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// Next returns one or more rows as a slice for each field, or io.EOF after the
// last. The slices are the caller's. A missing cell is NaN, or the missing level
// of a category that has one; an unknown label is dataset.UnseenLevel.
func (r *Rows) Next() ([][]float64, error) {
	for r.left > 0 {
		b, err := r.scan.next()
		if errors.Is(err, io.EOF) {
			return nil, r.reader.changedError()
		} else if err != nil {
			return nil, err
		}
		if n := min(len(b.kept), r.left); n > 0 {
			r.left -= n
			return r.convert(b, n), nil
		}
	}
	return nil, io.EOF
}

func (r *Rows) convert(b *batch, rows int) [][]float64 {
	out := make([][]float64, len(r.fields))
	for j, m := range r.matchers {
		p := &b.parts[j]
		out[j] = slices.Clone(p.values[:rows])
		if m == nil {
			toUnits(out[j], r.fields[j].Kind)
			continue
		}
		levels := make([]float64, len(p.labels))
		for code, label := range p.labels {
			levels[code] = m.match(label, r.scan.columns[j])
		}
		for i, code := range out[j] {
			out[j][i] = m.missing
			if !math.IsNaN(code) {
				out[j][i] = levels[int(code)]
			}
		}
	}
	return out
}

// Left returns how many rows Next has yet to return.
func (r *Rows) Left() int { return r.left }

// Assumed tells what was assumed about the file's form.
func (r *Rows) Assumed() []string { return r.reader.allAssumed() }

func (r *Rows) warn(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// Warnings tell where the file may be written otherwise than the fit's was.
func (r *Rows) Warnings() []string { return r.warnings }

// Close releases the file.
func (r *Rows) Close() error {
	r.scan.close()
	return r.reader.Close()
}
