package xlsx

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strconv"
	"sync"
)

// maxMerges bounds the memory that a sheet's merged cells take.
const maxMerges = 1 << 21

// place is a cell's row and column, from 1.
type place struct{ row, column int }

// mergeTag matches the ref of <mergeCell ref="A2:A11"/>.
var mergeTag = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(?:\w+:)?mergeCell\s[^>]*ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)["']`)
})

// mergedDown returns the last row of each merged cell that spans several, by its
// top left corner. The list follows the sheet's cells, and this pass finds it in
// a fraction of the time that decoding their XML would take.
func (w *Workbook) mergedDown(sheet Sheet) (map[place]int, error) {
	r, err := w.open(sheet.part)
	if err != nil {
		return nil, err
	}
	defer r.Close() //nolint:errcheck // only read
	tags := bufio.NewReader(r)
	lastRows := map[place]int{}
	for len(lastRows) < maxMerges {
		tag, err := tags.ReadSlice('<')
		if errors.Is(err, io.EOF) {
			return lastRows, nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
		if !bytes.Contains(tag, []byte("mergeCell")) {
			continue
		}
		if match := mergeTag().FindSubmatch(tag); match != nil {
			first, _ := strconv.Atoi(string(match[2])) // a row that is out of range has no cell
			last, _ := strconv.Atoi(string(match[3]))
			if last > first {
				lastRows[place{first, columnNumber(string(match[1]))}] = last
			}
		}
	}
	return nil, errors.New("it has too many merged cells")
}

// mergedCell is the text of a merged cell, which is repeated down to its last row.
type mergedCell struct {
	text    []byte
	lastRow int
}

// hold keeps the text of the current cell if it is merged with cells below.
func (s *sheetWriter) hold(text []byte) {
	lastRow, merged := s.lastRows[place{s.row, s.column}]
	if !merged {
		return
	}
	for len(s.held) <= s.column {
		s.held = append(s.held, mergedCell{})
	}
	s.held[s.column] = mergedCell{bytes.Clone(text), lastRow}
}

// repeatMerged writes the merged cells that cover this row, to the left of a column.
func (s *sheetWriter) repeatMerged(before int) error {
	for column := s.written + 1; column < min(before, len(s.held)); column++ {
		if s.held[column].lastRow < s.row {
			continue
		}
		s.shape.Merged = true
		if err := s.write(column, s.held[column].text); err != nil {
			return err
		}
	}
	return nil
}
