package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// readAhead bounds the messages, of up to 1 MiB each, on their way to the
// coordinator. A bound in bytes would have the library allocate a million slots.
const readAhead = 32

// Feed is a coordinator's end of one job: it sends the tasks, and receives
// every result ever stored for the job, in the order of storing.
type Feed struct {
	// Results may hold any task's result any number of times. A message that
	// is not a result of the job's algorithm arrives with an empty Key.
	Results <-chan *Result
	// Broken receives an error that the job cannot get past, such as ErrFull.
	Broken <-chan error
	// Changed signals that the job's record may have a new state.
	Changed <-chan struct{}

	client *Client
	job    Job
	sender jetstream.JetStream
}

// Feed opens a job's feed, which lasts until ctx ends.
func (c *Client) Feed(ctx context.Context, j Job) (*Feed, error) {
	results := make(chan *Result, 4)
	broken := make(chan error, 1)
	changed := make(chan struct{}, 1)
	fail := func(err error) {
		select {
		case broken <- err:
		default:
		}
	}
	// Any other failure to send shows up later, as a task that is missing.
	sender, err := jetstream.New(c.nc,
		jetstream.WithPublishAsyncTimeout(requestTimeout),
		jetstream.WithPublishAsyncMaxPending(1<<20),
		jetstream.WithPublishAsyncErrHandler(func(_ jetstream.JetStream, _ *nats.Msg, err error) {
			if isFull(err) {
				fail(fmt.Errorf("sending a task: %w", fullError(err.Error())))
			}
		}))
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, sender.CleanupPublisher)
	if err := errors.Join(
		c.listen(ctx, fullPrefix+j.ID, func(*nats.Msg) { fail(fullError("a worker could not store its result")) }),
		c.OnChange(ctx, func(id string) {
			if id == j.ID {
				poke(changed)
			}
		}),
	); err != nil {
		return nil, err
	}
	f := &Feed{Results: results, Broken: broken, Changed: changed, client: c, job: j, sender: sender}
	go func() { fail(f.follow(ctx, results)) }()
	return f, nil
}

// Send queues a task without waiting. The server drops a task that any
// coordinator sent with the same round in the last two minutes, so a deliberate
// retry needs a new round.
func (f *Feed) Send(k Key, in Input, round string) {
	t := Task{
		Format: messageFormat, Algorithm: f.job.Algorithm, Job: f.job.ID, Attempt: f.job.Attempt, Key: k, Input: in,
	}
	body, err := json.Marshal(t)
	if err == nil {
		_, err = f.sender.PublishAsync(t.subject(), body, jetstream.WithMsgID(t.Attempt+"."+k.String()+"."+round))
	}
	if err != nil {
		f.client.log.Debug("a task was not sent", zap.Stringer("task", k), zap.Error(err))
	}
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
	last, err := f.client.last(ctx, s.results, resultsPrefix+f.job.ID)
	if last != nil {
		a.LastResult = last.Sequence
	}
	return a, err
}

// follow delivers the job's results until ctx ends. When the connection, the
// server or a message is lost, it starts a new consumer after the last result.
func (f *Feed) follow(ctx context.Context, results chan<- *Result) error {
	for next := uint64(1); ; {
		var consumer jetstream.Consumer
		if err := f.client.retry(ctx, "following the results", func(ctx context.Context) (err error) {
			consumer, err = f.client.js.CreateConsumer(ctx, resultsStream, jetstream.ConsumerConfig{
				FilterSubject: resultsPrefix + f.job.ID,
				DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: next,
				AckPolicy:     jetstream.AckNonePolicy,
				MemoryStorage: true, Replicas: 1, InactiveThreshold: 30 * time.Second,
			})
			return err
		}); err != nil {
			return err
		}
		err := f.drain(ctx, consumer, func(r *Result) {
			select {
			case results <- r:
				next = r.Sequence + 1
			case <-ctx.Done():
			}
		})
		if ctx.Err() == nil && !errors.Is(err, context.DeadlineExceeded) { // which is only a silence
			f.client.log.Debug("the feed of results stopped", zap.Error(err))
		}
		if err := Pause(ctx, 100*time.Millisecond); err != nil {
			return err
		}
	}
}

func (f *Feed) drain(ctx context.Context, consumer jetstream.Consumer, deliver func(*Result)) error {
	messages, err := consumer.Messages(jetstream.PullMaxMessages(readAhead), jetstream.PullExpiry(10*time.Second),
		jetstream.PullHeartbeat(2*time.Second))
	if err != nil {
		return err
	}
	defer messages.Stop()
	for count := uint64(1); ; count++ {
		// The last messages before a pause can be lost with no gap to show it,
		// so a long silence also gets a new consumer.
		msg, err := nextWithin(ctx, messages, 15*time.Second)
		if err != nil {
			return err
		}
		meta, err := msg.Metadata()
		if err != nil {
			return err
		}
		if meta.Sequence.Consumer != count {
			return errors.New("a message was lost")
		}
		deliver(f.decode(msg, meta.Sequence.Stream))
	}
}

func nextWithin(ctx context.Context, messages jetstream.MessagesContext, limit time.Duration) (jetstream.Msg, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return messages.Next(jetstream.NextContext(ctx))
}

func (f *Feed) decode(msg jetstream.Msg, seq uint64) *Result {
	e, err := decodeEnvelope(msg.Headers())
	if err == nil && e.Algorithm != f.job.Algorithm {
		return &Result{Sequence: seq} // It is from before the job was renewed.
	}
	r := &Result{Key: e.Key, Attempt: e.Attempt, Worker: e.Worker, Sequence: seq, envelope: e, tail: msg.Data()}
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
