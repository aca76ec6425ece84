package parquet

import (
	"errors"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// Codec numbers in parquet.thrift that the library lacks or misnumbers.
const lzo, hadoopLZ4, rawLZ4 compress.Compression = 3, 5, 7

var errPageSize = errors.New("a page does not have the size that its header states")

func checkCodec(c compress.Compression) error {
	switch c {
	case lzo:
		return unsupported("LZO compression")
	case hadoopLZ4:
		return unsupported("LZ4 compression with Hadoop framing")
	}
	return nil
}

// boundedCodec decodes into the room that the page header asked for, and no
// more. It takes an empty page, which some writers leave uncompressed.
type boundedCodec struct {
	compress.Codec
	decode func(dst, src []byte) (int, error)
}

func (c boundedCodec) Decode(dst, src []byte) []byte {
	if len(dst) == 0 {
		return dst
	}
	n, err := c.decode(slices.Clip(dst), src)
	if err != nil {
		panic(err) // the interface has no other way
	}
	if n != len(dst) {
		panic(errPageSize)
	}
	return dst
}

// registerCodecs replaces the library's decoders in its global table.
var registerCodecs = sync.OnceFunc(func() {
	register := func(c, like compress.Compression, decode func(dst, src []byte) (int, error)) {
		original, _ := compress.GetCodec(like) // each is built in
		if decode == nil {
			decode = func(dst, src []byte) (int, error) { return len(original.Decode(dst, src)), nil }
		}
		compress.RegisterCodec(c, boundedCodec{original, decode})
	}
	plain := compress.Codecs.Uncompressed
	register(compress.Codecs.Gzip, compress.Codecs.Gzip, nil)
	register(compress.Codecs.Brotli, compress.Codecs.Brotli, nil)
	register(plain, plain, func(dst, src []byte) (int, error) { return copy(dst, src), nil })
	register(rawLZ4, plain, func(dst, src []byte) (int, error) { return lz4.UncompressBlock(src, dst) })
	register(compress.Codecs.Snappy, compress.Codecs.Snappy, func(dst, src []byte) (int, error) {
		if n, err := snappy.DecodedLen(src); err != nil || n != len(dst) {
			return n, err
		}
		out, err := snappy.Decode(dst, src)
		return len(out), err
	})
	decoder, _ := zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true)) // the option is valid
	register(compress.Codecs.Zstd, compress.Codecs.Zstd, func(dst, src []byte) (int, error) {
		out, err := decoder.DecodeAll(src, dst[:0])
		return copy(dst, out), err
	})
})
