package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"turboband/internal/arrowio"
	"turboband/internal/arrowio/parquet"
	"turboband/internal/dataset"
	"turboband/internal/dataset/table"
	"turboband/internal/input/delimited"
	"turboband/internal/input/parts"
	"turboband/internal/input/xlsx"
	"turboband/internal/usage"
)

// source is an open file, whatever its format.
type source struct {
	storage
	name    string // for messages
	format  Format
	exact   bool // nothing is guessed
	options delimited.Options
	table   table.Table
	assumed []string

	// These are set for a text file or a worksheet.
	text     *delimited.Table
	lineWord string // what the file calls the Lines of a block
	noHeader bool
	// These are set for a text file alone.
	isText    bool
	separator byte
	// otherSheets lists a workbook's sheets, if it has several.
	otherSheets string

	// These have an entry for each column.
	columns []table.Column // every one has a name
	unnamed []bool         // the header has no name for it
	stated  []dataset.Kind // by --types, or ""
	markers [][]string     // by --na

	byName, byLooseName map[string][]int
}

// openSource opens a file and tells its format from its content. wanted names
// the columns that the caller will look for.
func openSource(ctx context.Context, path string, format Format, wanted []string, keepEmptyRows bool) (*source, error) {
	if err := format.check(); err != nil {
		return nil, err
	}
	format = format.withExactDefaults()
	options, err := textOptions(format, wanted)
	if err != nil {
		return nil, usage.Errorf("%w", err)
	}
	options.KeepEmptyRows = keepEmptyRows || options.Exact
	s := &source{name: path, format: format, exact: options.Exact, options: options, lineWord: "line"}
	if path == "-" {
		s.name = "standard input"
	}
	err = s.openPath(ctx, path)
	if err == nil {
		err = s.nameColumns()
	}
	if err != nil {
		return nil, errors.Join(s.blame(ctx, err), s.Close())
	}
	if err := s.applyTypes(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	s.applyMarkers()
	return s, nil
}

func textOptions(format Format, wanted []string) (delimited.Options, error) {
	separator, err := delimited.ParseSeparator(format.Separator)
	options := delimited.Options{
		Encoding:  format.Encoding,
		Separator: separator,
		Header:    map[string]delimited.Header{"yes": delimited.WithHeader, "no": delimited.NoHeader}[format.Header],
		SkipLines: format.SkipLines,
		Exact:     format.exact(),
		Wanted:    matcher(wanted...),
		Numbered:  !slices.ContainsFunc(wanted, func(name string) bool { return !delimited.IsNumbered(name) }),
		Missing:   slices.Clone(format.NA),
	}
	for _, item := range format.NA { // the columns have no names yet
		options.Missing = append(options.Missing, item[strings.LastIndex(item, "=")+1:])
	}
	if format.Fit != nil {
		options.CodePage = format.Fit.Encoding
		for _, spelling := range format.Fit.Columns {
			options.Missing = append(options.Missing, spelling.NA...)
		}
	}
	slices.Sort(options.Missing)
	options.Missing = slices.Compact(options.Missing)
	return options, err
}

// batchMemory is what a file's own buffers may take, or 0 for no limit.
func (s *source) batchMemory() int64 {
	const batchesAtOnce = 4
	return s.format.Memory / batchesAtOnce
}

func (s *source) openPath(ctx context.Context, path string) error {
	if !isFolder(path) {
		data, err := s.open(ctx, path)
		if err != nil {
			return err
		}
		return s.openTable(ctx, data)
	}
	folder, err := parts.Open(path, s.batchMemory())
	if err != nil {
		return err
	}
	s.table = folder
	s.closers = append(s.closers, folder.Close)
	return nil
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
	switch {
	case xlsx.Is(head):
	case s.format.Sheet != "":
		return errors.New("--sheet is for xlsx workbooks, and this file is not one")
	case !parquet.Is(head) && !arrowio.IsIPC(head):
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
	switch {
	case xlsx.Is(head):
		err = s.openSheet(ctx, data)
	case parquet.Is(head):
		s.table, err = parquet.Open(data, s.batchMemory())
	default:
		s.table, err = arrowio.OpenTable(data, s.batchMemory())
	}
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

func (s *source) openText(text delimited.Source, head []byte) error {
	if err := refuseOtherFormat(s.name, head); err != nil {
		return err
	}
	t, err := delimited.Open(text, s.options)
	if err != nil {
		return err
	}
	s.useText(t)
	s.isText = true
	s.separator = t.Separator()
	return nil
}

func (s *source) useText(t *delimited.Table) {
	s.table = t
	s.text = t
	s.noHeader = !t.HasHeader()
}

func (s *source) openSheet(ctx context.Context, data *io.SectionReader) error {
	book, err := xlsx.Open(data, s.batchMemory())
	if err != nil {
		return err
	}
	sheet, err := book.Choose(s.format.Sheet)
	if err != nil {
		return err
	}
	if book.Sheets() > 1 {
		s.otherSheets = book.SheetNames()
	}
	if s.format.Sheet == "" && book.Sheets() > 1 {
		s.assume("the data is on sheet %q (--sheet)", sheet.Name)
	}
	text := s.newSpool(dataset.MaxUnpacked(data.Size()))
	shape, err := book.WriteText(ctx, text, sheet, s.format.style())
	if err != nil {
		return err
	}
	if shape.Merged {
		s.assume("a merged cell holds its value in each of its rows")
	}
	options := s.options
	options.Encoding = "utf-8"
	options.Separator = '\t'
	options.Width = shape.Width
	t, err := delimited.Open(textOf(text.contents()), options)
	if err != nil {
		return err
	}
	s.useText(t)
	s.lineWord = "sheet row"
	return nil
}
