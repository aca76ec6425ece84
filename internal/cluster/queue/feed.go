package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// A feed reads when a worker says that it has stored a result. In case that hint is lost, it also reads
// after longestPause. While it has heard of more results than it has read, a replica may be behind, and
// the pause starts short.
const firstPause, longestPause = 20 * time.Millisecond, 3 * time.Second

// Feed is a coordinator's end of one job: it sends the tasks, and receives
// every result ever stored for the job, in the order of storing.
type Feed struct {
	// Results may hold any task's result any number of times. A message that
	// is not a result of the job's algorithm arrives with an empty Key.
	Results <-chan *Result
	// Refused receives the server's refusals of the job's tasks and results.
	Refused <-chan *Refusal
	// Broken receives the error that stopped the feed.
	Broken <-chan error
	// Changed signals that the job's record may have a new state.
	Changed <-chan struct{}

	client *Client
	job    Job
	sender jetstream.JetStream
	// The count of the job's results and the sequence of the last, at the latest audit.
	count, last uint64
}

// Refusal says that the server would not store a task or a result.
type Refusal struct {
	Message string `json:"message"`
	Full    bool   `json:"full"`  // for lack of room
	Bytes   int64  `json:"bytes"` // the size of what was refused
}

// NewRefusal describes an error that wraps ErrFull or ErrRefused.
func NewRefusal(err error, bytes int) *Refusal {
	return &Refusal{Message: err.Error(), Full: errors.Is(err, ErrFull), Bytes: int64(bytes)}
}

func (r *Refusal) Error() string { return r.Message }

// Unwrap returns ErrFull or ErrRefused.
func (r *Refusal) Unwrap() error {
	if r.Full {
		return ErrFull
	}
	return ErrRefused
}

// Feed opens a job's feed, which lasts until ctx ends.
func (c *Client) Feed(ctx context.Context, j Job) (*Feed, error) {
	results := make(chan *Result, 4)
	refused := make(chan *Refusal, 1)
	broken := make(chan error, 1)
	changed := make(chan struct{}, 1)
	stored := &hints{heard: make(chan struct{}, 1)}
	sender, err := c.newSender(refused)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, sender.CleanupPublisher)
	hearRefusal := func(m *nats.Msg) {
		r := &Refusal{Message: string(m.Data), Full: true} // A worker of algorithm 1 may send plain text.
		_ = json.Unmarshal(m.Data, r)
		r.Message = "a worker could not store its result: " + r.Message
		offer(refused, r)
	}
	hearChange := func(id string) {
		if id == j.ID {
			offer(changed, struct{}{})
		}
	}
	err = errors.Join(c.listen(ctx, storedPrefix+j.ID, stored.hear),
		c.listen(ctx, refusedPrefix+j.ID, hearRefusal), c.OnChange(ctx, hearChange))
	if err != nil {
		return nil, err
	}
	f := &Feed{Results: results, Refused: refused, Broken: broken, Changed: changed, client: c, job: j, sender: sender}
	go func() { broken <- f.follow(ctx, stored, results) }()
	return f, nil
}

// newSender returns a publisher that does not wait. Any failure but a refusal
// shows up later, as a task that is missing.
func (c *Client) newSender(refused chan<- *Refusal) (jetstream.JetStream, error) {
	failed := func(_ jetstream.JetStream, task *nats.Msg, err error) {
		sentAfter := time.Now().Add(-2 * requestTimeout)
		if refusal := c.refusalOf(err, sentAfter); refusal != nil {
			offer(refused, NewRefusal(fmt.Errorf("sending a task: %w", refusal), len(task.Data)))
		}
	}
	return c.layout.jetStream(c.control.Conn, jetstream.WithPublishAsyncTimeout(requestTimeout),
		jetstream.WithPublishAsyncMaxPending(1<<20), jetstream.WithPublishAsyncErrHandler(failed))
}

// Send queues a task without waiting. The server drops a task that any
// coordinator sent with the same round in the last two minutes, so a deliberate
// retry needs a new round.
// It returns an error only for a refusal.
func (f *Feed) Send(k Key, in Input, round string) error {
	t := Task{
		Format: messageFormat, Algorithm: f.job.Algorithm, Job: f.job.ID, Attempt: f.job.Attempt, Key: k, Input: in,
	}
	body, err := json.Marshal(t)
	if err == nil {
		_, err = f.sender.PublishAsync(t.subject(), body, jetstream.WithMsgID(t.Attempt+"."+k.String()+"."+round))
	}
	if err == nil {
		return nil
	}
	f.client.log.Debug("a task was not sent", zap.Stringer("task", k), zap.Error(err))
	return asRefusal(err)
}

// Audit says what the server held of a job at one moment. A task that is not in
// Queued, and has no result up to LastResult, will not get one unless it is sent.
type Audit struct {
	Queued     map[Key]bool // waiting, or with a worker
	LastResult uint64       // a Sequence, or 0
}

// Audit looks at the queue first and the results second. Workers store a
// result before they release its task, so a finishing task is seen in either.
func (f *Feed) Audit(ctx context.Context) (Audit, error) {
	s := f.client.stores.Load()
	prefix := jobTasks(f.job.Algorithm, f.job.ID)
	subjects, err := f.client.subjects(ctx, s.tasks, prefix+">")
	if err != nil {
		return Audit{}, err
	}
	a := Audit{Queued: make(map[Key]bool, len(subjects))}
	for subject := range subjects {
		if k, ok := parseKey(strings.TrimPrefix(subject, prefix)); ok {
			a.Queued[k] = true
		}
	}
	a.LastResult, err = f.lastResult(ctx)
	return a, err
}

// lastResult returns the sequence of the job's last result. The server gives that
// only with the result itself, so it is asked only if the count has changed.
func (f *Feed) lastResult(ctx context.Context) (uint64, error) {
	s := f.client.stores.Load()
	subject := resultsPrefix + f.job.ID
	counts, err := f.client.subjects(ctx, s.results, subject)
	if err != nil || counts[subject] == 0 {
		return 0, err
	}
	if counts[subject] == f.count && !f.client.Throwaway() { // which deletes results as they come
		return f.last, nil
	}
	msg, err := f.client.lastBulk(ctx, s.bulkResults, subject)
	if msg == nil {
		return 0, err
	}
	f.count = counts[subject]
	f.last = msg.Sequence
	return f.last, nil
}

// hints are the workers' word that they have stored results.
type hints struct {
	count atomic.Int64
	heard chan struct{}
}

func (h *hints) hear(*nats.Msg) {
	h.count.Add(1)
	offer(h.heard, struct{}{})
}

// follow delivers the job's results until ctx ends. It keeps its place whatever
// happens to the connection.
func (f *Feed) follow(ctx context.Context, stored *hints, results chan<- *Result) error {
	next := uint64(1)
	owed := int64(0) // hints, less the results read since
	pause := firstPause
	for {
		owed += stored.count.Swap(0)
		b, err := f.client.readBatch(ctx, f.client.stores.Load().bulkResults, resultsPrefix+f.job.ID, next)
		if err != nil {
			return err
		}
		for _, msg := range b.messages {
			select {
			case results <- f.decode(msg):
			case <-ctx.Done():
				return ctx.Err()
			}
			next = msg.Sequence + 1
			owed = max(owed-1, 0)
		}
		if !b.complete {
			continue
		}
		if owed == 0 || pause == longestPause {
			owed = 0
			pause = longestPause
		}
		select {
		case <-stored.heard:
			pause = firstPause
		case <-time.After(pause):
			pause = min(4*pause, longestPause)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (f *Feed) decode(msg *jetstream.RawStreamMsg) *Result {
	seq := msg.Sequence
	e, err := decodeEnvelope(msg.Header)
	if err == nil && e.Algorithm != f.job.Algorithm {
		return &Result{Sequence: seq} // It is from before the job was renewed.
	}
	r := &Result{
		Key: e.Key, Attempt: e.Attempt, Worker: e.Worker, Sequence: seq, Size: max(e.Size, int64(len(msg.Data))),
		Deaths: e.Deaths, envelope: e, tail: msg.Data,
	}
	if err == nil && e.Failed {
		r.Failure = new(Failure)
		err = json.Unmarshal(r.tail, r.Failure)
		if checksum(f.job.Algorithm, f.job.ID, e.Key, r.tail) != e.Checksum {
			err = ErrDamaged
		}
	}
	if err != nil {
		f.client.log.Warn("ignoring a message that is not a result", zap.String("job", f.job.ID), zap.Error(err))
		return &Result{Sequence: seq}
	}
	return r
}
