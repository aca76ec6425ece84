package input

import (
	"errors"
	"math"

	"turboband/internal/dataset"
)

const (
	// bytesPerCell is the least that a job needs: a value, its copy in the
	// bytes that are stored, and room for the garbage of reading them.
	bytesPerCell = 20
	// bytesPerLabel is what a growing dictionary takes for a label, beside its text.
	bytesPerLabel = 160
)

// errCountFirst stops a pass over a file that may be too long, so that its rows
// are counted before any room is made for them.
var errCountFirst = errors.New("the rows must be counted")

// rowLimit returns the most rows that so many columns may have, and whether
// memory sets that limit.
func (r *reader) rowLimit(columns int) (rows int, byMemory bool) {
	columns = max(columns, 1)
	rows = min(dataset.MaxRows, r.maxCells/columns)
	fitting := r.format.Memory / bytesPerCell / int64(columns)
	if r.format.Memory > 0 && fitting < int64(rows) {
		return int(fitting), true
	}
	return rows, false
}

// mustCount reports whether a file that seems to have so many rows comes near the limit.
func (r *reader) mustCount(expected, columns int) bool {
	limit, _ := r.rowLimit(columns)
	return !r.counted && expected > limit/4
}

// countRows makes a pass that keeps nothing, and refuses a file with too many rows.
func (r *reader) countRows(columns int) error {
	limit, byMemory := r.rowLimit(columns)
	rows := 0
	err := r.each(nil, func(b *batch, start int) error {
		rows = start + len(b.kept)
		// A file that is plainly too long is refused on a fair sample.
		if rows <= limit && (rows <= limit/50 || r.expectedRows(rows, b.block.Progress) <= 2*limit) {
			return nil
		}
		if byMemory {
			return r.errorf("it has more than %d rows, which with %s in use fill the memory that this process may use "+
				"(%d MiB for data): %s, or raise the limit", limit, plural(columns, "column"), r.format.Memory>>20, adviceSmaller)
		}
		return r.errorf("it has more than %d rows, the limit with %s in use: %s",
			limit, plural(columns, "column"), adviceSmaller)
	})
	r.rows = rows
	r.counted = true
	return err
}

const adviceSmaller = "take a sample, or choose fewer --features"

// expectedRows guesses a little above the file's number of rows, from those read
// so far, so that most columns are allocated once.
func (r *reader) expectedRows(rows int, progress float64) int {
	expected := 1.5 * float64(rows)
	switch {
	case r.counted:
		expected = float64(r.rows)
	case r.table.Rows() > 0 && !r.weighsRows():
		expected = float64(r.table.Rows())
	case progress > 0:
		expected = 1.05 * float64(rows) / progress
	}
	return max(rows, int(min(expected, math.MaxInt32)))
}

// checkLabelMemory refuses labels that, with the values, take over half
// the memory. Sorting them takes about as much again.
func (r *reader) checkLabelMemory(columns []*column) error {
	total := int64(0)
	for _, c := range columns {
		total += 8 * int64(cap(c.Values))
	}
	for _, c := range columns {
		if c.labels == nil {
			continue
		}
		total += c.labels.bytes
		if r.format.Memory > 0 && total > r.format.Memory/2 {
			return r.errorf("its labels, such as those of column %s, fill the memory that this process may use: "+
				"leave out columns of free text with --exclude, or raise the limit", quote(c.Name))
		}
	}
	return nil
}
