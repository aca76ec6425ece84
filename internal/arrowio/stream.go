package arrowio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// continuation comes before the length of each message since Arrow 0.15.
const continuation = 0xFFFFFFFF

var errCutShort = errors.New("it is cut short")

// readStream reads an uncompressed IPC stream that came from the network. It
// calls start with the schema, then each with every record, which is valid
// until that call returns. Allocation is bounded by the size of data, and a
// panic, in the library or in a callback, comes back as an error: the
// callbacks may assert types and index values without checking first.
func readStream(data []byte, start func(*arrow.Schema) error, each func(arrow.Record) error) (err error) {
	defer Recover(&err)
	size := int64(len(data))
	budget := NewBudget(4*size+1<<20, 0)
	source := &messages{r: bytes.NewBuffer(data), left: size, budget: budget}
	r, err := ipc.NewReaderFromMessageReader(source, ipc.WithAllocator(budget))
	if err != nil {
		return err
	}
	defer r.Release()
	if err := start(r.Schema()); err != nil {
		return err
	}
	for r.Next() {
		if rows := r.Record().NumRows(); rows < 0 || rows > 8*size {
			return errInconsistent
		}
		if err := each(r.Record()); err != nil {
			return err
		}
	}
	switch {
	case r.Err() != nil:
		return r.Err()
	case !source.closed:
		return errCutShort
	case source.left > 0:
		return errors.New("bytes follow its end")
	}
	return nil
}

// messages is an ipc.MessageReader that checks each length before it allocates.
type messages struct {
	r      io.Reader // a *bytes.Buffer is read in place
	left   int64     // bytes not yet read
	body   []byte    // reused: the library copies what it keeps
	budget *Budget
	closed bool // the end-of-stream marker was seen
}

func (*messages) Retain()  {}
func (*messages) Release() {}

func (m *messages) Message() (*ipc.Message, error) {
	if m.left == 0 {
		return nil, io.EOF
	}
	length, err := m.word()
	if length == continuation {
		length, err = m.word()
	}
	if err != nil {
		return nil, err
	}
	if length == 0 {
		m.closed = true
		return nil, io.EOF
	}
	meta, err := m.read(nil, int64(length))
	if err != nil {
		return nil, err
	}
	m.body, err = m.read(m.body, checkMessage(meta))
	if err != nil {
		return nil, err
	}
	return ipc.NewMessage(memory.NewBufferBytes(meta), memory.NewBufferBytes(m.body)), nil
}

func (m *messages) word() (uint32, error) {
	b, err := m.read(nil, 4)
	if err != nil {
		return 0, err
	}
	return binary.LittleEndian.Uint32(b), nil
}

func (m *messages) read(buf []byte, n int64) ([]byte, error) {
	if n < 0 || n > m.left {
		return nil, errCutShort
	}
	m.left -= n
	if held, ok := m.r.(*bytes.Buffer); ok {
		return held.Next(int(n)), nil
	}
	m.budget.mustFit(n)
	buf = slices.Grow(buf[:0], int(n))[:n]
	_, err := io.ReadFull(m.r, buf)
	if errors.Is(err, io.EOF) {
		err = errCutShort
	}
	return buf, err
}
