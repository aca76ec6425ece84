package engine

import (
	"cmp"
	"context"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
	"turboband/internal/dataset"
	"turboband/internal/input"
	"turboband/internal/job"
	"turboband/internal/model/family"
	"turboband/internal/usage"
)

// Request is a job that is ready to run. Spec and Set must be given.
type Request struct {
	Spec  job.Spec
	Set   *dataset.Set
	Notes dataset.Notes
	// Origin goes into run.json.
	Origin queue.Origin
	// Keep is how long the job stays on the server after it ends. Zero is an hour.
	Keep time.Duration
}

// JobFlags are the flags that describe a job, in a command or a schedule file.
type JobFlags struct {
	Selection input.Selection `embed:""`
	Spec      job.Spec        `embed:""`
	Format    input.Format    `embed:""`
	Retain    time.Duration   `group:"NATS" env:"TURBOBAND_RETAIN" default:"24h" placeholder:"TIME" help:"How long the job's data and results stay on the server, or in --state, after it ends (default: 24h)."`
}

// Check finds the mistakes that can be found without the data.
func (f JobFlags) Check() error {
	if f.Retain < time.Second {
		return usage.Errorf("--retain must be at least 1s, not %s", f.Retain)
	}
	return f.Spec.Check()
}

// Load reads the data file at path. The command is recorded as the job's origin.
func (f JobFlags) Load(ctx context.Context, path string, command []string, log *zap.Logger) (Request, error) {
	if err := f.Check(); err != nil {
		return Request{}, err
	}
	f.Selection.Family = family.Must(f.Spec.Family)
	set, notes, err := input.Load(ctx, path, f.Format, f.Selection)
	if err != nil {
		return Request{}, err
	}
	log.Info("read the data", zap.String("file", path), zap.Int("rows", set.Rows()),
		zap.Int("predictors", len(set.Predictors)))
	for _, assumed := range notes.Assumed {
		log.Info(assumed)
	}
	return Request{
		Spec:   f.Spec,
		Set:    set,
		Notes:  notes,
		Origin: queue.Origin{Data: path, Command: command, User: queue.UserName()},
		Keep:   f.Retain,
	}, nil
}

// Packed is a job in the form in which it is stored.
type Packed struct {
	record   queue.Job
	data     []byte
	manifest job.Manifest // with the submitter's notes
}

// Pack checks the request's spec against its data, and encodes both.
func Pack(r Request) (Packed, error) {
	m, data, err := job.New(r.Spec, r.Set, r.Notes)
	if err != nil {
		return Packed{}, err
	}
	return pack(m, data, queue.Job{Origin: r.Origin, Keep: cmp.Or(r.Keep, time.Hour)})
}

// pack fills in the part of a record that the manifest decides.
func pack(m job.Manifest, data []byte, record queue.Job) (p Packed, err error) {
	record.ID = m.ID()
	record.Algorithm = m.Algorithm
	record.Data = queue.Blob{Hash: m.DataHash}
	record.Manifest, err = m.Encode()
	return Packed{record: record, data: data, manifest: m}, err
}

// ID returns the job's id.
func (p Packed) ID() string { return p.record.ID }
