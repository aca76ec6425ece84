package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// deathsHeader carries the holders that a task has lost, once it is handed back.
const deathsHeader = "Turboband-Deaths"

// Puller hands a worker the tasks of one algorithm version, one at a time. It
// is safe for concurrent use.
type Puller struct {
	client *Client
	config jetstream.ConsumerConfig
	worker Signature

	mu       sync.Mutex
	consumer jetstream.Consumer // nil until it is known to exist
}

// Puller returns the source of tasks for a worker.
func (c *Client) Puller(algorithm int, worker Signature) *Puller {
	return &Puller{client: c, worker: worker, config: jetstream.ConsumerConfig{
		Durable:       "workers-" + strconv.Itoa(algorithm),
		FilterSubject: tasksPrefix + strconv.Itoa(algorithm) + ".>",
		AckPolicy:     jetstream.AckExplicitPolicy,
		AckWait:       AckWait,
		// Workers count deliveries themselves, since the server would keep
		// quiet about a task that reached its limit.
		MaxDeliver: -1,
		// These limits are for all workers together.
		MaxAckPending: -1,
		MaxWaiting:    1 << 20,
	}}
}

// Next waits for a task that is fit to run. The caller must settle it with one
// of Complete, Fail, Return and Drop; until then it is kept from other workers.
func (p *Puller) Next(ctx context.Context) (*Delivery, error) {
	for {
		var msg jetstream.Msg
		err := p.client.retry(ctx, "waiting for a task", func(ctx context.Context) (err error) {
			msg, err = p.pull(ctx)
			return err
		})
		if err != nil {
			return nil, err
		}
		if msg == nil {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			continue
		}
		task, err := decodeTask(msg.Subject(), msg.Data())
		meta, metaErr := msg.Metadata()
		if err := errors.Join(err, metaErr); err != nil {
			// If a job needs this task, its coordinator will send it again.
			p.client.log.Warn("dropping a task that cannot be read", zap.String("subject", msg.Subject()), zap.Error(err))
			_ = msg.Term()
			continue
		}
		deaths, _ := strconv.ParseUint(msg.Headers().Get(deathsHeader), 10, 8) // 0 if there is no header
		d := &Delivery{Task: task, Count: int(meta.NumDelivered + deaths), client: p.client, msg: msg, worker: p.worker}
		d.keepAlive()
		return d, nil
	}
}

// pull asks for one message, and returns nil if none came in time. Requests are
// short because a server that restarts forgets them.
func (p *Puller) pull(ctx context.Context) (jetstream.Msg, error) {
	consumer, err := p.bind(ctx)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout-time.Second)
	defer cancel()
	msg, err := consumer.Next(jetstream.FetchContext(ctx))
	if err == nil || errors.Is(err, nats.ErrTimeout) {
		return msg, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.consumer = nil
	return nil, err
}

func (p *Puller) bind(ctx context.Context) (consumer jetstream.Consumer, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.consumer != nil {
		return p.consumer, nil
	}
	consumer, err = p.client.control.js.Consumer(ctx, tasksStream, p.config.Durable)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		consumer, err = p.client.control.js.CreateOrUpdateConsumer(ctx, tasksStream, p.config)
	}
	if err == nil {
		p.consumer = consumer
	}
	return consumer, err
}

// Delivery is a task in a worker's hands.
type Delivery struct {
	Task
	// Count is 1, plus the number of times that a holder went silent.
	Count int

	client *Client
	msg    jetstream.Msg
	worker Signature
	letGo  func() // stops keeping the task alive
}

func (d *Delivery) keepAlive() {
	ctx, cancel := context.WithCancel(context.Background())
	d.letGo = cancel
	const interval = AckWait / 5
	go func() {
		_ = Pause(ctx, interval)                                // If ctx has ended, every does nothing.
		every(ctx, interval, func() { _ = d.msg.InProgress() }) // At worst the task runs twice.
	}()
}

// Complete stores the task's result, and then takes the task off the queue.
func (d *Delivery) Complete(ctx context.Context, result []byte) error {
	return d.answer(ctx, false, result)
}

// Fail reports why the task has no result. The coordinator decides whether to
// send it again.
func (d *Delivery) Fail(ctx context.Context, failure *Failure) error {
	body, err := json.Marshal(failure)
	if err != nil {
		return d.settle(err)
	}
	return d.answer(ctx, true, body)
}

func (d *Delivery) answer(ctx context.Context, failed bool, body []byte) error {
	err := d.client.storeResult(ctx, d.Task, envelope{Worker: d.worker, Failed: failed, Deaths: d.Count - 1}, body)
	if isRefusal(err) {
		// No failure could be stored either, so the coordinator is told directly.
		hint, _ := json.Marshal(NewRefusal(err, len(body))) // Strings and integers always encode.
		d.client.broadcast(refusedPrefix+d.Job, hint)
	}
	return d.settle(err)
}

// Return puts the task at the back of the queue for another worker. It goes as
// a new message with the same Count, since no worker has died of it.
func (d *Delivery) Return(ctx context.Context) error {
	header := nats.Header{deathsHeader: {strconv.Itoa(d.Count - 1)}}
	return d.settle(d.client.retry(ctx, "handing back a task", func(ctx context.Context) error {
		msg := &nats.Msg{Subject: d.msg.Subject(), Header: header, Data: d.msg.Data()}
		_, err := d.client.control.js.PublishMsg(ctx, msg)
		return err
	}))
}

// Drop takes a task that is no longer wanted off the queue.
func (d *Delivery) Drop() error { return d.settle(nil) }

// settle acknowledges the task if its outcome was stored, or was refused, which no
// worker has died of. Otherwise the server hands it to another after AckWait.
func (d *Delivery) settle(stored error) error {
	d.letGo()
	if stored != nil && !isRefusal(stored) {
		return stored
	}
	if err := d.msg.Ack(); err != nil {
		return fmt.Errorf("acknowledging a task: %w", err)
	}
	return stored
}
