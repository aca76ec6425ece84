// Package status describes a cluster's jobs and members, as a table or as JSON.
package status

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/queue"
	"turboband/internal/job"
)

// Job is what a user is told about a job.
type Job struct {
	ID    string      `json:"id"`
	State queue.State `json:"state"`
	// Phase is the current phase, or the last. The counts are of its tasks.
	Phase     string    `json:"phase,omitempty"`
	TasksDone int       `json:"tasks_done"`
	Tasks     int       `json:"tasks"`
	Error     string    `json:"error,omitempty"`
	Data      string    `json:"data"`
	Algorithm int       `json:"algorithm"`
	Submitted time.Time `json:"submitted"`
	Updated   time.Time `json:"updated"`
	Expires   time.Time `json:"expires"`

	// User is the first submitter, and OtherUsers are those who joined the job.
	User       string            `json:"user"`
	OtherUsers []string          `json:"other_users,omitempty"`
	Priority   int               `json:"priority"`
	Labels     map[string]string `json:"labels,omitempty"`
	Deadline   time.Time         `json:"deadline,omitzero"`
	// StorageBytes is the size of the job's data and results on the server.
	StorageBytes int64 `json:"storage_bytes"`
	// FailedAttempts counts the times that the job has failed, and TaskFailures
	// the tries of its tasks that have.
	FailedAttempts int    `json:"failed_attempts"`
	TaskFailures   int    `json:"task_failures"`
	WaitingFor     string `json:"waiting_for,omitempty"`
	// RenewedFrom is the older algorithm that the job was submitted for.
	RenewedFrom int `json:"renewed_from,omitempty"`
}

// Cluster is everything on a server.
type Cluster struct {
	Jobs    []Job          `json:"jobs"`
	Members []queue.Member `json:"members"`
}

// OfJob describes one job.
func OfJob(ctx context.Context, client *queue.Client, j queue.Job) (Job, error) {
	if !j.State.Active() {
		return surroundings{}.describe(j), nil
	}
	s, err := survey(ctx, client)
	return s.describe(j), err
}

// OfCluster describes the jobs that have all of the labels, oldest first, and who is connected.
func OfCluster(ctx context.Context, client *queue.Client, labels map[string]string) (Cluster, error) {
	jobs, err := client.Jobs(ctx)
	if err != nil {
		return Cluster{}, err
	}
	s, err := survey(ctx, client)
	c := Cluster{Jobs: []Job{}, Members: s.members}
	for _, j := range jobs {
		if j.HasLabels(labels) {
			c.Jobs = append(c.Jobs, s.describe(j))
		}
	}
	return c, err
}

// surroundings are what a job may be waiting for.
type surroundings struct {
	members []queue.Member
	leased  map[string]bool
}

func survey(ctx context.Context, client *queue.Client) (s surroundings, err error) {
	s.members, err = client.Members(ctx)
	if err == nil {
		s.leased, err = client.Leased(ctx)
	}
	return s, err
}

func (s surroundings) describe(j queue.Job) Job {
	second := func(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }
	d := Job{
		ID: j.ID, State: j.State, Phase: j.Progress.Phase, TasksDone: j.Progress.Done, Tasks: j.Progress.Tasks,
		Data: j.Origin.Data, Algorithm: j.Algorithm, RenewedFrom: j.RenewedFrom,
		Submitted: second(j.Created), Updated: second(j.Updated), Expires: second(j.Expires()),
		User: j.Origin.User, Priority: j.Priority, Labels: j.Labels, Deadline: second(j.Deadline),
		StorageBytes: j.StoredBytes(), FailedAttempts: j.EarlierFailures, TaskFailures: j.Progress.TaskFailures,
	}
	for _, o := range j.Joined {
		if o.User != d.User {
			d.OtherUsers = append(d.OtherUsers, o.User)
		}
	}
	if j.State == queue.Failed {
		d.Error = j.Failure.Message
		d.FailedAttempts++
	}
	if j.State.Active() {
		d.WaitingFor = strings.Join(s.waits(j), ", and ")
	}
	return d
}

// waits lists what an unfinished job lacks.
func (s surroundings) waits(j queue.Job) (lacks []string) {
	algorithm := j.Algorithm
	if !s.leased[j.ID] {
		algorithm = max(algorithm, job.Algorithm) // Whoever takes it up renews it.
	}
	switch pool := queue.PoolOf(s.members, algorithm, j.Memory); {
	case pool.TooSmall():
		lacks = append(lacks, "a worker with --memory "+memory.Size(j.Memory).RoundUp().Flag())
	case pool.Workers == 0 && pool.Others > 0:
		lacks = append(lacks, fmt.Sprint("a worker with algorithm ", algorithm))
	case pool.Workers == 0:
		lacks = append(lacks, "a worker")
	case s.leased[j.ID] && j.Progress.Yielding:
		lacks = append(lacks, "jobs of a higher priority")
	}
	canDrive := func(m queue.Member) bool { return m.Role == queue.Serve && m.Algorithm >= j.Algorithm }
	switch {
	case s.leased[j.ID]:
	case slices.ContainsFunc(s.members, canDrive):
		lacks = append(lacks, "its turn under serve's --max-jobs")
	default:
		lacks = append(lacks, "a coordinator (serve, or fetch --wait)")
	}
	return lacks
}
