package queue

import (
	"cmp"
	"context"
	"errors"

	"github.com/nats-io/nats.go/jetstream"
)

// StoredBytes returns the size of all jobs' data and results.
func (c *Client) StoredBytes(ctx context.Context) (int64, error) {
	s := c.stores.Load()
	data, err := c.state(ctx, s.data, "")
	if err != nil {
		return 0, err
	}
	results, err := c.state(ctx, s.results, "")
	return int64(data.Bytes + results.Bytes), err
}

// state describes a stream, with the subjects that match filter if that is given.
func (c *Client) state(ctx context.Context, s jetstream.Stream, filter string) (jetstream.StreamState, error) {
	var state jetstream.StreamState
	err := c.retry(ctx, "listing "+cmp.Or(filter, "a stream"), func(ctx context.Context) error {
		info, err := s.Info(ctx, jetstream.WithSubjectFilter(filter))
		if err == nil {
			state = info.State
		}
		return err
	})
	return state, err
}

// subjects counts the messages on each subject that matches filter.
func (c *Client) subjects(ctx context.Context, stream jetstream.Stream, filter string) (map[string]uint64, error) {
	state, err := c.state(ctx, stream, filter)
	return state.Subjects, err
}

// purge deletes the messages that match filter and lie before the sequence
// number, or all of them if that is 0. It works on a full store.
func (c *Client) purge(ctx context.Context, stream jetstream.Stream, filter string, before uint64) error {
	return c.retry(ctx, "deleting "+filter, func(ctx context.Context) error {
		return stream.Purge(ctx, jetstream.WithPurgeSubject(filter), jetstream.WithPurgeSequence(before))
	})
}

// last returns the newest of the small messages on a subject, or nil.
func (c *Client) last(ctx context.Context, s jetstream.Stream, subject string) (*jetstream.RawStreamMsg, error) {
	var msg *jetstream.RawStreamMsg
	err := c.retry(ctx, "reading "+subject, func(ctx context.Context) (err error) {
		msg, err = s.GetLastMsgForSubject(ctx, subject)
		return err
	})
	return msg, unlessNotFound(err)
}

// lastBulk is last for data and results.
func (c *Client) lastBulk(ctx context.Context, s *bulkStream, subject string) (*jetstream.RawStreamMsg, error) {
	var msg *jetstream.RawStreamMsg
	err := c.transfer(ctx, "reading "+subject, maxMessage, func(ctx context.Context) (err error) {
		msg, err = s.GetLastMsgForSubject(ctx, subject)
		return err
	})
	return msg, unlessNotFound(err)
}

func unlessNotFound(err error) error {
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil
	}
	return err
}

// publishIf stores a message if the newest on its subject has the revision, 0
// meaning that there is none. It returns the new revision.
func (c *Client) publishIf(ctx context.Context, what, subject string, body []byte, revision uint64) (uint64, error) {
	err := c.retry(ctx, what, func(ctx context.Context) error {
		ack, err := c.control.js.Publish(ctx, subject, body, jetstream.WithExpectLastSequencePerSubject(revision))
		if err == nil {
			revision = ack.Sequence
		}
		return err
	})
	return revision, err
}
