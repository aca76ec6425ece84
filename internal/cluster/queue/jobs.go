package queue

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"turboband/internal/usage"
)

// State is where a job stands.
type State string

// The states of a job.
const (
	Submitted State = "submitted"
	Running   State = "running"
	Done      State = "done"
	Failed    State = "failed"
	Cancelled State = "cancelled"
)

// Active reports whether the job has work left that should be done.
func (s State) Active() bool { return s == Submitted || s == Running }

// ErrNoJob means that the server holds no job with the id.
var ErrNoJob = errors.New("no such job on this server")

// isToken reports whether s may stand between the dots of a subject.
func isToken(s string) bool {
	const allowed = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_-"
	return len(s) >= 1 && len(s) <= 128 && strings.Trim(s, allowed) == ""
}

// Job is the stored record of a job.
type Job struct {
	Format    int             `json:"format"`
	ID        string          `json:"id"`
	Algorithm int             `json:"algorithm"`
	Manifest  json.RawMessage `json:"manifest"`
	Data      Blob            `json:"data"`
	// Attempt changes when a failed or cancelled job is started again, so that
	// the failures of an earlier attempt are not held against it.
	Attempt string `json:"attempt"`
	// Origin is that of the attempt's first submitter, and Joined those that came later.
	Origin Origin   `json:"origin"`
	Joined []Origin `json:"joined,omitempty"`
	// RenewedFrom is the algorithm that the job was submitted for, if that was an older one.
	RenewedFrom int `json:"renewed_from,omitempty"`
	// Keep is how long the job stays on the server after it ends.
	Keep time.Duration `json:"keep_ns"`

	State    State     `json:"state"`
	Progress Progress  `json:"progress"`
	Failure  *Failure  `json:"failure,omitempty"`
	Created  time.Time `json:"created"`

	// Updated is the server's time of the last change.
	Updated  time.Time `json:"-"`
	revision uint64
}

// Progress counts the merged tasks of a job's current phase.
type Progress struct {
	Step  int    `json:"step"` // the number of phases before this one
	Phase string `json:"phase"`
	Done  int    `json:"done"`
	Tasks int    `json:"tasks"`
}

// Failure is an error in a form that can be stored.
type Failure struct {
	Message string `json:"message"`
	// Usage marks a fault in the user's input, which no retry can cure.
	Usage bool `json:"usage,omitempty"`
	// Final marks any other failure that is not worth a retry.
	Final bool `json:"final,omitempty"`
}

// NewFailure records err, cut to a length that fits any message.
func NewFailure(err error) *Failure {
	return &Failure{Message: fmt.Sprintf("%.4000s", err), Usage: usage.Is(err)}
}

// Err turns the failure back into an error of the same kind.
func (f *Failure) Err() error {
	if f.Usage {
		return usage.Errorf("%s", f.Message)
	}
	return errors.New(f.Message)
}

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

// last returns the newest message on a subject, or nil.
func (c *Client) last(
	ctx context.Context,
	stream jetstream.Stream,
	subject string,
) (msg *jetstream.RawStreamMsg, err error) {
	err = c.retry(ctx, "reading "+subject, func(ctx context.Context) (err error) {
		msg, err = stream.GetLastMsgForSubject(ctx, subject)
		return err
	})
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return msg, err
}

func decodeJob(msg *jetstream.RawStreamMsg) (Job, error) {
	j := Job{Updated: msg.Time, revision: msg.Sequence}
	err := json.Unmarshal(msg.Data, &j)
	switch {
	case j.Format > recordFormat:
		return Job{}, fmt.Errorf("%s has format %d, and this release reads up to %d: upgrade turboband",
			msg.Subject, j.Format, recordFormat)
	case err != nil:
		return Job{}, fmt.Errorf("the record %s is damaged: %w", msg.Subject, err)
	case j.Format < 1 || msg.Subject != jobsPrefix+j.ID || (j.State == Failed && j.Failure == nil):
		return Job{}, fmt.Errorf("the record %s is damaged", msg.Subject)
	}
	return j, nil
}

// Jobs returns the jobs that this release can read, the longest unchanged first.
func (c *Client) Jobs(ctx context.Context) ([]Job, error) {
	var jobs []Job
	place := map[string]int{} // A job that changes during the walk comes up twice.
	for seq := uint64(1); ; {
		var msg *jetstream.RawStreamMsg
		err := c.retry(ctx, "listing the jobs", func(ctx context.Context) (err error) {
			msg, err = c.stores.Load().jobs.GetMsg(ctx, seq, jetstream.WithGetMsgSubject(jobsPrefix+"*"))
			return err
		})
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return jobs, nil
		} else if err != nil {
			return nil, err
		}
		seq = msg.Sequence + 1
		j, err := decodeJob(msg)
		if i, seen := place[j.ID]; err != nil {
			c.log.Debug("passing over a job", zap.Error(err))
		} else if seen {
			jobs[i] = j
		} else {
			place[j.ID] = len(jobs)
			jobs = append(jobs, j)
		}
	}
}

// save writes the record if no one else has since it was read.
func (c *Client) save(ctx context.Context, j *Job) error {
	body, err := json.Marshal(j)
	if err != nil {
		return err
	}
	return c.retry(ctx, "saving job "+j.ID, func(ctx context.Context) error {
		ack, err := c.js.Publish(ctx, jobsPrefix+j.ID, body, jetstream.WithExpectLastSequencePerSubject(j.revision))
		if err == nil {
			j.revision = ack.Sequence
			j.Updated = time.Now()
		}
		return err
	})
}

// Update applies change to the job's current record and saves it, unless change
// returns false. When writers collide, change is called again.
func (c *Client) Update(ctx context.Context, id string, change func(*Job) bool) (Job, error) {
	for {
		j, err := c.Job(ctx, id)
		if err != nil || !change(&j) {
			return j, err
		}
		if err := c.save(ctx, &j); !isConflict(err) {
			return j, err
		}
	}
}

// Submit stores a job and its data, and returns its record. If the job is there
// already, Submit joins it; if it failed or was cancelled, it starts a new
// attempt that keeps the results so far. Of want it reads ID, Algorithm,
// Manifest, Data.Hash, Origin and Keep.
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
		joined = old.State.Active() || old.State == Done
		if joined {
			// Saving restarts the time for which the job is kept, which is the
			// longest that anyone asked for. A full store need not stop anyone
			// from reading a finished job.
			j = old
			j.join(want)
			err = c.save(ctx, &j)
			if errors.Is(err, ErrFull) {
				err = nil
			}
		} else {
			// A new attempt gets new data, in case damaged data failed the last.
			if want.Data.Name == "" {
				want.Data, err = c.putBlob(ctx, want.ID, want.Data.Hash, data)
				if err != nil {
					return Job{}, false, err
				}
			}
			j = want
			j.revision = old.revision
			j.RenewedFrom = old.RenewedFrom
			err = c.save(ctx, &j)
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

// Renew starts a job of an older algorithm again under its id, with its stored
// data and a new manifest, and deletes its old results. It leaves a job alone
// that has been renewed or cancelled meanwhile, and returns the record.
func (c *Client) Renew(ctx context.Context, old Job, algorithm int, manifest []byte) (Job, error) {
	results := c.stores.Load().results
	last, err := c.last(ctx, results, resultsPrefix+old.ID)
	if err != nil {
		return Job{}, err
	}
	attempt := rand.Text()
	now, err := c.Update(ctx, old.ID, func(j *Job) bool {
		if j.Algorithm >= algorithm || j.State != old.State && j.State == Cancelled {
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
		return true
	})
	if err != nil || now.Attempt != attempt {
		return now, err
	}
	c.broadcast(changedSubject, []byte(old.ID))
	err = c.purge(ctx, c.stores.Load().tasks, jobTasks(old.Algorithm, old.ID)+">", 0)
	if last != nil {
		err = errors.Join(err, c.purge(ctx, results, resultsPrefix+old.ID, last.Sequence+1),
			c.purge(ctx, results, partsPrefix+old.ID, last.Sequence+1))
	}
	return now, err
}

// End moves an attempt at a job to a final state, unless it is in one, and
// withdraws its tasks. It returns the record as it then stands.
func (c *Client) End(ctx context.Context, j Job, state State, failure *Failure) (Job, error) {
	now, err := c.Update(ctx, j.ID, func(now *Job) bool {
		if now.Attempt != j.Attempt || !now.State.Active() {
			return false
		}
		now.State = state
		now.Failure = failure
		if state == Done {
			now.Progress = j.Progress
		}
		return true
	})
	if err == nil && now.Attempt != j.Attempt {
		return now, nil
	}
	c.broadcast(changedSubject, []byte(j.ID))
	return now, errors.Join(err, c.withdraw(ctx, j.ID))
}

// OnChange calls changed with the id of each job that starts or ends, until ctx
// ends. A call may be missed.
func (c *Client) OnChange(ctx context.Context, changed func(id string)) error {
	return c.listen(ctx, changedSubject, func(m *nats.Msg) { changed(string(m.Data)) })
}
