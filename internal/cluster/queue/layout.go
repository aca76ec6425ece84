package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"turboband/internal/cluster/memory"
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
	hintsPrefix    = "turboband.hints."
	whoSubject     = hintsPrefix + "who"
	hereSubject    = hintsPrefix + "here"
	demandSubject  = hintsPrefix + "demand"
	changedSubject = hintsPrefix + "changed" // a job was started or ended; the body is its id
	storedPrefix   = hintsPrefix + "stored." // + job: a worker has stored a result
	refusedPrefix  = hintsPrefix + "full."   // + job: a worker could not store a result
)

// AckWait is how long a task stays with a worker that has gone silent.
const AckWait = 10 * time.Second

// The bounds on the size of all streams together, where they need one.
const (
	leastStorage   = 1 << 20
	defaultStorage = 4 << 30 // for an account that has no limit of its own
)

// layout says where and how the streams are stored.
type layout struct {
	domain   string                // of JetStream, or ""
	replicas int                   // 0 leaves existing streams as they are
	size     int64                 // of all new streams together, or 0
	storage  jetstream.StorageType // of jobs, data and results
	scratch  jetstream.StorageType // of tasks and leases
}

// api returns the prefix of JetStream's subjects.
func (l layout) api() string {
	if l.domain == "" {
		return jetstream.DefaultAPIPrefix
	}
	return "$JS." + l.domain + ".API."
}

func (l layout) jetStream(nc *nats.Conn, options ...jetstream.JetStreamOpt) (jetstream.JetStream, error) {
	if l.domain == "" {
		return jetstream.New(nc, options...)
	}
	return jetstream.NewWithDomain(nc, l.domain, options...)
}

// stores are the handles of the streams.
type stores struct {
	jobs, leases, tasks, results, data jetstream.Stream // on the control connection
	bulkResults, bulkData              *bulkStream
	objects                            jetstream.ObjectStore
}

// bulkStream is a handle on the bulk connection.
type bulkStream struct {
	jetstream.Stream
	name       string
	direct     bool  // whether it allows direct gets
	maxMessage int64 // its max_msg_size, if positive
}

// wantedStream is a stream as it is created.
type wantedStream struct {
	handle  *jetstream.Stream
	percent int64 // its share of layout.size
	config  jetstream.StreamConfig
}

func (l layout) streams(s *stores) []wantedStream {
	return []wantedStream{
		// Records are read from the leader, unlike those of a key-value
		// bucket, so that a reader never sees an older state than it wrote.
		{&s.jobs, 4, jetstream.StreamConfig{
			Name: jobsStream, Subjects: []string{jobsPrefix + "*"}, Storage: l.storage, MaxMsgsPerSubject: 1,
		}},
		{&s.leases, 1, jetstream.StreamConfig{
			Name: leasesStream, Subjects: []string{leasesPrefix + ">"}, Storage: l.scratch,
			MaxMsgsPerSubject: 1, MaxAge: leaseLife,
		}},
		{&s.tasks, 5, jetstream.StreamConfig{
			Name: tasksStream, Subjects: []string{tasksPrefix + ">"}, Storage: l.scratch,
			Retention: jetstream.WorkQueuePolicy,
		}},
		{&s.results, 60, jetstream.StreamConfig{
			Name: resultsStream, Subjects: []string{resultsPrefix + "*", partsPrefix + "*"}, Storage: l.storage,
			AllowDirect: true,
		}},
		// This is the stream behind an object store.
		{&s.data, 30, jetstream.StreamConfig{
			Name: dataStream, Subjects: []string{chunksPrefix + ">", metaPrefix + ">"}, Storage: l.storage,
			AllowDirect: true, AllowRollup: true,
		}},
	}
}

// ensure creates the streams that are missing. It leaves the limits and the
// placement of an existing stream as the operator set them.
func (c *Client) ensure(ctx context.Context) (err error) {
	s := new(stores)
	for _, want := range c.layout.streams(s) {
		*want.handle, err = c.ensureStream(ctx, want)
		if err != nil {
			return setupError(want.config.Name, err)
		}
	}
	s.bulkResults, err = c.openBulk(ctx, resultsStream)
	if err != nil {
		return err
	}
	s.bulkData, err = c.openBulk(ctx, dataStream)
	if err != nil {
		return err
	}
	s.objects, err = c.bulk.js.ObjectStore(ctx, dataBucket)
	if err != nil {
		return err
	}
	c.stores.Store(s)
	return nil
}

func (c *Client) openBulk(ctx context.Context, name string) (*bulkStream, error) {
	stream, err := c.bulk.js.Stream(ctx, name)
	if err != nil {
		return nil, err
	}
	config := stream.CachedInfo().Config
	return &bulkStream{Stream: stream, name: name, direct: config.AllowDirect, maxMessage: int64(config.MaxMsgSize)}, nil
}

func (c *Client) ensureStream(ctx context.Context, want wantedStream) (jetstream.Stream, error) {
	stream, err := c.control.js.Stream(ctx, want.config.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return c.createStream(ctx, want)
	}
	if err != nil {
		return nil, err
	}
	config := stream.CachedInfo().Config
	if c.layout.replicas == 0 || c.layout.replicas == config.Replicas {
		return stream, nil
	}
	config.Replicas = c.layout.replicas
	return c.control.js.UpdateStream(ctx, config)
}

// createStream lets the server say whether it is part of a cluster, and whether
// it demands a size, since a leaf node's greeting shows neither.
func (c *Client) createStream(ctx context.Context, want wantedStream) (jetstream.Stream, error) {
	config := want.config
	config.Discard = jetstream.DiscardNew
	config.MaxBytes = c.layout.size / 100 * want.percent
	config.Replicas = c.layout.replicas
	if config.Replicas == 0 && c.hasPeers() {
		config.Replicas = 3
	}
	for {
		stream, err := c.control.js.CreateStream(ctx, config)
		switch code := errorCode(err); {
		case code == codeNotClustered && c.layout.replicas == 0 && config.Replicas > 1:
			config.Replicas = 1
		case code == codeSizeRequired && config.MaxBytes == 0:
			config.MaxBytes, err = c.defaultSize(ctx, want.percent, max(config.Replicas, 1))
			if err != nil {
				return nil, err
			}
		case config.MaxBytes > 0 && (storageLimits[code] != "" || code == codeMaxStreamBytes):
			return nil, usage.Errorf("there is no room for its size of %s (%w): lower --storage, or raise %s",
				memory.Size(config.MaxBytes), err, cmp.Or(storageLimits[code], otherLimits[code]))
		default:
			return stream, err
		}
	}
}

// defaultSize returns a stream's share of half the account's limit.
func (c *Client) defaultSize(ctx context.Context, percent int64, replicas int) (int64, error) {
	account, err := c.control.js.AccountInfo(ctx)
	if err != nil {
		return 0, err
	}
	limits := account.Limits
	total := limits.MaxStore / 2 / int64(replicas)
	if tier, ok := account.Tiers["R"+strconv.Itoa(replicas)]; ok {
		limits = tier.Limits
		total = limits.MaxStore / 2 // A tier counts one copy.
	}
	if total <= 0 {
		total = defaultStorage
	}
	size := max(total/100*percent, 1)
	if limits.StoreMaxStreamBytes > 0 {
		size = min(size, limits.StoreMaxStreamBytes)
	}
	return size, nil
}

// hasPeers reports whether the server may be part of a cluster, or a leaf node.
func (c *Client) hasPeers() bool {
	return c.control.ConnectedClusterName() != "" || c.layout.domain != ""
}

func setupError(stream string, err error) error {
	switch errorCode(err) {
	case codeNotClustered:
		return usage.Errorf("this NATS server is not part of a cluster, so it keeps one copy of a stream: use --replicas 1")
	case jetstream.JSErrCodeJetStreamNotEnabledForAccount:
		return usage.Errorf("JetStream is not enabled for this NATS account: enable it, or use --js-domain on a leaf node")
	case codeNoPeers:
		return fmt.Errorf("stream %s: %w (are there as many servers as --replicas, which is 3 unless set?)", stream, err)
	}
	return fmt.Errorf("stream %s: %w", stream, err)
}
