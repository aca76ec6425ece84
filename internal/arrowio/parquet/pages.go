package parquet

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/apache/arrow/go/v17/arrow/memory"
	pq "github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// byteStreamSplit is an encoding in parquet.thrift that the library lacks.
const byteStreamSplit pq.Encoding = 9

// maxDeltaValues bounds the counts in a delta header; writers use far less.
const maxDeltaValues = 1 << 26

var errPage = errors.New("a page does not hold the values that its header states")

// pages checks each page before the library decodes it, since the library
// allocates for any count that it finds. It also never returns from a page of a
// required column that holds too few values. So every page is given definition
// levels for all its rows, and its column must be read as optional.
//
// It runs under arrowio.Recover, and panics on damage.
type pages struct {
	file.PageReader
	stream pageStream // what PageReader reads
	column *schema.Column
	left   int64 // rows not yet seen in a page
	page   file.Page
}

func (p *pages) Page() file.Page { return p.page }

func (p *pages) Next() bool {
	for p.readPage() {
		p.page = p.PageReader.Page()
		n := int(p.page.NumValues())
		if _, ok := p.page.(*file.DictionaryPage); ok {
			require(n <= 8*len(p.page.Data()))
			return true
		}
		p.left -= int64(n)
		require(p.left >= 0)
		if n > 0 {
			p.checkData(n)
			return true
		}
	}
	if err := p.Err(); err != nil {
		panic(err)
	}
	return false
}

func (p *pages) readPage() bool {
	if p.left == 0 {
		return false
	}
	if err := p.stream.verifyNext(); err != nil {
		panic(err)
	}
	return p.PageReader.Next()
}

func require(ok bool) {
	if !ok {
		panic(errPage)
	}
}

func (p *pages) checkData(n int) {
	levels, values := p.sections()
	encoding := pq.Encoding(p.page.Encoding())
	rewrite := p.column.MaxDefinitionLevel() == 0
	if rewrite {
		levels = append(binary.AppendUvarint(nil, uint64(n)<<1), 1) // one run of n defined rows
	}
	checkLevels(levels, n)
	switch encoding {
	case pq.Encodings.DeltaBinaryPacked, pq.Encodings.DeltaLengthByteArray:
		skipDeltas(values, n)
	case pq.Encodings.DeltaByteArray:
		skipDeltas(skipDeltas(values, n), n)
	case byteStreamSplit:
		values = p.joinStreams(values)
		encoding = pq.Encodings.Plain
		rewrite = true
	}
	if rewrite {
		data := memory.NewBufferBytes(slices.Concat(levels, values))
		p.page = file.NewDataPageV2(data, int32(n), 0, int32(n), encoding, int32(len(levels)), 0, int32(data.Len()), false)
	}
}

// sections splits a data page into its definition levels and its values.
func (p *pages) sections() (levels, values []byte) {
	data := p.page.Data()
	data = data[:len(data):len(data)]
	switch page := p.page.(type) {
	case *file.DataPageV2:
		data = data[page.RepetitionLevelByteLen():]
		return data[:page.DefinitionLevelByteLen()], data[page.DefinitionLevelByteLen():]
	case *file.DataPageV1:
		if p.column.MaxDefinitionLevel() == 0 {
			break
		}
		if page.DefinitionLevelEncoding() != pq.Encodings.RLE {
			panic(unsupported("BIT_PACKED encoding of levels"))
		}
		n := binary.LittleEndian.Uint32(data)
		return data[4:][:n], data[4:][n:]
	}
	return nil, data
}

func uvarint(data *[]byte) uint64 {
	v, size := binary.Uvarint(*data)
	require(size > 0)
	*data = (*data)[size:]
	return v
}

// checkLevels requires runs of one-bit levels that cover n rows.
func checkLevels(runs []byte, n int) {
	for n > 0 {
		header := uvarint(&runs)
		require(header > 1 && header < 1<<31)
		count := int(header >> 1)
		size := 1
		if header&1 == 1 { // bit-packed, in groups of eight
			size = min(count, (n+7)/8)
			count *= 8
		}
		require(size <= len(runs))
		n -= count
		runs = runs[size:]
	}
}

// skipDeltas returns what follows at most n values in DELTA_BINARY_PACKED.
func skipDeltas(data []byte, n int) []byte {
	if len(data) == 0 { // every row is null
		return nil
	}
	block := uvarint(&data)
	miniblocks := uvarint(&data)
	total := uvarint(&data)
	require(0 < miniblocks && miniblocks <= block && block <= maxDeltaValues && total <= uint64(min(n, maxDeltaValues)))
	uvarint(&data) // the first value
	each := int(block / miniblocks)
	for left := int(total) - 1; left > 0; {
		uvarint(&data) // the block's least delta
		require(int(miniblocks) <= len(data))
		widths := data[:miniblocks]
		data = data[miniblocks:]
		for i := 0; i < len(widths) && left > 0; i++ {
			left -= each
			require(widths[i] <= 64)
			data = data[min(len(data), each*int(widths[i])/8):]
		}
	}
	return data
}

// joinStreams puts together values that are stored as all their first bytes,
// then all their second bytes, and so on.
func (p *pages) joinStreams(streams []byte) []byte {
	width := p.column.TypeLength()
	if p.column.PhysicalType() != pq.Types.FixedLenByteArray {
		width = p.column.PhysicalType().ByteSize()
	}
	require(width > 0 && len(streams)%width == 0)
	values := make([]byte, len(streams))
	count := len(streams) / width
	for i, b := range streams {
		values[i%count*width+i/count] = b
	}
	return values
}
