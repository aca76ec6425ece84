// Package xlsx writes one sheet of an Excel workbook out as tab-separated text,
// a line for each row, so that titles, headers and numbers typed as text are
// handled as they are in CSV.
//
// It streams the sheet's XML. Only a cell's style tells a date from a number,
// and excelize gives the style only after loading the whole sheet into memory.
package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"turboband/internal/dataset"
)

// Is reports whether head starts a zip archive, which an xlsx file is.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) }

// Workbook is an open xlsx file.
type Workbook struct {
	parts    map[string]*zip.File // by lower-case path
	sheets   []Sheet
	strings  []string
	formats  []format // by style number
	date1904 bool
}

// Sheet is one worksheet.
type Sheet struct {
	Name   string
	hidden bool
	part   string
}

func damaged(err error) error {
	return errors.New("the xlsx workbook is damaged: " + err.Error()) // not wrapped: it may hold io.EOF
}

// Open reads a workbook's list of sheets, its styles and its shared strings. It
// refuses strings that take more than memory bytes, unless that is 0.
func Open(data *io.SectionReader, memory int64) (*Workbook, error) {
	archive, err := zip.NewReader(data, data.Size())
	if err != nil {
		return nil, damaged(err)
	}
	w := &Workbook{parts: map[string]*zip.File{}}
	limit := dataset.MaxUnpacked(data.Size())
	left := uint64(limit)
	for _, f := range archive.File {
		if f.UncompressedSize64 > left { // the zip reader holds each part to this size
			return nil, fmt.Errorf("it unpacks to more than %d MiB, the limit for its size", limit>>20)
		}
		left -= f.UncompressedSize64
		w.parts[strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/"))] = f
	}
	main, err := w.relations("")
	book := main.ofType("officeDocument")
	if err != nil || !strings.HasSuffix(book, ".xml") || strings.HasPrefix(book, "word/") {
		return nil, w.otherArchive(book)
	}
	if text := w.parts["xl/sharedstrings.xml"]; text != nil && memory > 0 && text.UncompressedSize64 > uint64(memory) {
		return nil, errors.New("its text is too large for the memory that this process may use: " +
			"save the sheet as CSV, or raise the limit")
	}
	if err := w.load(book); err != nil {
		return nil, damaged(err)
	}
	return w, nil
}

// otherArchive says what a zip archive is, given the part that should be its workbook.
func (w *Workbook) otherArchive(book string) error {
	switch {
	case strings.HasSuffix(book, ".bin") || w.parts["xl/workbook.bin"] != nil:
		return errors.New("it is a binary Excel workbook (.xlsb): in Excel, use Save As and choose xlsx or CSV")
	case w.parts["content.xml"] != nil:
		return errors.New("it is an OpenDocument file (.ods): in LibreOffice, use Save As and choose xlsx or CSV")
	case w.parts["index/document.iwa"] != nil:
		return errors.New("it is an Apple Numbers file: use Export To and choose Excel (xlsx) or CSV")
	}
	return errors.New("it is a zip archive, but not an xlsx workbook: unpack it, or save it as xlsx or CSV")
}

func (w *Workbook) load(book string) error {
	related, err := w.relations(book)
	if err != nil {
		return err
	}
	err = w.walk(book, func(_ *xml.Decoder, e xml.StartElement) error {
		switch e.Name.Local {
		case "workbookPr":
			// Extensions have elements of the same name, without the attribute.
			date1904, _ := strconv.ParseBool(attribute(e, "date1904"))
			w.date1904 = w.date1904 || date1904
		case "sheet":
			for _, r := range related {
				if r.id == attribute(e, "id") && r.kind == "worksheet" {
					state := attribute(e, "state")
					hidden := state == "hidden" || state == "veryHidden"
					w.sheets = append(w.sheets, Sheet{Name: attribute(e, "name"), hidden: hidden, part: r.target})
					break
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return errors.Join(w.loadStrings(related.ofType("sharedStrings")), w.loadFormats(related.ofType("styles")))
}

func (w *Workbook) open(part string) (io.ReadCloser, error) {
	f := w.parts[strings.ToLower(part)]
	if f == nil {
		return nil, fmt.Errorf("its part %q is missing", part)
	}
	return f.Open()
}

// walk calls visit for each element of a part that visit has not consumed.
func (w *Workbook) walk(part string, visit func(*xml.Decoder, xml.StartElement) error) error {
	r, err := w.open(part)
	if err != nil {
		return err
	}
	defer r.Close() //nolint:errcheck // only read
	for d := xml.NewDecoder(r); ; {
		token, err := d.Token()
		if e, ok := token.(xml.StartElement); ok {
			err = visit(d, e)
		} else if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

type relation struct{ id, kind, target string }

type relationList []relation

func (l relationList) ofType(kind string) string {
	for _, r := range l {
		if r.kind == kind {
			return r.target
		}
	}
	return ""
}

// relations lists the parts that a part refers to. The package itself is "".
func (w *Workbook) relations(part string) (list relationList, err error) {
	const maxRelations = 10_000
	dir, name := path.Split(part)
	err = w.walk(dir+"_rels/"+name+".rels", func(_ *xml.Decoder, e xml.StartElement) error {
		target, absolute := strings.CutPrefix(attribute(e, "Target"), "/")
		if !absolute {
			target = path.Join(dir, target)
		}
		list = append(list, relation{attribute(e, "Id"), path.Base(attribute(e, "Type")), target})
		if len(list) > maxRelations {
			return errors.New("it has too many parts")
		}
		return nil
	})
	return list, err
}

func (w *Workbook) loadStrings(part string) error {
	if part == "" {
		return nil
	}
	return w.walk(part, func(d *xml.Decoder, e xml.StartElement) error {
		if e.Name.Local != "si" {
			return nil
		}
		c, err := readContent(d, nil)
		w.strings = append(w.strings, string(c.text))
		return err
	})
}

// Choose returns the sheet with this name or number, or for "" the only
// visible sheet that holds anything.
func (w *Workbook) Choose(name string) (Sheet, error) {
	if name == "" {
		return w.onlySheet()
	}
	for _, s := range w.sheets {
		if strings.EqualFold(strings.TrimSpace(s.Name), strings.TrimSpace(name)) {
			return s, nil
		}
	}
	if n, err := strconv.Atoi(name); err == nil && 1 <= n && n <= len(w.sheets) {
		return w.sheets[n-1], nil
	}
	return Sheet{}, fmt.Errorf("--sheet: there is no sheet %q; the sheets are %s", name, sheetNames(w.sheets))
}

// Sheets returns how many worksheets there are.
func (w *Workbook) Sheets() int { return len(w.sheets) }

// SheetNames lists the worksheets for a message.
func (w *Workbook) SheetNames() string { return sheetNames(w.sheets) }

func (w *Workbook) onlySheet() (Sheet, error) {
	if len(w.sheets) == 0 {
		return Sheet{}, errors.New("the workbook has no worksheet")
	}
	errFound := errors.New("found")
	var filled []Sheet
	for _, s := range w.sheets {
		err := w.walk(s.part, func(_ *xml.Decoder, e xml.StartElement) error {
			if e.Name.Local == "v" || e.Name.Local == "is" {
				return errFound
			}
			return nil
		})
		if err != nil && !errors.Is(err, errFound) {
			return Sheet{}, damaged(err)
		} else if err != nil && !s.hidden {
			filled = append(filled, s)
		}
	}
	if len(filled) > 1 {
		return Sheet{}, fmt.Errorf("several sheets hold data (%s): choose one with --sheet", sheetNames(filled))
	}
	if len(filled) == 0 {
		return w.sheets[0], nil
	}
	return filled[0], nil
}

func sheetNames(sheets []Sheet) string {
	names := make([]string, len(sheets))
	for i, s := range sheets {
		names[i] = strconv.Quote(s.Name)
	}
	return strings.Join(names, ", ")
}
