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
	Size     int64     `json:"size,omitempty"`     // of all the parts
	Deaths   int       `json:"deaths,omitempty"`   // the task's earlier holders that went silent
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

// storeResult stores the body under the envelope, which it completes.
func (c *Client) storeResult(ctx context.Context, t Task, e envelope, body []byte) error {
	e.Format = messageFormat
	e.Algorithm = t.Algorithm
	e.Key = t.Key
	e.Attempt = t.Attempt
	e.Size = int64(len(body))
	e.Checksum = checksum(t.Algorithm, t.Job, t.Key, body)
	err := c.withFreshLimits(ctx, func() error { return c.storeParts(ctx, t.Job, e, body) })
	if err == nil {
		c.broadcast(storedPrefix+t.Job, nil)
	}
	return err
}

// storeParts stores a result, or if the server refuses a part takes the others back.
func (c *Client) storeParts(ctx context.Context, job string, e envelope, body []byte) (err error) {
	var stored []uint64
	defer func() {
		if isRefusal(err) {
			c.deleteParts(ctx, stored)
		}
	}()
	size := c.partSize(c.stores.Load().bulkResults)
	for len(body) > size {
		e.Previous, err = c.storePart(ctx, partsPrefix+job, e, body[:size])
		if err != nil {
			return err
		}
		stored = append(stored, e.Previous)
		body = body[size:]
	}
	_, err = c.storePart(ctx, resultsPrefix+job, e, body)
	return err
}

func (c *Client) storePart(ctx context.Context, subject string, e envelope, part []byte) (seq uint64, err error) {
	header, err := json.Marshal(e)
	if err != nil {
		return 0, err
	}
	err = c.transfer(ctx, "storing a result", len(part), func(ctx context.Context) error {
		msg := &nats.Msg{Subject: subject, Header: nats.Header{envelopeHeader: {string(header)}}, Data: part}
		ack, err := c.bulk.js.PublishMsg(ctx, msg)
		if err == nil {
			seq = ack.Sequence
		}
		return err
	})
	return seq, err
}

// deleteParts deletes messages of the results if it can. What it leaves goes with the job.
func (c *Client) deleteParts(ctx context.Context, sequences []uint64) {
	results := c.stores.Load().results
	for _, seq := range sequences {
		_ = within(ctx, requestTimeout, func(ctx context.Context) error { return results.DeleteMsg(ctx, seq) })
	}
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
	// Size is its length in bytes.
	Size int64
	// Deaths counts the workers that went silent while they held the task.
	Deaths int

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
		return c.transfer(ctx, "reading a result", maxMessage, func(ctx context.Context) (err error) {
			msg, err = c.stores.Load().bulkResults.GetMsg(ctx, seq)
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
func (f *Feed) Merged(ctx context.Context, r *Result) {
	if f.client.Throwaway() {
		f.client.deleteParts(ctx, append(r.parts, r.Sequence))
	}
}
