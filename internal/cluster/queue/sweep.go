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
	return c.empty(ctx, id)
}

// empty deletes all of a job but its record.
func (c *Client) empty(ctx context.Context, id string) error {
	objects, err := c.objectsByJob(ctx)
	return errors.Join(err, c.deleteContents(ctx, id, objects[id]))
}

func (c *Client) deleteContents(ctx context.Context, id string, objects []string) error {
	err := errors.Join(c.withdraw(ctx, id), c.deleteResults(ctx, id, 0))
	for _, name := range objects {
		err = errors.Join(err, c.deleteObject(ctx, name))
	}
	return err
}

// deleteResults deletes a job's results before the sequence number, or all if that is 0.
func (c *Client) deleteResults(ctx context.Context, id string, before uint64) error {
	results := c.stores.Load().results
	return errors.Join(c.purge(ctx, results, resultsPrefix+id, before), c.purge(ctx, results, partsPrefix+id, before))
}

// Sweep deletes the jobs that have expired by now, and whatever a process that
// died left behind without a job.
func (c *Client) Sweep(ctx context.Context, now time.Time) error {
	objects, err := c.objectsByJob(ctx)
	if err != nil {
		return err
	}
	jobs, err := c.Jobs(ctx)
	if err != nil {
		return err
	}
	for _, j := range jobs {
		if now.After(j.Expires()) {
			err = errors.Join(err, c.expire(ctx, j, objects[j.ID]))
		}
	}
	return errors.Join(err, c.sweepResults(ctx, jobs), c.sweepData(ctx, now.Add(-uploadTime)))
}

func (c *Client) expire(ctx context.Context, j Job, objects []string) error {
	// Only the revision that expired goes: a job that was run again just now has a newer one.
	if err := c.purge(ctx, c.stores.Load().jobs, jobsPrefix+j.ID, j.revision+1); err != nil {
		return err
	}
	if _, err := c.Job(ctx, j.ID); !errors.Is(err, ErrNoJob) {
		return err
	}
	c.log.Info("deleting an expired job", zap.String("job", j.ID))
	return c.deleteContents(ctx, j.ID, objects)
}

// sweepResults deletes the results that came in after their job was deleted or emptied.
func (c *Client) sweepResults(ctx context.Context, jobs []Job) error {
	s := c.stores.Load()
	stored, err := c.state(ctx, s.results, ">")
	if err != nil {
		return err
	}
	records, err := c.subjects(ctx, s.jobs, ">")
	if err != nil {
		return err
	}
	emptied := map[string]bool{}
	for _, j := range jobs {
		emptied[j.ID] = j.Emptied
	}
	for subject := range stored.Subjects {
		id := subject[strings.LastIndexByte(subject, '.')+1:]
		if records[jobsPrefix+id] == 0 || emptied[id] && c.isEmptied(ctx, id) {
			err = errors.Join(err, c.purge(ctx, s.results, subject, stored.LastSeq+1))
		}
	}
	return err
}

func (c *Client) isEmptied(ctx context.Context, id string) bool {
	j, err := c.Job(ctx, id)
	return err == nil && j.Emptied
}

// sweepData deletes the objects that have no job and the chunks that have no
// object, if they were written before the cutoff.
func (c *Client) sweepData(ctx context.Context, cutoff time.Time) error {
	s := c.stores.Load()
	chunks, err := c.subjects(ctx, s.data, chunksPrefix+">")
	if err != nil || len(chunks) == 0 {
		return err
	}
	objects, err := c.objectsByJob(ctx)
	if err != nil {
		return err
	}
	records, err := c.subjects(ctx, s.jobs, ">")
	if err != nil {
		return err
	}
	owned := 0
	for id, names := range objects {
		owned += len(names) * int(records[jobsPrefix+id])
	}
	if owned == len(chunks) {
		return nil // Each object has one subject of chunks, so nothing is astray.
	}
	for id, names := range objects {
		for _, name := range names {
			info, err := c.objectInfo(ctx, name)
			if errors.Is(err, jetstream.ErrObjectNotFound) {
				continue
			} else if err != nil {
				return err
			}
			delete(chunks, chunksPrefix+info.NUID)
			if records[jobsPrefix+id] > 0 || info.ModTime.After(cutoff) {
				continue
			}
			if err := c.deleteObject(ctx, name); err != nil {
				return err
			}
		}
	}
	return c.sweepChunks(ctx, chunks, cutoff)
}

func (c *Client) sweepChunks(ctx context.Context, subjects map[string]uint64, cutoff time.Time) (errs error) {
	s := c.stores.Load()
	for subject := range subjects {
		msg, err := c.lastBulk(ctx, s.bulkData, subject)
		if msg != nil && msg.Time.Before(cutoff) {
			err = c.purge(ctx, s.data, subject, 0)
		}
		errs = errors.Join(errs, err)
	}
	return errs
}

// Tidy sweeps, unless another process has just done so. It logs what goes wrong.
func (c *Client) Tidy(ctx context.Context) {
	_, err := c.writeLease(ctx, "sweep", ProcessName(), 0)
	if err == nil || errors.Is(err, ErrFull) {
		err = c.Sweep(ctx, time.Now())
	}
	if err != nil && !isConflict(err) && ctx.Err() == nil {
		c.log.Warn("could not delete expired jobs", zap.Error(err))
	}
}

// KeepTidy calls Tidy now and then once a minute, until ctx ends.
func (c *Client) KeepTidy(ctx context.Context) { every(ctx, sweepInterval, func() { c.Tidy(ctx) }) }
