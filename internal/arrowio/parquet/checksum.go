package parquet

import (
	"bufio"
	"context"
	"errors"
	"hash/crc32"
	"io"

	"github.com/apache/thrift/lib/go/thrift"
)

// Field numbers of PageHeader in parquet.thrift.
const (
	pageStoredSize = 3
	pageChecksum   = 4
)

var errChecksum = errors.New(
	"the Parquet data is damaged: a page does not match its checksum; copy or write the file again")

// pageStream is the bytes of a column chunk, from which the library reads pages.
type pageStream struct {
	data     *io.SectionReader
	buffered *bufio.Reader // reads data
}

// verifyNext compares the page that the library will read next with the CRC-32
// in its header, if it has one. The library ignores checksums.
func (s pageStream) verifyNext() error {
	const usualHeaderBytes = 512
	header, err := s.peekHeader(usualHeaderBytes)
	if err != nil {
		header, err = s.peekHeader(s.buffered.Size())
	}
	if err != nil || !header.hasChecksum {
		return err
	}
	read, err := s.data.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	start := read - int64(s.buffered.Buffered()) + int64(header.length)
	sum := crc32.NewIEEE()
	if _, err := io.Copy(sum, io.NewSectionReader(s.data, start, max(int64(header.storedSize), 0))); err != nil {
		return err
	}
	if sum.Sum32() != uint32(header.checksum) {
		return errChecksum
	}
	return nil
}

type pageHeader struct {
	length      int // of the header itself
	storedSize  int32
	checksum    int32
	hasChecksum bool
}

func (s pageStream) peekHeader(size int) (pageHeader, error) {
	text, _ := s.buffered.Peek(size) // too short a text fails below
	w := newWalker(text)
	var h pageHeader
	err := w.fields(func(id int16, kind thrift.TType) (err error) {
		switch {
		case id == pageStoredSize && kind == thrift.I32:
			h.storedSize, err = w.protocol.ReadI32(context.Background())
		case id == pageChecksum && kind == thrift.I32:
			h.hasChecksum = true
			h.checksum, err = w.protocol.ReadI32(context.Background())
		default:
			err = w.skip(kind)
		}
		return err
	})
	h.length = w.offset()
	return h, err
}
