package parquet

import (
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/thrift/lib/go/thrift"

	"turboband/internal/dataset"
)

// Field numbers in parquet.thrift.
const (
	fileSchema      = 2
	fileEncryption  = 8
	elementChildren = 5
	elementLogical  = 10
	// lastLogical is FLOAT16, the last logical type that the library knows.
	// It also lacks reservedLogical.
	lastLogical     = 15
	reservedLogical = 9
)

// maxSchemaNodes leaves room for the nested columns of a file at the limit.
const maxSchemaNodes = 4 * dataset.MaxColumns

var (
	errCutShort = errors.New("it is cut short")
	errSchema   = errors.New("its schema has too many columns")
)

// footer is a file's metadata, in Thrift.
type footer struct {
	text []byte
	// unknownAt holds the start and end in text of the header of each field that
	// gives a logical type which the library does not know.
	unknownAt [][2]int
	// unknown marks the top-level columns that have such a type.
	unknown map[int]bool
}

// readFooter walks the file's metadata, so that the library allocates only for
// lists that are really there.
func readFooter(data *io.SectionReader) (*footer, error) {
	var tail [8]byte
	if _, err := data.ReadAt(tail[:], data.Size()-int64(len(tail))); err != nil {
		return nil, errCutShort
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	start := data.Size() - int64(len(tail)) - length
	switch {
	case string(tail[4:]) == encryptedMagic:
		return nil, unsupported("encryption")
	case string(tail[4:]) != magic || start < 0:
		return nil, errCutShort
	}
	f := &footer{text: make([]byte, length), unknown: map[int]bool{}}
	if _, err := data.ReadAt(f.text, start); err != nil {
		return nil, errCutShort
	}
	w := newWalker(f.text)
	return f, w.fields(func(id int16, kind thrift.TType) error {
		switch {
		case id == fileEncryption:
			return unsupported("encryption")
		case id == fileSchema && kind == thrift.LIST:
			return f.walkSchema(w)
		}
		return w.skip(kind)
	})
}

// walkSchema checks that the nodes claim no more children than there are nodes,
// and finds the unknown logical types. The nodes come depth first.
func (f *footer) walkSchema(w *walker) error {
	_, nodes, err := w.protocol.ReadListBegin(context.Background())
	if err != nil {
		return err
	} else if nodes > maxSchemaNodes {
		return errSchema
	}
	unclaimed := nodes
	column := -1
	nested := 0 // nodes of that column which are still to come
	for i := range nodes {
		children, unknown, err := f.walkNode(w)
		unclaimed -= children
		switch {
		case err != nil:
			return err
		case children < 0 || unclaimed < 0:
			return errSchema
		case i == 0: // the root
		case nested > 0:
			nested += children - 1
		default:
			column++
			nested = children
			f.unknown[column] = unknown
		}
	}
	return nil
}

func (f *footer) walkNode(w *walker) (children int, unknown bool, err error) {
	err = w.fields(func(id int16, kind thrift.TType) error {
		switch {
		case id == elementChildren && kind == thrift.I32:
			n, err := w.protocol.ReadI32(context.Background())
			children = int(n)
			return err
		case id == elementLogical && kind == thrift.STRUCT:
			header := [2]int{w.fieldStart, w.offset()}
			unknown = true
			err := w.fields(func(logical int16, kind thrift.TType) error { // a union
				unknown = logical > lastLogical || logical == reservedLogical
				return w.skip(kind)
			})
			if unknown {
				f.unknownAt = append(f.unknownAt, header)
			}
			return err
		}
		return w.skip(kind)
	})
	return children, unknown, err
}

// metadata decodes the footer. The library panics at an unknown logical type,
// so each such field is first given a number that Thrift skips.
func (f *footer) metadata() (*metadata.FileMetaData, error) {
	const unusedField = "\x0C\x7E" // a struct with the number 63
	var text []byte
	done := 0
	for _, header := range f.unknownAt {
		text = append(text, f.text[done:header[0]]...)
		text = append(text, unusedField...)
		done = header[1]
	}
	return metadata.NewFileMetaData(append(text, f.text[done:]...), nil)
}
