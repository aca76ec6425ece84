package queue

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/semaphore"
)

const (
	// budgetBytes bounds the data and results that are on their way over one
	// connection, whatever the number of jobs. A server drops a client that has
	// 64 MiB waiting, or that takes 10 seconds over what it was sent.
	budgetBytes = 8 << 20
	// maxMessage is the most that goes into one message, whatever the server allows.
	maxMessage = 1 << 20
	// A batch ends with the message that reaches either bound.
	batchBytes    = 1 << 20
	batchMessages = 256

	// For slowTime after a transfer has been slow, the budget is slowFactor times
	// smaller, and each transfer gets that many times longer.
	slowTime   = time.Minute
	slowFactor = 4
	// turnTimeout bounds a transfer together with its wait for the budget.
	turnTimeout = 10 * time.Minute
)

// budget is shared by all the transfers on a bulk connection.
type budget struct {
	bytes  *semaphore.Weighted
	slowAt atomic.Pointer[time.Time]
}

func newBudget() *budget { return &budget{bytes: semaphore.NewWeighted(budgetBytes)} }

func (b *budget) isSlow() bool {
	at := b.slowAt.Load()
	return at != nil && time.Since(*at) < slowTime
}

// transfer is retry for a request that moves up to size bytes over the bulk connection.
func (c *Client) transfer(ctx context.Context, what string, size int, try func(context.Context) error) error {
	return c.retrySlow(ctx, what, turnTimeout, func(ctx context.Context) error {
		share := int64(size)
		limit := requestTimeout
		if c.budget.isSlow() {
			share *= slowFactor
			limit *= slowFactor
		}
		share = min(share, budgetBytes)
		if err := c.budget.bytes.Acquire(ctx, share); err != nil {
			return err
		}
		defer c.budget.bytes.Release(share)
		start := time.Now()
		err := within(ctx, limit, try)
		if time.Since(start) > requestTimeout/2 && c.bulk.IsConnected() {
			c.budget.slowAt.Store(new(time.Now()))
		}
		return err
	})
}

// batch is a run of the messages on one subject, with no gap.
type batch struct {
	messages []*jetstream.RawStreamMsg
	// complete is set if the subject is known to have had no later message.
	complete bool
}

// readBatch reads the next messages on a subject, from the sequence number on.
// It needs no consumer, so a reader that waits costs the server nothing.
func (c *Client) readBatch(ctx context.Context, stream *bulkStream, subject string, from uint64) (b batch, err error) {
	err = c.transfer(ctx, "reading "+subject, batchBytes+maxMessage, func(ctx context.Context) (err error) {
		if stream.direct {
			b, err = c.directBatch(ctx, stream.name, subject, from)
			return err
		}
		msg, err := stream.GetMsg(ctx, from, jetstream.WithGetMsgSubject(subject))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			b = batch{complete: true}
			return nil
		}
		b = batch{messages: []*jetstream.RawStreamMsg{msg}}
		return err
	})
	return b, err
}

// batchRequest is JetStream's batched direct get (NATS ADR-31), for which the
// client library has no call.
type batchRequest struct {
	From     uint64 `json:"seq"`
	Subject  string `json:"next_by_subj"`
	Messages int    `json:"batch"`
	Bytes    int    `json:"max_bytes"`
}

func (c *Client) directBatch(ctx context.Context, stream, subject string, from uint64) (batch, error) {
	request, err := json.Marshal(batchRequest{from, subject, batchMessages, batchBytes})
	if err != nil {
		return batch{}, err
	}
	replies := make(chan *nats.Msg, batchMessages+1)
	inbox, err := c.bulk.ChanSubscribe(c.bulk.NewInbox(), replies)
	if err != nil {
		return batch{}, err
	}
	defer func() { _ = inbox.Unsubscribe() }() // It fails only on a closed connection.
	if err := c.bulk.PublishRequest(c.layout.api()+"DIRECT.GET."+stream, inbox.Subject, request); err != nil {
		return batch{}, err
	}
	var b batch
	for more := true; more && err == nil; {
		select {
		case reply := <-replies:
			more, err = b.add(reply)
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return b, err
}

// add takes in one reply to a batchRequest, and reports whether more will come.
func (b *batch) add(reply *nats.Msg) (more bool, err error) {
	pending := reply.Header.Get("Nats-Num-Pending")
	switch status := reply.Header.Get("Status"); status {
	case "":
	case "404": // There is no message.
		b.complete = true
		return false, nil
	case "503":
		return false, nats.ErrNoResponders
	case "204": // The batch has ended.
		b.complete = pending == "0" && b.comesNext(reply)
		return false, nil
	default:
		return false, fmt.Errorf("status %s %s", status, strings.TrimSpace(reply.Header.Get("Description")))
	}
	if !b.comesNext(reply) {
		return false, nil // The next batch starts at the gap.
	}
	sequence, err := strconv.ParseUint(reply.Header.Get(jetstream.SequenceHeader), 10, 64)
	if err != nil {
		return false, err
	}
	b.messages = append(b.messages, &jetstream.RawStreamMsg{Sequence: sequence, Header: reply.Header, Data: reply.Data})
	return pending != "", nil // A server before 2.11 sends one message, and no count.
}

// comesNext reports whether no message was lost before the reply.
func (b *batch) comesNext(reply *nats.Msg) bool {
	var previous uint64
	if len(b.messages) > 0 {
		previous = b.messages[len(b.messages)-1].Sequence
	}
	return cmp.Or(reply.Header.Get(jetstream.LastSequenceHeader), "0") == strconv.FormatUint(previous, 10)
}

// partSize is the most that goes into one message of a stream, leaving room for headers.
func (c *Client) partSize(stream *bulkStream) int {
	const headerRoom, least = 2 << 10, 1 << 10
	size := min(c.bulk.MaxPayload(), maxMessage)
	if size <= 0 { // There is no connection to ask.
		size = maxMessage
	}
	if stream.maxMessage > 0 {
		size = min(size, stream.maxMessage)
	}
	return max(int(size)-headerRoom, least)
}

// withFreshLimits calls store, and once more if a stream's max_msg_size has
// been lowered since it was read.
func (c *Client) withFreshLimits(ctx context.Context, store func() error) error {
	err := store()
	if errorCode(err) != codeMessageTooLarge {
		return err
	}
	if err := c.retry(ctx, "reading the streams' limits", c.ensure); err != nil {
		return err
	}
	return store()
}
