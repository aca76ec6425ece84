package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"turboband/internal/dataset"
)

const (
	chunkBytes = 64 << 10 // with its cells, a chunk stays in a core's cache
	// The form of a file is judged on its first sampleRows rows, or on as
	// many as start in its first sampleBytes.
	sampleRows  = 200
	sampleBytes = 1 << 20

	byteOrderMark = "\uFEFF"
	dosEndOfFile  = "\x1A"
)

// chunk is whole rows of UTF-8 text, in which a line ends with \n or \r\n.
type chunk struct {
	text        []byte
	line, lines int // the number of its first line, and at most how many it has
}

// chunker cuts text into chunks.
type chunker struct {
	r        io.Reader
	charset  *charset
	splitter splitter
	size     int
	skip     int    // lines at the start to leave out
	line     int    // number of the next line
	carry    []byte // read, but after the last whole row
	consumed int64
	atEnd    bool
}

func countLines(text []byte) int { return bytes.Count(text, []byte{'\n'}) }

// next reads a chunk into *buf, or returns io.EOF.
func (c *chunker) next(buf *[]byte) (chunk, error) {
	text := append(slices.Grow((*buf)[:0], c.size), c.carry...)
	end := 0
	for end == 0 && !c.atEnd {
		if len(text) > dataset.MaxRowBytes {
			return chunk{}, c.longRowError(text)
		}
		var err error
		text, err = c.readMore(text)
		if err != nil {
			return chunk{}, err
		}
		text = c.skipLines(text)
		if c.skip == 0 {
			end = c.splitter.wholeRows(text)
		}
	}
	if c.atEnd {
		text = bytes.TrimSuffix(text, []byte(dosEndOfFile))
		end = len(text)
	}
	if end == 0 || c.skip > 0 {
		return chunk{}, io.EOF
	}
	*buf = text
	c.carry = append(c.carry[:0], text[end:]...)
	text, err := c.charset.repair(text[:end], c.line)
	first := c.line
	c.line += countLines(text)
	return chunk{text: text, line: first, lines: c.line - first + 1}, err
}

func (c *chunker) longRowError(text []byte) error {
	if bytes.IndexByte(text, 0) >= 0 {
		return fmt.Errorf("line %d %w", c.line, errBinary)
	}
	return fmt.Errorf("the row at line %d is longer than the limit of %d MiB; a quote may not be closed",
		c.line, dataset.MaxRowBytes>>20)
}

// readMore fills text up to the chunk size, or doubles it. It turns a lone \r
// into \n.
func (c *chunker) readMore(text []byte) ([]byte, error) {
	old := len(text)
	want := min(max(c.size, 2*old), dataset.MaxRowBytes+1)
	text = slices.Grow(text, want-old)
	for len(text) < want && !c.atEnd {
		n, err := c.r.Read(text[len(text):want])
		text = text[:len(text)+n]
		c.atEnd = errors.Is(err, io.EOF)
		if err != nil && !c.atEnd {
			return nil, err
		}
	}
	first := c.consumed == 0
	c.consumed += int64(len(text) - old)
	for first && bytes.HasPrefix(text, []byte(byteOrderMark)) {
		text = text[len(byteOrderMark):]
	}
	for rest := text[max(old-1, 0):]; ; {
		i := bytes.IndexByte(rest, '\r')
		if i < 0 || i+1 == len(rest) {
			return text, nil
		}
		if rest[i+1] != '\n' {
			rest[i] = '\n'
		}
		rest = rest[i+1:]
	}
}

func (c *chunker) skipLines(text []byte) []byte {
	rest := text
	for c.skip > 0 {
		_, after, found := bytes.Cut(rest, []byte{'\n'})
		if !found {
			break
		}
		rest = after
		c.skip--
		c.line++
	}
	if len(rest) == len(text) {
		return text
	}
	return append(text[:0], rest...)
}

// sample returns the first lines that are not skipped: the comments at the top,
// and at least this many rows, as far as they start in sampleBytes.
func (c *chunker) sample(rows int) (chunk, error) {
	var all chunk
	for len(all.text) < sampleBytes {
		if _, rest := cutComments(all); rest.lines >= rows {
			break
		}
		var buf []byte
		next, err := c.next(&buf)
		switch {
		case errors.Is(err, io.EOF):
			return all, nil
		case err != nil:
			return all, err
		case len(bytes.TrimSpace(all.text)) == 0:
			all = next
		default:
			all.text = append(all.text, next.text...)
			all.lines += next.lines
		}
		if len(bytes.TrimSpace(all.text)) == 0 {
			all = chunk{}
		}
	}
	return all, nil
}
