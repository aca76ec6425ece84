// Package delimited reads CSV, TSV and their relatives. It works out the
// encoding, the separator and where the table starts, and splits blocks of
// rows independently of each other, so that they can go to different cores.
package delimited

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"turboband/internal/dataset/table"
)

// Header says whether the first row names the columns.
type Header uint8

// The choices of Header.
const (
	DetectHeader Header = iota
	WithHeader
	NoHeader
)

// Options settle what would otherwise be detected.
type Options struct {
	Encoding  string // an IANA or WHATWG name
	Separator byte   // a space stands for any run of spaces and tabs
	Header    Header
	SkipLines int
	// Exact says that no comment, title or row name is to be looked for.
	Exact bool
	// Wanted reports whether the caller will look for a column of this name,
	// which tells the header from a preamble or a row of data. It may be nil.
	Wanted func(name string) bool
	// Numbered says that the wanted columns have names such as V1.
	Numbered bool
	// Missing are the user's own markers of a missing cell.
	Missing []string
	// CodePage names the encoding to expect of text that is not UTF-8, or is "".
	CodePage string
	// KeepEmptyRows keeps the empty rows that have a place for every cell.
	KeepEmptyRows bool
	// Width, if not 0, pads every row with empty cells to this many, as the
	// rows of a spreadsheet need.
	Width int
}

// Source is text that can be read more than once.
type Source struct {
	Open func() (io.Reader, error)
	Size int64 // 0 if unknown
}

// Table is a table.Table of delimited text.
type Table struct {
	source   Source
	options  Options
	charset  *charset
	layout   layout
	splitter splitter
	assumed  []string
	// skippedComment is set once a scan has met a comment among the rows.
	skippedComment atomic.Bool
}

// Open reads the start of the text to find its form. Text with no row gives a
// table with no column.
func Open(source Source, options Options) (*Table, error) {
	t := &Table{source: source, options: options}
	r, err := source.Open()
	if err != nil {
		return nil, err
	}
	t.charset, err = detectCharset(r, options.Encoding, options.CodePage)
	if err != nil {
		return nil, err
	}
	c, err := t.chunks(options.SkipLines, noSeparator)
	if err != nil {
		return nil, err
	}
	sample, err := c.sample(sampleRows)
	if err != nil {
		return nil, err
	}
	return t, t.findForm(sample)
}

// findForm sets the separator and the layout.
func (t *Table) findForm(sample chunk) (err error) {
	options := t.options
	var comments chunk
	if !options.Exact {
		var hint byte
		hint, sample = cutHint(sample)
		options.Separator = cmp.Or(options.Separator, hint)
		if top, rest := cutComments(sample); len(rest.text) > 0 { // else every row starts with a mark
			comments = top
			sample = rest
		}
	}
	if options.Separator == 0 {
		options.Separator = chooseSeparator(sample)
	}
	if t.options.Separator == 0 && options.Separator != ',' && options.Separator != noSeparator {
		name := separatorName(options.Separator)
		if len(name) > 1 {
			name += "s"
		}
		t.assumed = append(t.assumed, fmt.Sprintf("cells are separated by %s (--separator)", name))
	}
	t.splitter = splitter{options.Separator}
	records := sampleRecords(sample, options.Separator, options.Width)
	t.layout, err = findLayout(commentRecords(comments, options), records, options)
	t.assumed = append(t.assumed, t.layout.assumed...)
	return err
}

// Rows implements table.Table.
func (t *Table) Rows() int64 { return 0 }

// Columns implements table.Table.
func (t *Table) Columns() []table.Column { return t.layout.columns }

// Separator returns the byte between cells.
func (t *Table) Separator() byte { return t.splitter.separator }

// HasHeader reports whether a row names the columns.
func (t *Table) HasHeader() bool { return t.layout.hasHeader }

// Assumed implements table.Table.
func (t *Table) Assumed() []string {
	assumed := slices.Concat(t.charset.assumed(), t.assumed)
	if t.skippedComment.Load() {
		assumed = append(assumed, "comment lines among the rows are skipped")
	}
	return assumed
}

func (t *Table) chunks(skipLines int, separator byte) (*chunker, error) {
	r, err := t.source.Open()
	if err != nil {
		return nil, err
	}
	return &chunker{
		r: t.charset.decode(r), charset: t.charset, splitter: splitter{separator},
		size: max(chunkBytes, 256*len(t.layout.columns)), skip: skipLines, line: 1,
	}, nil
}

// Scan implements table.Table.
func (t *Table) Scan(columns []int) (table.Scanner, error) {
	c, err := t.chunks(t.layout.linesAbove, t.splitter.separator)
	if err != nil {
		return nil, err
	}
	return func(b *table.Block) (func() error, error) {
		chunk, err := c.next(&b.Buffer)
		if err != nil {
			return nil, err
		}
		b.Reset(len(columns))
		if t.source.Size > 0 && t.charset.encoding == nil {
			b.Progress = float64(c.consumed) / float64(t.source.Size)
		}
		return func() error { return t.fill(b, chunk, columns) }, nil
	}, nil
}

// fill splits a chunk into the vectors of b.
func (t *Table) fill(b *table.Block, c chunk, columns []int) error {
	width := len(t.layout.columns)
	b.Lines = slices.Grow(b.Lines, c.lines)
	for j := range b.Vectors {
		// A row takes at least a byte per cell, unless it is padded.
		b.Vectors[j].Cells = slices.Grow(b.Vectors[j].Cells, min(c.lines, len(c.text)/max(width, 1)+1))
	}
	row := record{next: c.line}
	for text := c.text; len(text) > 0; {
		text = t.splitter.split(text, &row)
		if row.err != nil {
			return row.failure()
		}
		empty := row.isEmpty()
		if empty && (!t.options.KeepEmptyRows || len(row.cells) < width && t.options.Width == 0) {
			continue
		}
		row.pad(t.options.Width)
		if len(row.cells) != width && (len(row.cells) < width || row.span() > width) {
			if t.options.Exact || !isPlainComment(row.text) {
				return t.raggedError(row)
			}
			t.skippedComment.Store(true)
			continue
		}
		row.unescape()
		for j, column := range columns {
			b.Vectors[j].AppendText(row.cells[column])
		}
		b.Lines = append(b.Lines, row.line)
		b.Padding++
		if !empty || t.options.Exact || row.quoted && width == 1 { // pandas writes a lone missing cell as ""
			b.Padding = 0
		}
	}
	b.Rows = len(b.Lines)
	return nil
}

func (t *Table) raggedError(row record) error {
	advice := "the line may be cut short or be a note; complete or remove it"
	if len(row.cells) > len(t.layout.columns) {
		advice = "put quotes around any cell that holds the separator"
	}
	return fmt.Errorf("line %d: expected %d cells, as on line %d, but found %d: %s, or set --separator or --skip-lines",
		row.line, len(t.layout.columns), t.layout.firstLine, len(row.cells), advice)
}
