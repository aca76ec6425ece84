package driver

import (
	"context"
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"turboband/internal/cluster/queue"
)

// fullTime is the longest that a job waits for another to make room.
const fullTime = 30 * time.Second

// refused decides what becomes of the job when the server would not store size
// bytes for it. It returns nil if the job should try again.
//
// A full store refuses every job alike, and a job that fails frees its room. So
// the larger its share of the store, the sooner a job gives up, and one with half
// does at once. The job that filled the store then goes, and the others carry on.
func (d *driver) refused(ctx context.Context, cause error, size int64) error {
	if !errors.Is(cause, queue.ErrFull) {
		return verdict{cause}
	}
	if d.fullSince.IsZero() {
		d.fullSince = time.Now()
		jobs, err := d.client.Jobs(ctx)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(jobs, func(j queue.Job) bool { return j.State.Active() && j.ID != d.job.ID }) {
			return verdict{cause}
		}
		d.Log.Warn("the store is full, so the job waits for a larger one to make room", zap.Error(cause))
	}
	total, err := d.client.StoredBytes(ctx)
	if err != nil {
		return err
	}
	share := float64(d.job.StoredBytes()+size) / float64(max(total+size, 1))
	if time.Since(d.fullSince).Seconds() >= (1-2*share)*fullTime.Seconds() {
		return verdict{cause}
	}
	return nil
}
