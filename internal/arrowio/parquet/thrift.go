package parquet

import (
	"bytes"
	"context"

	"github.com/apache/thrift/lib/go/thrift"
)

// walker reads Thrift's compact encoding field by field. The library keeps its
// own types for Parquet's metadata internal.
type walker struct {
	protocol   *thrift.TCompactProtocol
	rest       *bytes.Buffer
	size       int
	fieldStart int // the offset of the last field's header
}

func newWalker(text []byte) *walker {
	rest := bytes.NewBuffer(text)
	protocol := thrift.NewTCompactProtocolConf(&thrift.TMemoryBuffer{Buffer: rest}, &thrift.TConfiguration{})
	return &walker{protocol: protocol, rest: rest, size: len(text)}
}

// offset returns how many bytes have been read.
func (w *walker) offset() int { return w.size - w.rest.Len() }

func (w *walker) skip(kind thrift.TType) error {
	return thrift.SkipDefaultDepth(context.Background(), w.protocol, kind)
}

// fields reads a struct. visit must consume the value of each field.
func (w *walker) fields(visit func(id int16, kind thrift.TType) error) error {
	ctx := context.Background()
	if _, err := w.protocol.ReadStructBegin(ctx); err != nil {
		return err
	}
	for {
		w.fieldStart = w.offset()
		_, kind, id, err := w.protocol.ReadFieldBegin(ctx)
		if err != nil {
			return err
		}
		if kind == thrift.STOP {
			return w.protocol.ReadStructEnd(ctx)
		}
		if err := visit(id, kind); err != nil {
			return err
		}
	}
}
