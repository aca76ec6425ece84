package parquet

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/thrift/lib/go/thrift"

	"turboband/internal/dataset"
)

// Field numbers in parquet.thrift.
const (
	fileSchema, fileEncryption = 2, 8
	elementChildren            = 5
)

// maxSchemaNodes leaves room for the nested columns of a file at the limit.
const maxSchemaNodes = 4 * dataset.MaxColumns

var (
	errCutShort = errors.New("it is cut short")
	errSchema   = errors.New("its schema has too many columns")
)

// checkFooter walks the file's metadata, so that the library allocates only for
// lists that are really there.
func checkFooter(data *io.SectionReader) error {
	var tail [8]byte
	if _, err := data.ReadAt(tail[:], data.Size()-int64(len(tail))); err != nil {
		return errCutShort
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	start := data.Size() - int64(len(tail)) - length
	switch {
	case string(tail[4:]) == encryptedMagic:
		return unsupported("encryption")
	case string(tail[4:]) != magic || start < 0:
		return errCutShort
	}
	footer := make([]byte, length)
	if _, err := data.ReadAt(footer, start); err != nil {
		return errCutShort
	}
	w := walker{
		thrift.NewTCompactProtocolConf(&thrift.TMemoryBuffer{Buffer: bytes.NewBuffer(footer)}, &thrift.TConfiguration{}),
	}
	return w.fields(func(id int16, kind thrift.TType) error {
		switch {
		case id == fileEncryption:
			return unsupported("encryption")
		case id == fileSchema && kind == thrift.LIST:
			return w.schema()
		}
		return w.skip(kind)
	})
}

type walker struct{ p *thrift.TCompactProtocol }

func (w walker) skip(kind thrift.TType) error {
	return thrift.SkipDefaultDepth(context.Background(), w.p, kind)
}

// fields reads a struct. visit must consume the value of each field.
func (w walker) fields(visit func(id int16, kind thrift.TType) error) error {
	ctx := context.Background()
	if _, err := w.p.ReadStructBegin(ctx); err != nil {
		return err
	}
	for {
		_, kind, id, err := w.p.ReadFieldBegin(ctx)
		if err != nil {
			return err
		}
		if kind == thrift.STOP {
			return w.p.ReadStructEnd(ctx)
		}
		if err := visit(id, kind); err != nil {
			return err
		}
	}
}

// schema checks that the nodes claim no more children than there are nodes.
func (w walker) schema() error {
	_, nodes, err := w.p.ReadListBegin(context.Background())
	if nodes > maxSchemaNodes {
		return errSchema
	}
	unclaimed := int64(nodes)
	for i := 0; i < nodes && err == nil; i++ {
		err = w.fields(func(id int16, kind thrift.TType) error {
			if id != elementChildren || kind != thrift.I32 {
				return w.skip(kind)
			}
			children, err := w.p.ReadI32(context.Background())
			unclaimed -= int64(children)
			if children < 0 || unclaimed < 0 {
				return errSchema
			}
			return err
		})
	}
	return err
}
