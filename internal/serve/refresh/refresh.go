// Package refresh refits a job when its data has changed, keeps the results as
// versions in a folder, and points a link named latest at the newest good one.
package refresh

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/engine"
	"turboband/internal/input"
	"turboband/internal/result"
	"turboband/internal/result/output"
)

var (
	// ErrBusy means that another refresh of the job is running.
	ErrBusy = errors.New("another refresh of this job is running")
	// ErrHandled means that the refresh for this time has been done.
	ErrHandled = errors.New("another process has done this refresh")

	errNewer = errors.New("upgrade turboband")
)

// Job is a job that is refreshed.
type Job struct {
	Name      string
	Data, Out string
	Flags     engine.JobFlags
	Args      []string // Flags as they were written
	// Tolerance is the share by which the prediction error may exceed latest's.
	Tolerance float64
	// MaxShrink is the share of latest's rows that the data may lose.
	MaxShrink float64
	// Keep is the number of versions to keep. Latest is kept in any case.
	Keep int
}

// LastDue returns the time of the last refresh that ended in the folder, or zero.
func LastDue(out string) time.Time {
	s, _ := readStatus(filepath.Join(out, statusName)) // With no status the job is due.
	return s.Due
}

// LastSuccess returns when a refresh in the folder last ended without failing, or zero.
func LastSuccess(out string) time.Time {
	s, _ := readStatus(filepath.Join(out, statusName)) // With no status there was none.
	return s.lastSuccess()
}

// Run does the refresh that was due at the given time, and logs and records how
// it went. Nothing is recorded if ctx ends, so a restart takes it up again.
func Run(ctx context.Context, e *engine.Engine, j Job, due time.Time) (Status, error) {
	log := e.Log.With(zap.String("refresh", j.Name))
	r := &run{
		Job:    j,
		engine: e,
		log:    log,
		status: Status{Format: Format, Name: j.Name, Due: due.UTC(), Tolerance: j.Tolerance, MaxShrink: j.MaxShrink},
	}
	err := r.record(ctx)
	if ctx.Err() != nil || errors.Is(err, ErrBusy) || errors.Is(err, ErrHandled) {
		return Status{}, errors.Join(err, ctx.Err())
	}
	if err != nil && r.status.Outcome == "" {
		r.status.Outcome = Failed
		r.status.Reason = err.Error()
	} else if err != nil && r.status.Outcome != Failed {
		log.Error("could not tidy up after a refresh", zap.Error(err))
	}
	r.status.log(log)
	return r.status, err
}

type run struct {
	Job
	engine *engine.Engine
	log    *zap.Logger
	folder *folder
	status Status
}

// record locks the folder, refreshes, and writes status.json.
func (r *run) record(ctx context.Context) (err error) {
	r.folder, err = openFolder(r.Out)
	if err != nil {
		return err
	}
	defer r.folder.close()
	last, err := readStatus(r.folder.path(statusName))
	if errors.Is(err, errNewer) {
		return err
	}
	if last.Due.Equal(r.status.Due) {
		return ErrHandled
	}
	err = r.refresh(ctx)
	switch {
	case err == nil:
		r.status.Succeeded = time.Now().UTC().Truncate(time.Second)
	case ctx.Err() != nil:
		return err
	default:
		r.status.Outcome = Failed
		r.status.Reason = err.Error()
		r.status.Succeeded = last.lastSuccess()
	}
	return errors.Join(err, r.folder.prune(r.Keep), writeStatus(r.folder.path(statusName), r.status))
}

func (r *run) refresh(ctx context.Context) error {
	packed, err := r.read(ctx)
	if err != nil {
		return err
	}
	r.status.Job = packed.ID()
	same, err := r.unchanged()
	if err != nil || same {
		return err
	}
	fresh, err := r.engine.RunPacked(ctx, packed)
	if err != nil {
		return err
	}
	defer r.engine.Release(fresh)
	// On a network disk whose locks stop at each host, another may have won.
	same, err = r.unchanged()
	if err != nil || same {
		return err
	}
	return r.publish(fresh)
}

// read loads the data, and refuses a file that was being written meanwhile.
func (r *run) read(ctx context.Context) (engine.Packed, error) {
	before, statErr := input.Stamp(r.Data)
	request, err := r.Flags.Load(ctx, r.Data, slices.Concat([]string{"coordinator", "run", r.Data}, r.Args), r.log)
	if err != nil {
		return engine.Packed{}, err
	}
	after, err := input.Stamp(r.Data)
	if statErr != nil || err != nil || after != before {
		return engine.Packed{}, fmt.Errorf(
			"%s changed while it was being read: write it under another name, and then rename it", r.Data)
	}
	return engine.Pack(request)
}

// unchanged reports whether the job is latest's, or the newest version's. A
// version that was held is judged again if the limits or latest have changed.
func (r *run) unchanged() (bool, error) {
	versions, err := r.folder.versions()
	latest, linkErr := r.folder.latest()
	if err := errors.Join(err, linkErr); err != nil {
		return false, err
	}
	r.status.Previous = latest
	for _, name := range append([]string{latest}, versions[max(len(versions)-1, 0):]...) {
		if !slices.Contains(versions, name) {
			continue
		}
		s, err := readStatus(r.folder.path(name, recordName))
		if err != nil {
			return false, err
		}
		sameTerms := s.Previous == latest && s.Tolerance == r.Tolerance && s.MaxShrink == r.MaxShrink
		// A published version that is not latest was rolled back by hand.
		if s.Job == r.status.Job && (name == latest || sameTerms || s.Outcome == Published && latest != "") {
			r.status.Outcome = Unchanged
			r.status.Version = name
			return true, nil
		}
	}
	return false, nil
}

func (r *run) publish(fresh *result.Result) error {
	s := r.status
	versions, err := r.folder.versions()
	if err != nil {
		return err
	}
	var previous *result.Result
	if s.Previous != "" {
		previous, err = output.Read(r.folder.path(latestName))
		if err != nil {
			return fmt.Errorf("latest cannot be compared with (%w): point it at a whole version, or delete it", err)
		}
	}
	s.Version = nextVersion(s.Due, versions)
	s.judge(previous, fresh)
	err = r.folder.add(s.Version, s.Outcome == Published, func(dir string) error {
		if err := output.Write(dir, fresh); err != nil {
			return err
		}
		return writeStatus(filepath.Join(dir, recordName), s)
	})
	if err != nil {
		return err
	}
	r.status = s
	return nil
}
