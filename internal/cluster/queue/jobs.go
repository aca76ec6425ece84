package queue

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

// Job returns the record of a job, or ErrNoJob.
func (c *Client) Job(ctx context.Context, id string) (Job, error) {
	if !isToken(id) {
		return Job{}, fmt.Errorf("job %q: %w", id, ErrNoJob)
	}
	msg, err := c.last(ctx, c.stores.Load().jobs, jobsPrefix+id)
	if err != nil {
		return Job{}, err
	}
	if msg == nil {
		return Job{}, fmt.Errorf("job %s: %w", id, ErrNoJob)
	}
	return decodeJob(msg)
}

// save writes the record if no one else has since it was read.
func (c *Client) save(ctx context.Context, j *Job) error {
	body, err := json.Marshal(j)
	if err != nil {
		return err
	}
	j.revision, err = c.publishIf(ctx, "saving job "+j.ID, jobsPrefix+j.ID, body, j.revision)
	if err == nil {
		j.Updated = time.Now()
	}
	return err
}

// Update applies change to the job's current record and saves it, unless change
// returns false. When writers collide, change is called again.
func (c *Client) Update(ctx context.Context, id string, change func(*Job) bool) (Job, error) {
	for {
		j, err := c.Job(ctx, id)
		if err != nil {
			return j, err
		}
		changed := change(&j)
		if !changed && !j.overdue {
			return j, nil
		}
		err = c.save(ctx, &j)
		if !changed && errors.Is(err, ErrFull) {
			return j, nil // Every reader sees that it is overdue.
		}
		if !isConflict(err) {
			return j, err
		}
	}
}

// Submit stores a job and its data, and returns its record. If the job is there already, Submit
// joins it; if it failed, was cancelled or has lost its data, it starts a new attempt that keeps the
// results so far. Of want's Data it reads only the Hash, and it sets the format, the attempt and the state.
func (c *Client) Submit(ctx context.Context, want Job, data []byte) (j Job, joined bool, err error) {
	if !isToken(want.ID) {
		return Job{}, false, fmt.Errorf("%q is not a job id", want.ID)
	}
	want.Format = recordFormat
	want.Attempt = rand.Text()
	want.State = Submitted
	want.Created = time.Now().UTC()
	for {
		old, err := c.Job(ctx, want.ID)
		if err != nil && !errors.Is(err, ErrNoJob) {
			return Job{}, false, err
		}
		if old.Attempt == want.Attempt {
			return old, false, nil // Our write got through, though its answer did not.
		}
		joined, err = c.joinable(ctx, old)
		if err != nil {
			return Job{}, false, err
		}
		if joined {
			j, err = c.join(ctx, old, want)
		} else {
			j, err = c.restart(ctx, old, &want, data)
		}
		if isConflict(err) {
			continue
		}
		if err != nil || joined {
			c.deleteBlob(ctx, want.Data)
			return j, joined, err
		}
		c.deleteBlob(ctx, old.Data)
		c.broadcast(changedSubject, []byte(j.ID))
		return j, false, nil
	}
}

// joinable reports whether a job is done or under way, and still has its data. A server that is
// killed just after a job was deleted can come back with the job's record and nothing else.
func (c *Client) joinable(ctx context.Context, j Job) (bool, error) {
	if !j.State.Active() && j.State != Done {
		return false, nil
	}
	return c.holds(ctx, j.Data)
}

// join adds a submission to a job, which restarts the time for which it is kept.
func (c *Client) join(ctx context.Context, j, submission Job) (Job, error) {
	j.add(submission)
	err := c.save(ctx, &j)
	if errors.Is(err, ErrFull) {
		return j, nil // A full store need not stop anyone from reading a finished job.
	}
	return j, err
}

// restart saves want as the attempt that follows old, which may be no job at all.
// It stores the data anew, in case damaged data failed the last attempt.
func (c *Client) restart(ctx context.Context, old Job, want *Job, data []byte) (Job, error) {
	if want.Data.Name == "" {
		blob, err := c.putBlob(ctx, want.ID, want.Data.Hash, data)
		if err != nil {
			return Job{}, err
		}
		want.Data = blob
	}
	j := *want
	j.revision = old.revision
	j.RenewedFrom = old.RenewedFrom
	j.EarlierFailures = old.EarlierFailures
	if old.State == Failed {
		j.EarlierFailures++
	}
	err := c.save(ctx, &j)
	return j, err
}

// Renew starts a job of an older algorithm again under its id, with its stored
// data and a new manifest, and deletes its old results. It leaves a job alone
// that has been renewed or has been stopped meanwhile, and returns the record.
func (c *Client) Renew(ctx context.Context, old Job, algorithm int, manifest []byte) (Job, error) {
	results, err := c.state(ctx, c.stores.Load().results, "")
	if err != nil {
		return Job{}, err
	}
	attempt := rand.Text()
	now, err := c.Update(ctx, old.ID, func(j *Job) bool {
		if j.Algorithm >= algorithm || j.State != old.State && j.State != Done && !j.State.Active() {
			return false
		}
		j.Format = recordFormat
		j.RenewedFrom = cmp.Or(j.RenewedFrom, j.Algorithm)
		j.Algorithm = algorithm
		j.Manifest = manifest
		j.Attempt = attempt
		j.State = Submitted
		j.Progress = Progress{}
		j.Failure = nil
		j.Deadline = time.Time{}
		return true
	})
	if err != nil || now.Attempt != attempt {
		return now, err
	}
	c.broadcast(changedSubject, []byte(old.ID))
	err = c.purge(ctx, c.stores.Load().tasks, jobTasks(old.Algorithm, old.ID)+">", 0)
	return now, errors.Join(err, c.deleteResults(ctx, old.ID, results.LastSeq+1))
}

// OnChange calls changed with the id of each job that starts or ends, until ctx
// ends. A call may be missed.
func (c *Client) OnChange(ctx context.Context, changed func(id string)) error {
	return c.listen(ctx, changedSubject, func(m *nats.Msg) { changed(string(m.Data)) })
}
