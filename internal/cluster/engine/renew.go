package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"turboband/internal/cluster/driver"
	"turboband/internal/cluster/queue"
	"turboband/internal/job"
	"turboband/internal/result"
)

// takeUp returns a stored job's record and manifest, fit to be driven. A job of
// an older algorithm is first renewed: it starts again from its stored data and
// flags, under its id, since this release cannot read its results.
func (e *Engine) takeUp(ctx context.Context, j queue.Job) (queue.Job, job.Manifest, error) {
	if j.Algorithm < job.Algorithm {
		renewed, err := e.renew(ctx, j)
		if err != nil {
			return j, job.Manifest{}, e.failIfUnusable(ctx, j, err)
		}
		j = renewed
		if err := driver.Ended(j); err != nil {
			return j, job.Manifest{}, err
		}
	}
	if j.Algorithm > job.Algorithm {
		return j, job.Manifest{}, fmt.Errorf(
			"job %s uses algorithm version %d, and this release has version %d: upgrade turboband",
			j.ID, j.Algorithm, job.Algorithm)
	}
	m, err := job.Decode(j.Manifest, j.ID, j.Data.Hash)
	if err == nil {
		err = m.Validate()
	}
	if err != nil {
		return j, m, e.failIfUnusable(ctx, j, unusable{err})
	}
	if j.RenewedFrom > 0 {
		e.sayRenewed(j.ID, j.RenewedFrom)
	}
	return j, m, nil
}

// unusable marks a fault in what is stored, which every coordinator would meet.
type unusable struct{ error }

func (u unusable) Unwrap() error { return u.error }

// failIfUnusable records such a fault, so that the job is not tried for ever. It returns err.
func (e *Engine) failIfUnusable(ctx context.Context, j queue.Job, err error) error {
	if errors.As(err, new(unusable)) {
		_, _ = e.Queue.End(ctx, j, queue.Failed, queue.NewFailure(err)) // The next coordinator tries again.
	}
	return err
}

func (e *Engine) sayRenewed(id string, from int) {
	e.Log.Warn("the job was stored for an older algorithm, so it is computed again from its stored data and flags",
		zap.String("job", id), zap.Int("stored_algorithm", from), zap.Int("algorithm", job.Algorithm))
}

func (e *Engine) renew(ctx context.Context, j queue.Job) (queue.Job, error) {
	p, _, err := e.repack(ctx, j)
	if err != nil {
		return j, err
	}
	return e.Queue.Renew(ctx, j, job.Algorithm, p.record.Manifest)
}

// repack reads a stored job, and packs it for this release's algorithm under
// its old id. freshID is the id that it would get if it were submitted today.
func (e *Engine) repack(ctx context.Context, j queue.Job) (p Packed, freshID string, err error) {
	old, err := job.Decode(j.Manifest, j.ID, j.Data.Hash)
	if err != nil {
		return Packed{}, "", unusable{err}
	}
	data, err := e.Queue.ReadBlob(ctx, j.Data)
	if errors.Is(err, queue.ErrBadData) {
		return Packed{}, "", unusable{err}
	} else if err != nil {
		return Packed{}, "", err
	}
	m, freshID, err := old.Renew(data)
	if err != nil {
		return Packed{}, "", unusable{err}
	}
	p, err = pack(m, data, queue.Job{Keep: j.Keep})
	return p, freshID, err
}

// underOldID returns p under the id that an older release gave the same data
// and flags, if such a job is stored, and renews that job.
func (e *Engine) underOldID(ctx context.Context, p Packed) (Packed, error) {
	jobs, err := e.Queue.Jobs(ctx)
	if err != nil || slices.ContainsFunc(jobs, func(j queue.Job) bool { return j.ID == p.ID() }) {
		return p, err
	}
	for _, j := range jobs {
		if !mayBeTheSame(j, p.manifest) {
			continue
		}
		old, freshID, err := e.repack(ctx, j)
		if err != nil || freshID != p.ID() {
			continue // At worst the job runs under its new id.
		}
		j, err = e.Queue.Renew(ctx, j, job.Algorithm, old.record.Manifest)
		if err != nil {
			return p, err
		}
		if j.RenewedFrom > 0 {
			e.sayRenewed(j.ID, j.RenewedFrom)
		}
		notes := p.manifest.Notes
		p, err = pack(old.manifest, old.data, p.record)
		p.manifest.Notes = notes
		return p, err
	}
	return p, nil
}

// mayBeTheSame is a quick test of whether j is m under an older id.
func mayBeTheSame(j queue.Job, m job.Manifest) bool {
	old, err := job.Decode(j.Manifest, j.ID, j.Data.Hash)
	isOlder := old.Algorithm < m.Algorithm || old.Algorithm == m.Algorithm && (old.Format < m.Format || old.KeptID != "")
	return err == nil && isOlder && old.Rows == m.Rows && old.Predictors == m.Predictors &&
		old.Spec.Seed == m.Spec.Seed && old.Spec.Method == m.Spec.Method
}

// hasWorkers reports whether a worker of this release's algorithm is connected.
func (e *Engine) hasWorkers(ctx context.Context) bool {
	members, _ := e.Queue.Members(ctx) // If no one can be asked, no one is there.
	return queue.PoolOf(members, job.Algorithm, 0).Workers > 0
}

// computeHere computes a finished job of an older algorithm in this process, so
// that fetching a finished job never needs a worker. The stored job stays as it is.
func (e *Engine) computeHere(ctx context.Context, j queue.Job, origin queue.Origin) (*result.Result, error) {
	p, _, err := e.repack(ctx, j)
	if err != nil {
		return nil, err
	}
	if err := e.readNotes(ctx, origin, &p.manifest); err != nil {
		return nil, err
	}
	p.record.Origin = origin
	e.sayRenewed(j.ID, j.Algorithm)
	e.Log.Info("no worker of this release is connected, so the work is done in this process")
	local, err := Open(ctx, Flags{}, e.Options)
	if err != nil {
		return nil, err
	}
	defer local.Close()
	local.spool = e.spool // The result's replicates must outlive the local engine.
	return local.RunPacked(ctx, p)
}
