package arrowio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"turboband/internal/model"
	"turboband/internal/model/family"
)

// Packet is the input or the partial result of a task. It travels as an Arrow
// IPC stream of one row, followed by a CRC-32C of that stream.
type Packet struct {
	Header  string // JSON, which gives the vectors their meaning
	Vectors [][]float64
	Models  []model.Model
}

const (
	packetFormat = 1
	formatKey    = "turboband.format"
	headerKey    = "turboband.header"
	linkKey      = "turboband.link"
)

// linkOf returns the link that all the models under a schema share.
func linkOf(schema *arrow.Schema) (family.Link, error) {
	return family.ParseLink(metadataValue(schema, linkKey))
}

func metadataValue(schema *arrow.Schema, key string) string {
	value, _ := schema.Metadata().GetValue(key)
	return value
}

// checkFormat accepts every format up to the newest that this release writes.
func checkFormat(schema *arrow.Schema, newest int) error {
	text := metadataValue(schema, formatKey)
	format, err := strconv.Atoi(text)
	switch {
	case err != nil || format < 1:
		return fmt.Errorf("it has the format %q, which no release of turboband writes", text)
	case format > newest:
		return fmt.Errorf("it has format %d, and this release reads up to %d: upgrade turboband", format, newest)
	}
	return nil
}

func checksum(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)) }

// EncodePacket returns p's bytes.
func EncodePacket(p *Packet) ([]byte, error) {
	size := 0
	for _, v := range p.Vectors {
		size += len(v)
	}
	vectors := ragged[float64]{items: make([]float64, 0, size)}
	for _, v := range p.Vectors {
		vectors.add(v)
	}
	link := family.Identity
	if len(p.Models) > 0 {
		link = p.Models[0].Link
	}
	record := wrapRecord(
		map[string]string{formatKey: strconv.Itoa(packetFormat), headerKey: p.Header, linkKey: link.String()},
		namedArray{"vectors", wrapList([]int32{int32(len(p.Vectors))}, wrapVectors(vectors))},
		namedArray{"models", wrapList([]int32{int32(len(p.Models))}, wrapStruct(modelColumns(p.Models)...))},
	)
	const framing = 8 << 10
	out := bytes.NewBuffer(make([]byte, 0, framing+len(p.Header)+8*size+modelBytes(p.Models)))
	w := ipc.NewWriter(out, ipc.WithSchema(record.Schema()))
	if err := errors.Join(w.Write(record), w.Close()); err != nil {
		return nil, fmt.Errorf("encode packet: %w", err)
	}
	return binary.LittleEndian.AppendUint32(out.Bytes(), checksum(out.Bytes())), nil
}

// modelBytes is a little over the size of the models' columns, so that a buffer for them need not grow.
func modelBytes(models []model.Model) (size int) {
	const perModel, perTerm, perFactor, perCurve = 16, 12, 48, 24
	for _, m := range models {
		size += perModel + perTerm*len(m.Terms) + perCurve*len(m.Curves)
		for _, t := range m.Terms {
			for k := range t.Factors {
				size += perFactor + 4*len(t.Factors[k].Levels)
			}
		}
		for _, c := range m.Curves {
			size += 8 * (len(c.X) + len(c.Y) + len(c.Slope))
		}
	}
	return size
}

// DecodePacket is the inverse of EncodePacket, and is safe on any bytes. The
// caller checks that the vectors and models make sense.
func DecodePacket(data []byte) (*Packet, error) {
	end := len(data) - crc32.Size
	if end < 0 || checksum(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, errors.New("decode packet: its checksum does not match")
	}
	p := &Packet{}
	err := readStream(data[:end], func(schema *arrow.Schema) error {
		p.Header = metadataValue(schema, headerKey)
		return checkFormat(schema, packetFormat)
	}, func(record arrow.Record) error {
		link, err := linkOf(record.Schema())
		if err != nil {
			return err
		}
		p.Vectors = listsOf(record.Column(0), readVectors)[0]
		p.Models = listsOf(record.Column(1), func(a arrow.Array) []model.Model {
			s := a.(*array.Struct)
			return readModels(s.Field(0), s.Field(1), s.Field(2), link)
		})[0]
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("decode packet: %w", err)
	}
	return p, nil
}
