package queue

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// The subjects under which the object store keeps contents and descriptions.
const (
	chunksPrefix = "$O." + dataBucket + ".C."
	metaPrefix   = "$O." + dataBucket + ".M."
)

const (
	// pieceSize is the most that goes into one object. The client sends an
	// object without waiting, and a server drops what overruns its buffer.
	pieceSize    = 16 << 20
	pieceTimeout = 30 * time.Second
)

// ErrBadData means that stored data is missing or fails its hash.
var ErrBadData = errors.New("the stored data is damaged")

// Blob refers to bytes in the object store.
type Blob struct {
	// Name is job/hash/nonce, and the pieces are Name/0, Name/1 and so on. The
	// nonce keeps two writers of the same bytes from breaking each other's readers.
	Name string `json:"name"`
	Hash string `json:"sha256"`
	Size int64  `json:"size"`
}

func (b Blob) pieces() int        { return int((b.Size + pieceSize - 1) / pieceSize) }
func (b Blob) piece(i int) string { return fmt.Sprintf("%s/%d", b.Name, i) }

func hashOf(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// putBlob stores data, whose hash is given, for as long as the job is kept.
func (c *Client) putBlob(ctx context.Context, job, hash string, data []byte) (Blob, error) {
	b := Blob{Name: job + "/" + hash + "/" + rand.Text(), Hash: hash, Size: int64(len(data))}
	for i := range b.pieces() {
		piece := data[i*pieceSize : min((i+1)*pieceSize, len(data))]
		meta := jetstream.ObjectMeta{Name: b.piece(i), Opts: &jetstream.ObjectMetaOptions{
			ChunkSize: uint32(min(c.partSize(), 256<<10, len(piece))),
		}}
		err := c.retrySlow(ctx, "storing the job's data", pieceTimeout, func(ctx context.Context) error {
			_, err := c.stores.Load().objects.Put(ctx, meta, bytes.NewReader(piece))
			return err
		})
		if err != nil {
			c.deleteBlob(ctx, b)
			return Blob{}, err
		}
	}
	return b, nil
}

// ReadBlob returns the bytes that b refers to, after checking their hash.
func (c *Client) ReadBlob(ctx context.Context, b Blob) ([]byte, error) {
	if b.Size <= 0 {
		return nil, fmt.Errorf("%w: its size cannot be %d", ErrBadData, b.Size)
	}
	// The size is trusted only once the store is seen to hold that much.
	if err := c.onPiece(ctx, b, b.pieces()-1, func(ctx context.Context, name string) error {
		_, err := c.stores.Load().objects.GetInfo(ctx, name)
		return err
	}); err != nil {
		return nil, err
	}
	data := make([]byte, b.Size)
	for i := range b.pieces() {
		if err := c.onPiece(ctx, b, i, func(ctx context.Context, name string) error {
			return c.readPiece(ctx, name, data[i*pieceSize:min((i+1)*pieceSize, len(data))])
		}); err != nil {
			return nil, err
		}
	}
	if hashOf(data) != b.Hash {
		return nil, fmt.Errorf("%w: its SHA-256 is not %s", ErrBadData, b.Hash)
	}
	return data, nil
}

func (c *Client) onPiece(ctx context.Context, b Blob, i int, do func(ctx context.Context, name string) error) error {
	err := onceReplicated(ctx, jetstream.ErrObjectNotFound, func() error {
		return c.retrySlow(ctx, "reading the job's data", pieceTimeout, func(ctx context.Context) error {
			return do(ctx, b.piece(i))
		})
	})
	if errors.Is(err, jetstream.ErrObjectNotFound) || errors.Is(err, jetstream.ErrDigestMismatch) {
		return fmt.Errorf("%w: %w", ErrBadData, err)
	}
	return err
}

func (c *Client) readPiece(ctx context.Context, name string, into []byte) error {
	object, err := c.stores.Load().objects.Get(ctx, name)
	if err != nil {
		return err
	}
	defer func() { _ = object.Close() }()
	if info, err := object.Info(); err != nil || info.Size != uint64(len(into)) {
		return jetstream.ErrDigestMismatch
	}
	_, err = io.ReadFull(object, into)
	return err
}

// onceReplicated repeats read a few times while it returns missing, because a
// direct read may go to a replica that is behind.
func onceReplicated(ctx context.Context, missing error, read func() error) error {
	for wait := 50 * time.Millisecond; ; wait *= 3 {
		err := read()
		if !errors.Is(err, missing) || wait > 2*time.Second || Pause(ctx, wait) != nil {
			return err
		}
	}
}

// deleteBlob removes b if it can. What it leaves, Sweep finds.
func (c *Client) deleteBlob(ctx context.Context, b Blob) {
	for i := range b.pieces() {
		if err := within(ctx, requestTimeout, func(ctx context.Context) error {
			info, err := c.stores.Load().objects.GetInfo(ctx, b.piece(i))
			if err != nil {
				return err
			}
			return c.deleteObject(ctx, info)
		}); err != nil {
			c.log.Debug("left unused data behind", zap.Error(err))
			return
		}
	}
}

// deleteObject purges an object. The library's Delete would write a tombstone,
// which stays for ever and which a full store refuses.
func (c *Client) deleteObject(ctx context.Context, info *jetstream.ObjectInfo) error {
	stream := c.stores.Load().data
	if err := c.purge(ctx, stream, metaPrefix+base64.URLEncoding.EncodeToString([]byte(info.Name)), 0); err != nil {
		return err
	}
	return c.purge(ctx, stream, chunksPrefix+info.NUID, 0)
}
