package queue

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"turboband/internal/usage"
)

// The streams and the object store. Their names are part of the stored format.
const (
	jobsStream    = "TURBOBAND_JOBS"
	leasesStream  = "TURBOBAND_LEASES"
	tasksStream   = "TURBOBAND_TASKS"
	resultsStream = "TURBOBAND_RESULTS"
	dataBucket    = "TURBOBAND_DATA"
	dataStream    = "OBJ_" + dataBucket
)

// The prefixes of stored subjects.
const (
	jobsPrefix    = "turboband.jobs."    // + job
	leasesPrefix  = "turboband.leases."  // + name
	tasksPrefix   = "turboband.tasks."   // + algorithm.job.phase.index
	resultsPrefix = "turboband.results." // + job
	partsPrefix   = "turboband.parts."   // + job: the leading parts of large results
)

// The subjects of hints, which are not stored.
const (
	whoSubject     = "turboband.hints.who"
	hereSubject    = "turboband.hints.here"
	changedSubject = "turboband.hints.changed" // a job was started or ended; the body is its id
	fullPrefix     = "turboband.hints.full."   // + job: a worker could not store a result
)

// AckWait is how long a task stays with a worker that has gone silent.
const AckWait = 10 * time.Second

// layout says how the streams are stored.
type layout struct {
	replicas int                   // 0 leaves existing streams as they are
	storage  jetstream.StorageType // of jobs, data and results
	scratch  jetstream.StorageType // of tasks and leases
}

// stores are the handles of the streams.
type stores struct {
	jobs, leases, tasks, results, data jetstream.Stream
	objects                            jetstream.ObjectStore
}

// ensure creates the streams that are missing. It leaves the limits and the
// placement of an existing stream as the operator set them.
func (c *Client) ensure(ctx context.Context) error {
	l := c.layout
	s := new(stores)
	for _, want := range []struct {
		handle *jetstream.Stream
		config jetstream.StreamConfig
	}{
		// Records are read from the leader, unlike those of a key-value
		// bucket, so that a reader never sees an older state than it wrote.
		{&s.jobs, jetstream.StreamConfig{
			Name: jobsStream, Subjects: []string{jobsPrefix + "*"}, Storage: l.storage, MaxMsgsPerSubject: 1,
		}},
		{&s.leases, jetstream.StreamConfig{
			Name: leasesStream, Subjects: []string{leasesPrefix + ">"}, Storage: l.scratch, MaxMsgsPerSubject: 1, MaxAge: leaseLife,
		}},
		{&s.tasks, jetstream.StreamConfig{
			Name: tasksStream, Subjects: []string{tasksPrefix + ">"}, Storage: l.scratch, Retention: jetstream.WorkQueuePolicy,
		}},
		{&s.results, jetstream.StreamConfig{
			Name: resultsStream, Subjects: []string{resultsPrefix + "*", partsPrefix + "*"}, Storage: l.storage, AllowDirect: true,
		}},
		// This is the stream behind an object store.
		{&s.data, jetstream.StreamConfig{
			Name: dataStream, Subjects: []string{chunksPrefix + ">", metaPrefix + ">"}, Storage: l.storage, AllowDirect: true, AllowRollup: true,
		}},
	} {
		var err error
		*want.handle, err = c.ensureStream(ctx, want.config)
		if err != nil {
			return c.setupError(want.config.Name, err)
		}
	}
	var err error
	s.objects, err = c.js.ObjectStore(ctx, dataBucket)
	if err != nil {
		return err
	}
	c.stores.Store(s)
	return nil
}

func (c *Client) ensureStream(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := c.js.Stream(ctx, config.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		config.Discard = jetstream.DiscardNew
		config.Replicas = c.layout.replicas
		if config.Replicas == 0 && c.clustered() {
			config.Replicas = 3
		}
		return c.js.CreateStream(ctx, config)
	}
	if err != nil {
		return nil, err
	}
	config = stream.CachedInfo().Config
	if c.layout.replicas == 0 || c.layout.replicas == config.Replicas {
		return stream, nil
	}
	config.Replicas = c.layout.replicas
	return c.js.UpdateStream(ctx, config)
}

func (c *Client) clustered() bool { return c.nc.ConnectedClusterName() != "" }

func (c *Client) setupError(stream string, err error) error {
	switch code := errorCode(err); {
	case code == codeNotClustered:
		return usage.Errorf("this NATS server is not part of a cluster, so it keeps one copy of a stream: use --replicas 1")
	case code == jetstream.JSErrCodeJetStreamNotEnabledForAccount,
		c.stores.Load() == nil && !c.clustered() && unanswered(err):
		return usage.Errorf("JetStream is not enabled for this NATS server or account: start it with nats-server --jetstream")
	case code == codeNoPeers:
		return fmt.Errorf("stream %s: %w (are there as many servers as --replicas, which is 3 unless set?)", stream, err)
	}
	return fmt.Errorf("stream %s: %w", stream, err)
}

// subjects lists the subjects that match filter and hold a message.
func (c *Client) subjects(
	ctx context.Context,
	stream jetstream.Stream,
	filter string,
) (counts map[string]uint64, err error) {
	err = c.retry(ctx, "listing "+filter, func(ctx context.Context) error {
		info, err := stream.Info(ctx, jetstream.WithSubjectFilter(filter))
		if err == nil {
			counts = info.State.Subjects
		}
		return err
	})
	return counts, err
}

// purge deletes the messages that match filter and lie before the sequence
// number, or all of them if that is 0. It works on a full store.
func (c *Client) purge(ctx context.Context, stream jetstream.Stream, filter string, before uint64) error {
	return c.retry(ctx, "deleting "+filter, func(ctx context.Context) error {
		return stream.Purge(ctx, jetstream.WithPurgeSubject(filter), jetstream.WithPurgeSequence(before))
	})
}
