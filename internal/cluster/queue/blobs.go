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
	"strings"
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
	chunkSize    = 256 << 10 // the most that goes into one of its messages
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
		err := c.withFreshLimits(ctx, func() error { return c.putPiece(ctx, b.piece(i), pieceOf(data, i)) })
		if err != nil {
			c.deleteBlob(ctx, b)
			return Blob{}, err
		}
	}
	return b, nil
}

func pieceOf(data []byte, i int) []byte { return data[i*pieceSize : min((i+1)*pieceSize, len(data))] }

func (c *Client) putPiece(ctx context.Context, name string, piece []byte) error {
	s := c.stores.Load()
	options := &jetstream.ObjectMetaOptions{ChunkSize: uint32(min(c.partSize(s.bulkData), chunkSize, len(piece)))}
	return c.retrySlow(ctx, "storing the job's data", pieceTimeout, func(ctx context.Context) error {
		_, err := s.objects.Put(ctx, jetstream.ObjectMeta{Name: name, Opts: options}, bytes.NewReader(piece))
		return err
	})
}

// ReadBlob returns the bytes that b refers to, after checking their hash.
func (c *Client) ReadBlob(ctx context.Context, b Blob) ([]byte, error) {
	if b.Size <= 0 {
		return nil, fmt.Errorf("%w: its size cannot be %d", ErrBadData, b.Size)
	}
	// The size is trusted only once the store is seen to hold that much.
	if _, err := c.findPiece(ctx, b.piece(b.pieces()-1)); err != nil {
		return nil, err
	}
	data := make([]byte, b.Size)
	for i := range b.pieces() {
		if err := c.readPiece(ctx, b.piece(i), pieceOf(data, i)); err != nil {
			return nil, err
		}
	}
	if hashOf(data) != b.Hash {
		return nil, fmt.Errorf("%w: its SHA-256 is not %s", ErrBadData, b.Hash)
	}
	return data, nil
}

func (c *Client) objectInfo(ctx context.Context, name string) (info *jetstream.ObjectInfo, err error) {
	err = c.retrySlow(ctx, "reading the job's data", pieceTimeout, func(ctx context.Context) (err error) {
		info, err = c.stores.Load().objects.GetInfo(ctx, name)
		return err
	})
	return info, err
}

func (c *Client) findPiece(ctx context.Context, name string) (info *jetstream.ObjectInfo, err error) {
	err = onceReplicated(ctx, jetstream.ErrObjectNotFound, func() (err error) {
		info, err = c.objectInfo(ctx, name)
		return err
	})
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return nil, fmt.Errorf("%w: %w", ErrBadData, err)
	}
	return info, err
}

// holds reports whether the store has every chunk of a blob.
func (c *Client) holds(ctx context.Context, b Blob) (bool, error) {
	for i := range b.pieces() {
		info, err := c.findPiece(ctx, b.piece(i))
		if errors.Is(err, ErrBadData) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		subject := chunksPrefix + info.NUID
		counts, err := c.subjects(ctx, c.stores.Load().data, subject)
		if err != nil || counts[subject] < uint64(info.Chunks) {
			return false, err
		}
	}
	return true, nil
}

// readPiece reads an object's chunks within the connection's budget, which the
// library's Get would ignore.
func (c *Client) readPiece(ctx context.Context, name string, into []byte) error {
	info, err := c.findPiece(ctx, name)
	if err != nil {
		return err
	}
	if info.Size != uint64(len(into)) {
		return fmt.Errorf("%w: a piece has %d bytes, not %d", ErrBadData, info.Size, len(into))
	}
	next := uint64(1)
	return onceReplicated(ctx, ErrBadData, func() error {
		for len(into) > 0 {
			b, err := c.readBatch(ctx, c.stores.Load().bulkData, chunksPrefix+info.NUID, next)
			if err != nil {
				return err
			}
			if b.complete && len(b.messages) == 0 {
				return fmt.Errorf("%w: a part of it is missing", ErrBadData)
			}
			for _, chunk := range b.messages {
				copied := copy(into, chunk.Data)
				into = into[copied:]
				next = chunk.Sequence + 1
			}
		}
		return nil
	})
}

// onceReplicated repeats read a few times while it returns missing, because a
// direct read may go to a replica that is behind.
func onceReplicated(ctx context.Context, missing error, read func() error) error {
	for wait := 50 * time.Millisecond; ; wait *= 3 {
		err := read()
		if !errors.Is(err, missing) || wait > 2*time.Second {
			return err
		}
		if err := Pause(ctx, wait); err != nil {
			return err
		}
	}
}

// deleteBlob removes b if it can. What it leaves, Sweep finds.
func (c *Client) deleteBlob(ctx context.Context, b Blob) {
	for i := range b.pieces() {
		err := within(ctx, requestTimeout, func(ctx context.Context) error { return c.deleteObject(ctx, b.piece(i)) })
		if err != nil {
			c.log.Debug("left unused data behind", zap.Error(err))
			return
		}
	}
}

// deleteObject purges an object, if it is there. The library's Delete would write
// a tombstone, which stays for ever and which a full store refuses.
func (c *Client) deleteObject(ctx context.Context, name string) error {
	info, err := c.objectInfo(ctx, name)
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	stream := c.stores.Load().data
	if err := c.purge(ctx, stream, metaPrefix+base64.URLEncoding.EncodeToString([]byte(name)), 0); err != nil {
		return err
	}
	return c.purge(ctx, stream, chunksPrefix+info.NUID, 0)
}

// objectsByJob lists the names of the stored objects. The library's List would
// read each one's description, through a consumer.
func (c *Client) objectsByJob(ctx context.Context) (map[string][]string, error) {
	subjects, err := c.subjects(ctx, c.stores.Load().data, metaPrefix+">")
	names := map[string][]string{}
	for subject := range subjects {
		name, notOurs := base64.URLEncoding.DecodeString(strings.TrimPrefix(subject, metaPrefix))
		if notOurs == nil {
			job, _, _ := strings.Cut(string(name), "/")
			names[job] = append(names[job], string(name))
		}
	}
	return names, err
}
