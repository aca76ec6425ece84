package queue

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

const (
	// abandonedAfter is how long an unfinished job stays when no coordinator
	// drives it.
	abandonedAfter = 7 * 24 * time.Hour
	// uploadTime is how long data may wait for the record of its job.
	uploadTime    = time.Hour
	sweepInterval = time.Minute
)

// Expires returns the time after which Sweep deletes the job.
func (j Job) Expires() time.Time {
	if j.State.Active() {
		return j.Updated.Add(max(abandonedAfter, j.Keep))
	}
	return j.Updated.Add(j.Keep)
}

// Delete removes a job with its tasks, results and data. It works on a full store.
func (c *Client) Delete(ctx context.Context, id string) error {
	if !isToken(id) {
		return ErrNoJob
	}
	if err := c.purge(ctx, c.stores.Load().jobs, jobsPrefix+id, 0); err != nil {
		return err
	}
	c.broadcast(changedSubject, []byte(id))
	return c.deleteContents(ctx, id)
}

func (c *Client) deleteContents(ctx context.Context, id string) error {
	objects, err := c.objects(ctx)
	for _, info := range objects {
		if ownerOf(info) == id {
			err = errors.Join(err, c.deleteObject(ctx, info))
		}
	}
	results := c.stores.Load().results
	return errors.Join(err, c.withdraw(ctx, id), c.purge(ctx, results, resultsPrefix+id, 0),
		c.purge(ctx, results, partsPrefix+id, 0))
}

func (c *Client) objects(ctx context.Context) (infos []*jetstream.ObjectInfo, err error) {
	err = c.retry(ctx, "listing the stored data", func(ctx context.Context) (err error) {
		infos, err = c.stores.Load().objects.List(ctx)
		if errors.Is(err, jetstream.ErrNoObjectsFound) {
			return nil
		}
		return err
	})
	return infos, err
}

func ownerOf(info *jetstream.ObjectInfo) string {
	job, _, _ := strings.Cut(info.Name, "/")
	return job
}

// Sweep deletes the jobs that have expired by now, and whatever a process that
// died left behind without a job.
func (c *Client) Sweep(ctx context.Context, now time.Time) error {
	jobs, err := c.Jobs(ctx)
	if err != nil {
		return err
	}
	for _, j := range jobs {
		if now.Before(j.Expires()) {
			continue
		}
		// Only the revision that expired goes: a job that was run again just
		// now has a newer one.
		if err := c.purge(ctx, c.stores.Load().jobs, jobsPrefix+j.ID, j.revision+1); err != nil {
			return err
		}
		if _, err := c.Job(ctx, j.ID); errors.Is(err, ErrNoJob) {
			c.log.Info("deleting an expired job", zap.String("job", j.ID))
			if err := c.deleteContents(ctx, j.ID); err != nil {
				return err
			}
		}
	}
	return errors.Join(c.sweepResults(ctx), c.sweepData(ctx, now.Add(-uploadTime)))
}

// sweepResults deletes the results that came in after their job was deleted.
func (c *Client) sweepResults(ctx context.Context) error {
	s := c.stores.Load()
	stored, err := c.subjects(ctx, s.results, ">")
	if err != nil {
		return err
	}
	jobs, err := c.subjects(ctx, s.jobs, ">")
	if err != nil {
		return err
	}
	for subject := range stored {
		if id := subject[strings.LastIndexByte(subject, '.')+1:]; jobs[jobsPrefix+id] == 0 {
			err = errors.Join(err, c.purge(ctx, s.results, subject, 0))
		}
	}
	return err
}

// sweepData deletes the objects that have no job and the chunks that have no
// object, if they were written before the cutoff.
func (c *Client) sweepData(ctx context.Context, cutoff time.Time) error {
	s := c.stores.Load()
	chunks, err := c.subjects(ctx, s.data, chunksPrefix+">")
	if err != nil || len(chunks) == 0 {
		return err
	}
	objects, err := c.objects(ctx)
	if err != nil {
		return err
	}
	jobs, err := c.subjects(ctx, s.jobs, ">")
	if err != nil {
		return err
	}
	for _, info := range objects {
		delete(chunks, chunksPrefix+info.NUID)
		if jobs[jobsPrefix+ownerOf(info)] == 0 && info.ModTime.Before(cutoff) {
			err = errors.Join(err, c.deleteObject(ctx, info))
		}
	}
	for subject := range chunks {
		msg, lastErr := c.last(ctx, s.data, subject)
		if msg != nil && msg.Time.Before(cutoff) {
			lastErr = c.purge(ctx, s.data, subject, 0)
		}
		err = errors.Join(err, lastErr)
	}
	return err
}

// KeepTidy sweeps now and then once a minute, until ctx ends. Of the processes
// whose turns fall close together only one does the work.
func (c *Client) KeepTidy(ctx context.Context) {
	for {
		_, err := c.writeLease(ctx, "sweep", ProcessName(), 0)
		if err == nil || errors.Is(err, ErrFull) {
			err = c.Sweep(ctx, time.Now())
		}
		if err != nil && !isConflict(err) && ctx.Err() == nil {
			c.log.Warn("could not delete expired jobs", zap.Error(err))
		}
		if Pause(ctx, sweepInterval) != nil {
			return
		}
	}
}
