package engine

import (
	"context"

	"go.uber.org/zap"

	"turboband/internal/cluster/memory"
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
	Terms  Terms
}

// JobFlags are the flags that describe a job, in a command or a schedule file.
type JobFlags struct {
	Selection input.Selection `embed:""`
	Spec      job.Spec        `embed:""`
	Format    input.Format    `embed:""`
	Terms     Terms           `embed:""`
}

// Check finds the mistakes that can be found without the data.
func (f JobFlags) Check() error {
	if err := f.Terms.check(); err != nil {
		return err
	}
	if err := f.Spec.Check(); err != nil {
		return err
	}
	if f.Spec.Resample == "blocks" && (f.Selection.Frequency != "" || f.Selection.Trials != "") {
		return usage.Errorf("--resample blocks needs single rows in time order, not those of --frequency or --trials: " +
			"name each row's period, such as its month, in a column, and use --resample groups with --group")
	}
	f.Selection.Family = family.Must(f.Spec.Family)
	return f.Selection.Check()
}

// Load reads the data file at path. The command is recorded as the job's origin.
func (f JobFlags) Load(ctx context.Context, path string, command []string, log *zap.Logger) (Request, error) {
	if err := f.Check(); err != nil {
		return Request{}, err
	}
	f.Selection.Family = family.Must(f.Spec.Family)
	f.Format.Memory = int64(memory.Budget())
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
		Terms:  f.Terms,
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
	record := r.Terms.record()
	record.Origin = r.Origin
	return pack(m, data, record)
}

// pack fills in the part of a record that the manifest decides.
func pack(m job.Manifest, data []byte, record queue.Job) (p Packed, err error) {
	record.ID = m.ID()
	record.Algorithm = m.Algorithm
	record.Data = queue.Blob{Hash: m.DataHash}
	record.Memory = m.WorkerBytes(int64(len(data)))
	record.Manifest, err = m.Encode()
	return Packed{record: record, data: data, manifest: m}, err
}

// ID returns the job's id.
func (p Packed) ID() string { return p.record.ID }
