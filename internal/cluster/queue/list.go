package queue

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"
)

// readers is how many records are asked for at once.
const readers = 16

// JobIDs lists the ids of the stored jobs, without reading their records.
func (c *Client) JobIDs(ctx context.Context) ([]string, error) {
	subjects, err := c.subjects(ctx, c.stores.Load().jobs, jobsPrefix+"*")
	var ids []string
	for subject := range subjects {
		ids = append(ids, strings.TrimPrefix(subject, jobsPrefix))
	}
	return ids, err
}

// Jobs returns the jobs that this release can read, oldest first.
func (c *Client) Jobs(ctx context.Context) ([]Job, error) { return c.JobList().Jobs(ctx) }

// JobList is for listing the jobs again and again: it reads only the records
// that have changed.
type JobList struct {
	client  *Client
	records map[string]*Job // by subject; nil for one that cannot be read
	last    uint64          // the sequence up to which records is complete
}

// JobList returns a list that has read nothing yet.
func (c *Client) JobList() *JobList { return &JobList{client: c} }

// Jobs is like Client.Jobs.
func (l *JobList) Jobs(ctx context.Context) ([]Job, error) {
	if err := l.update(ctx); err != nil {
		return nil, err
	}
	records := slices.DeleteFunc(slices.Collect(maps.Values(l.records)), func(j *Job) bool { return j == nil })
	slices.SortFunc(records, func(a, b *Job) int { return cmp.Or(a.Created.Compare(b.Created), cmp.Compare(a.ID, b.ID)) })
	jobs := make([]Job, len(records))
	for i, j := range records {
		jobs[i] = *j
		jobs[i].applyDeadline()
	}
	return jobs, nil
}

func (l *JobList) update(ctx context.Context) error {
	if l.records == nil {
		return l.readAll(ctx)
	}
	stream := l.client.stores.Load().jobs
	state, err := l.client.state(ctx, stream, "")
	if err != nil {
		return err
	}
	if state.LastSeq < l.last { // The server came back empty.
		return l.readAll(ctx)
	}
	later := uint64(0) // the jobs that are new since the state was taken
	for l.last < state.LastSeq {
		var msg *jetstream.RawStreamMsg
		err := l.client.retry(ctx, "listing the jobs", func(ctx context.Context) (err error) {
			msg, err = stream.GetMsg(ctx, l.last+1, jetstream.WithGetMsgSubject(jobsPrefix+"*"))
			return err
		})
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			break
		} else if err != nil {
			return err
		}
		if _, known := l.records[msg.Subject]; !known && msg.Sequence > state.LastSeq {
			later++
		}
		l.add(msg)
		l.last = msg.Sequence
	}
	if uint64(len(l.records))-later > state.Msgs { // A job has been deleted.
		return l.readAll(ctx)
	}
	return nil
}

func (l *JobList) readAll(ctx context.Context) error {
	stream := l.client.stores.Load().jobs
	state, err := l.client.state(ctx, stream, jobsPrefix+"*")
	if err != nil {
		return err
	}
	subjects := slices.Collect(maps.Keys(state.Subjects))
	messages := make([]*jetstream.RawStreamMsg, len(subjects))
	reading, ctx := errgroup.WithContext(ctx)
	reading.SetLimit(readers)
	for i, subject := range subjects {
		reading.Go(func() (err error) {
			messages[i], err = l.client.last(ctx, stream, subject)
			return err
		})
	}
	if err := reading.Wait(); err != nil {
		return err
	}
	l.records = make(map[string]*Job, len(messages))
	l.last = state.LastSeq
	for _, msg := range messages {
		if msg != nil {
			l.add(msg)
		}
	}
	return nil
}

func (l *JobList) add(msg *jetstream.RawStreamMsg) {
	j, err := decodeJob(msg)
	if err != nil {
		l.client.log.Debug("passing over a job", zap.Error(err))
		l.records[msg.Subject] = nil
		return
	}
	l.records[msg.Subject] = &j
}
