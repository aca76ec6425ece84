package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// envelopeHeader carries a result message's envelope, as JSON.
const envelopeHeader = "Turboband-Result"

// ErrDamaged means that a stored result is incomplete or fails its checksum.
var ErrDamaged = errors.New("the result is damaged")

// Signature says who computed a result.
type Signature struct {
	Name   string `json:"name"`
	Kernel string `json:"kernel,omitempty"`
}

// envelope describes a result. A result that exceeds one message is cut into
// parts, each pointing to the one before. Only the last is on the job's results
// subject, so a worker that dies midway leaves nothing that looks like a result.
type envelope struct {
	Format    int `json:"format"`
	Algorithm int `json:"algorithm"` // Algorithm 1 may leave it out.
	Key
	Attempt  string    `json:"attempt"`
	Worker   Signature `json:"worker"`
	Failed   bool      `json:"failed,omitempty"`   // the body is a Failure
	Previous uint64    `json:"previous,omitempty"` // the stream sequence of the part before
	Checksum uint32    `json:"crc32c"`
}

func decodeEnvelope(h nats.Header) (envelope, error) {
	e := envelope{Algorithm: 1}
	if err := json.Unmarshal([]byte(h.Get(envelopeHeader)), &e); err != nil {
		return e, fmt.Errorf("%w: it has no readable envelope", ErrDamaged)
	}
	if e.Format < 1 || e.Format > messageFormat {
		return e, fmt.Errorf("%w: it has format %d, and this release reads up to %d", ErrDamaged, e.Format, messageFormat)
	}
	return e, nil
}

// checksum covers the result and the task that it answers.
func checksum(algorithm int, job string, k Key, body []byte) uint32 {
	table := crc32.MakeTable(crc32.Castagnoli)
	return crc32.Update(crc32.Checksum([]byte(jobTasks(algorithm, job)+k.String()), table), table, body)
}

// partSize is the most that goes into one message, leaving room for headers.
func (c *Client) partSize() int {
	return max(int(min(c.nc.MaxPayload(), 1<<20))-2<<10, 1<<10)
}

func (c *Client) storeResult(ctx context.Context, t Task, worker Signature, failed bool, body []byte) error {
	e := envelope{
		Format: messageFormat, Algorithm: t.Algorithm, Key: t.Key, Attempt: t.Attempt, Worker: worker, Failed: failed,
		Checksum: checksum(t.Algorithm, t.Job, t.Key, body),
	}
	for size := c.partSize(); len(body) > size; body = body[size:] {
		var err error
		e.Previous, err = c.storePart(ctx, partsPrefix+t.Job, e, body[:size])
		if err != nil {
			return err
		}
	}
	_, err := c.storePart(ctx, resultsPrefix+t.Job, e, body)
	return err
}

func (c *Client) storePart(ctx context.Context, subject string, e envelope, part []byte) (seq uint64, err error) {
	header, err := json.Marshal(e)
	if err != nil {
		return 0, err
	}
	err = c.retry(ctx, "storing a result", func(ctx context.Context) error {
		ack, err := c.js.PublishMsg(
			ctx,
			&nats.Msg{Subject: subject, Header: nats.Header{envelopeHeader: {string(header)}}, Data: part},
		)
		if err == nil {
			seq = ack.Sequence
		}
		return err
	})
	return seq, err
}

// Result is a worker's answer to a task, not yet checked.
type Result struct {
	Key
	Attempt string
	Worker  Signature
	// Failure is set when the worker could not compute the result.
	Failure *Failure
	// Sequence is the result's place in the stream.
	Sequence uint64

	envelope envelope
	tail     []byte   // the last part, or nil after Unload
	parts    []uint64 // the sequences of the other parts, after Read
}

// Loaded returns the number of bytes that the result holds in memory.
func (r *Result) Loaded() int { return len(r.tail) }

// Unload frees the result's bytes. Read fetches them again.
func (r *Result) Unload() { r.tail = nil }

// Read returns the whole of a result, or an error that wraps ErrDamaged.
func (f *Feed) Read(ctx context.Context, r *Result) ([]byte, error) {
	body := r.tail
	if body == nil {
		msg, err := f.client.part(ctx, r.Sequence)
		if err != nil {
			return nil, err
		}
		body = msg.Data
	}
	if r.envelope.Previous != 0 {
		parts := [][]byte{body}
		for after, e := r.Sequence, r.envelope; e.Previous != 0; {
			if e.Previous >= after || e.Key != r.Key {
				return nil, fmt.Errorf("%w: its parts do not belong together", ErrDamaged)
			}
			after = e.Previous
			msg, err := f.client.part(ctx, after)
			if err != nil {
				return nil, err
			}
			e, err = decodeEnvelope(msg.Header)
			if err != nil {
				return nil, err
			}
			parts = append(parts, msg.Data)
			r.parts = append(r.parts, after)
		}
		slices.Reverse(parts)
		body = slices.Concat(parts...)
	}
	if checksum(f.job.Algorithm, f.job.ID, r.Key, body) != r.envelope.Checksum {
		return nil, fmt.Errorf("%w: its checksum is wrong", ErrDamaged)
	}
	return body, nil
}

func (c *Client) part(ctx context.Context, seq uint64) (msg *jetstream.RawStreamMsg, err error) {
	err = onceReplicated(ctx, jetstream.ErrMsgNotFound, func() error {
		return c.retry(ctx, "reading a result", func(ctx context.Context) (err error) {
			msg, err = c.stores.Load().results.GetMsg(ctx, seq)
			return err
		})
	})
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, fmt.Errorf("%w: a part of it is missing", ErrDamaged)
	}
	return msg, err
}

// Merged tells the feed that r has been used. A throwaway server, whose jobs
// are never resumed, then frees it, so that memory does not grow with the job.
func (f *Feed) Merged(r *Result) {
	if !f.client.Throwaway() {
		return
	}
	for _, seq := range append(r.parts, r.Sequence) {
		// No reply is asked for: a lost request only leaves a result behind.
		f.client.broadcast("$JS.API.STREAM.MSG.DELETE."+resultsStream, fmt.Appendf(nil, `{"seq":%d,"no_erase":true}`, seq))
	}
}
