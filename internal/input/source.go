package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"turboband/internal/arrowio"
	"turboband/internal/arrowio/parquet"
	"turboband/internal/dataset"
	"turboband/internal/dataset/table"
	"turboband/internal/input/delimited"
	"turboband/internal/input/xlsx"
	"turboband/internal/usage"
)

// source is an open file, whatever its format.
type source struct {
	storage
	name      string // for messages
	format    Format
	text      delimited.Options
	table     table.Table
	columns   []table.Column // every one has a name
	unnamed   []bool         // the header has no name for this column
	separator byte           // of a text file, or else 0
	lineWord  string         // what the file calls the Lines of a block
	isText    bool
	noHeader  bool
	assumed   []string
}

// openSource opens a file and tells its format from its content. wanted names
// the columns that the caller will look for.
func openSource(ctx context.Context, path string, format Format, wanted []string, keepEmptyRows bool) (*source, error) {
	if err := format.check(); err != nil {
		return nil, err
	}
	separator, err := delimited.ParseSeparator(format.Separator)
	if err != nil {
		return nil, usage.Errorf("%w", err)
	}
	s := &source{name: path, format: format, lineWord: "line", text: delimited.Options{
		Encoding: format.Encoding, Separator: separator, SkipLines: format.SkipLines, KeepEmptyRows: keepEmptyRows,
		Header:   map[string]delimited.Header{"yes": delimited.WithHeader, "no": delimited.NoHeader}[format.Header],
		Expected: func(name string) bool { return slices.Contains(wanted, name) },
	}}
	if path == "-" {
		s.name = "standard input"
	}
	data, err := s.open(ctx, path)
	if err == nil {
		err = s.openTable(ctx, data)
	}
	if err == nil {
		err = s.nameColumns()
	}
	if err != nil {
		return nil, errors.Join(s.blame(ctx, err), s.Close())
	}
	return s, nil
}

// blame turns an error about the file into one for the user, which names it.
func (s *source) blame(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, errSpool):
		return fmt.Errorf("%s: %w", s.name, err)
	}
	return s.errorf("%w", err)
}

func (s *source) errorf(format string, args ...any) error {
	return usage.Errorf("%s: %w", s.name, fmt.Errorf(format, args...))
}

func (s *source) assume(format string, args ...any) {
	s.assumed = append(s.assumed, fmt.Sprintf(format, args...))
}

func (s *source) allAssumed() []string { return slices.Concat(s.table.Assumed(), s.assumed) }

func (s *source) openTable(ctx context.Context, data *io.SectionReader) (err error) {
	text := textOf(data)
	head, err := readHead(text)
	gzipped := bytes.HasPrefix(head, []byte(gzipMagic))
	if gzipped {
		packed := data
		text = delimited.Source{Open: func() (io.Reader, error) { return gunzip(ctx, packed) }}
		head, err = readHead(text)
	}
	if err != nil {
		return err
	}
	var open func(*io.SectionReader) (table.Table, error)
	switch {
	case xlsx.Is(head):
		open = func(data *io.SectionReader) (table.Table, error) { return s.openSheet(ctx, data) }
	case s.format.Sheet != "":
		return errors.New("--sheet is for xlsx workbooks, and this file is not one")
	case parquet.Is(head):
		open = parquet.Open
	case arrowio.IsIPC(head):
		open = arrowio.OpenTable
	default:
		return s.openText(text, head)
	}
	if gzipped { // these formats need random access
		r, err := gunzip(ctx, data)
		if err != nil {
			return err
		}
		data, err = s.copyOf(io.NopCloser(r), dataset.MaxBytes)
		if err != nil {
			return err
		}
	}
	s.table, err = open(data)
	return err
}

func textOf(data *io.SectionReader) delimited.Source {
	return delimited.Source{
		Open: func() (io.Reader, error) { return io.NewSectionReader(data, 0, data.Size()), nil },
		Size: data.Size(),
	}
}

func readHead(text delimited.Source) ([]byte, error) {
	r, err := text.Open()
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, 64))
}

// otherFormats are the first bytes of files that are often mistaken for tables.
var otherFormats = []struct{ magic, name string }{
	{"\xD0\xCF\x11\xE0", "an old .xls workbook, or one with a password"},
	{"\x28\xB5\x2F\xFD", "compressed with zstd"},
	{"BZh91AY", "compressed with bzip2"},
	{"\xFD7zXZ", "compressed with xz"},
	{"7z\xBC\xAF", "a 7-Zip archive"},
	{gzipMagic, "compressed twice"},
	{"FEA1\x00", "Feather version 1"},
	{"X\n\x00\x00", "an R .rds file"},
	{"RDX3\n", "an R .RData file"},
	{"SQLite format", "an SQLite database"},
	{"\x89HDF", "HDF5"},
	{"%PDF-", "a PDF"},
	{`{"`, "JSON"}, {"[{", "JSON"}, {"{\n", "JSON"}, {"[\n", "JSON"},
	{"<?xml", "XML"}, {"<!DOCTYPE", "a web page"}, {"<!doctype", "a web page"}, {"<html", "a web page"},
	{"version https://git-lfs", "a Git LFS pointer, not the data"},
}

func (s *source) openText(text delimited.Source, head []byte) error {
	for _, f := range otherFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return fmt.Errorf("it is %s: save the table as CSV (plain or gzip), xlsx, Parquet or Arrow", f.name)
		}
	}
	t, err := delimited.Open(text, s.text)
	if err != nil {
		return err
	}
	s.table = t
	s.isText = true
	s.separator = t.Separator()
	s.noHeader = !t.HasHeader()
	return nil
}

func (s *source) openSheet(ctx context.Context, data *io.SectionReader) (table.Table, error) {
	book, err := xlsx.Open(data)
	if err != nil {
		return nil, err
	}
	sheet, err := book.Choose(s.format.Sheet)
	if err != nil {
		return nil, err
	}
	if s.format.Sheet == "" && book.Sheets() > 1 {
		s.assume("the data is on sheet %q (--sheet)", sheet.Name)
	}
	text := s.newSpool(dataset.MaxUnpacked(data.Size()))
	options := s.text
	options.Encoding = "utf-8"
	options.Separator = '\t'
	options.Width, err = book.WriteText(ctx, text, sheet, s.format.style())
	if err != nil {
		return nil, err
	}
	t, err := delimited.Open(textOf(text.contents()), options)
	if err != nil {
		return nil, err
	}
	s.lineWord = "sheet row"
	s.noHeader = !t.HasHeader()
	return t, nil
}
