package input

import (
	"context"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"

	"turboband/internal/dataset"
)

const gzipMagic = "\x1F\x8B"

// gunzipper decompresses within the size limit, and stops with its context.
type gunzipper struct {
	r           *gzip.Reader
	ctx         context.Context
	size, limit int64
}

func gunzip(ctx context.Context, data *io.SectionReader) (*gunzipper, error) {
	r, err := gzip.NewReader(io.NewSectionReader(data, 0, data.Size()))
	if err != nil {
		return nil, damagedGzip(err)
	}
	return &gunzipper{r: r, ctx: ctx, limit: dataset.MaxUnpacked(data.Size())}, nil
}

func damagedGzip(err error) error {
	return errors.New("the gzip data is damaged or cut short: " + err.Error()) // not wrapped: it may hold io.EOF
}

func (g *gunzipper) Read(p []byte) (int, error) {
	if err := g.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := g.r.Read(p)
	g.size += int64(n)
	if g.size > g.limit {
		return 0, sizeError(g.limit)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = damagedGzip(err)
	}
	return n, err
}
