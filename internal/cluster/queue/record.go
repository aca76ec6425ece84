package queue

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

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

// defaultMemoryWait is the MemoryWait of a record of format 1.
const defaultMemoryWait = 5 * time.Minute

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
	// Jobs of a higher Priority get the workers first.
	Priority int               `json:"priority,omitempty"`
	Labels   map[string]string `json:"labels,omitempty"`
	// Deadline is when the job fails if it is not done, or zero.
	Deadline time.Time `json:"deadline,omitzero"`
	// Memory is what a worker needs for one task, and MemoryWait how long the
	// job waits for such a worker while only smaller ones are connected.
	Memory     int64         `json:"memory,omitempty"`
	MemoryWait time.Duration `json:"memory_wait_ns"`

	State    State     `json:"state"`
	Progress Progress  `json:"progress"`
	Failure  *Failure  `json:"failure,omitempty"`
	Created  time.Time `json:"created"`
	// EarlierFailures counts the attempts before this one that failed.
	EarlierFailures int `json:"earlier_failures,omitempty"`
	// Emptied is set if the job's data and results were deleted to make room.
	Emptied bool `json:"emptied,omitempty"`

	// Updated is the server's time of the last change.
	Updated  time.Time `json:"-"`
	revision uint64
	overdue  bool // whether State is Failed only by applyDeadline, and is not yet saved
}

// Progress is what a job's driver reports. Done and Tasks are of the current phase.
type Progress struct {
	Step  int    `json:"step"` // the number of phases before this one
	Phase string `json:"phase"`
	Done  int    `json:"done"`
	Tasks int    `json:"tasks"`

	ResultBytes int64 `json:"result_bytes,omitempty"`
	// TaskFailures counts the tries of tasks that failed, gave a damaged result or lost their worker.
	TaskFailures int `json:"task_failures,omitempty"`
	// Yielding is set while jobs of a higher priority fill the workers.
	Yielding bool `json:"yielding,omitempty"`
}

// Ahead reports whether p has merged more than other.
func (p Progress) Ahead(other Progress) bool {
	return p.Step > other.Step || p.Step == other.Step && p.Done > other.Done
}

// Failure is an error in a form that can be stored.
type Failure struct {
	Message string `json:"message"`
	// Usage marks a fault in the user's input, which no retry can cure.
	Usage bool `json:"usage,omitempty"`
	// Final marks any other failure that is not worth a retry.
	Final bool `json:"final,omitempty"`
	// Full marks a failure for lack of room in the store.
	Full bool `json:"full,omitempty"`
}

// NewFailure records err, cut to a length that fits any message.
func NewFailure(err error) *Failure {
	return &Failure{Message: fmt.Sprintf("%.4000s", err), Usage: usage.Is(err), Full: errors.Is(err, ErrFull)}
}

// Err turns the failure back into an error of the same kind.
func (f *Failure) Err() error {
	if f.Usage {
		return usage.Errorf("%s", f.Message)
	}
	return errors.New(f.Message)
}

func decodeJob(msg *jetstream.RawStreamMsg) (Job, error) {
	j := Job{Updated: msg.Time, revision: msg.Sequence, MemoryWait: defaultMemoryWait}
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
	j.applyDeadline()
	return j, nil
}

// applyDeadline fails a job that is overdue. Every reader does so, which makes
// the state true though no coordinator runs, or the store is full.
func (j *Job) applyDeadline() {
	if !j.State.Active() || j.Deadline.IsZero() || time.Now().Before(j.Deadline) {
		return
	}
	j.State = Failed
	j.Failure = &Failure{Message: fmt.Sprintf(
		"it missed its --deadline of %s: submit it again to carry on from its finished tasks",
		j.Deadline.UTC().Format(time.RFC3339))}
	j.Updated = j.Deadline
	j.overdue = true
}

// StoredBytes returns the size of the job's data and results, as last recorded.
func (j Job) StoredBytes() int64 {
	if j.Emptied {
		return 0
	}
	return j.Data.Size + j.Progress.ResultBytes
}

// HasLabels reports whether the job has all of the labels.
func (j Job) HasLabels(labels map[string]string) bool {
	for key, want := range labels {
		if value, ok := j.Labels[key]; !ok || value != want {
			return false
		}
	}
	return true
}
