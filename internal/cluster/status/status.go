// Package status describes a cluster's jobs and members, as a table or as JSON.
package status

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/queue"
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
}

// Cluster is everything on a server.
type Cluster struct {
	Jobs    []Job          `json:"jobs"`
	Members []queue.Member `json:"members"`
}

// OfJob describes one job.
func OfJob(j queue.Job) Job {
	second := func(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }
	s := Job{
		ID: j.ID, State: j.State, Phase: j.Progress.Phase, TasksDone: j.Progress.Done, Tasks: j.Progress.Tasks,
		Data: j.Origin.Data, Algorithm: j.Algorithm,
		Submitted: second(j.Created), Updated: second(j.Updated), Expires: second(j.Expires()),
	}
	if j.Failure != nil {
		s.Error = j.Failure.Message
	}
	return s
}

// OfCluster describes all jobs, oldest first, and who is connected.
func OfCluster(ctx context.Context, client *queue.Client) (Cluster, error) {
	jobs, err := client.Jobs(ctx)
	if err != nil {
		return Cluster{}, err
	}
	slices.SortStableFunc(jobs, func(a, b queue.Job) int { return a.Created.Compare(b.Created) })
	c := Cluster{Jobs: make([]Job, len(jobs))}
	for i, j := range jobs {
		c.Jobs[i] = OfJob(j)
	}
	c.Members, err = client.Members(ctx)
	return c, err
}

// View is a Job or a Cluster.
type View interface{ table(io.Writer) }

// Write prints v for people, or as JSON.
func Write(w io.Writer, v View, asJSON bool) error {
	if asJSON {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(v)
	}
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	v.table(columns)
	return columns.Flush()
}

func (j Job) table(w io.Writer) {
	row(w, "job", j.ID)
	row(w, "state", string(j.State))
	row(w, "progress", j.progress())
	if j.Error != "" {
		row(w, "error", j.Error)
	}
	row(w, "data", j.Data)
	row(w, "submitted", local(j.Submitted))
	row(w, "expires", local(j.Expires))
}

func (c Cluster) table(w io.Writer) {
	if len(c.Jobs) == 0 {
		row(w, "There are no jobs.")
	} else {
		row(w, "JOB", "STATE", "PROGRESS", "SUBMITTED", "DATA")
	}
	for _, j := range c.Jobs {
		row(w, j.ID, string(j.State), j.progress(), local(j.Submitted), j.Data)
	}
	row(w)
	if len(c.Members) == 0 {
		row(w, "No worker or serve process is connected.")
	} else {
		row(w, "PROCESS", "ROLE", "THREADS", "MEMORY", "ALGORITHM", "VERSION")
	}
	for _, m := range c.Members {
		threads := "-"
		budget := "-"
		if m.Role == queue.Worker {
			threads = fmt.Sprint(m.Slots)
			budget = memory.Size(m.Memory).String()
		}
		row(w, m.Name, string(m.Role), threads, budget, fmt.Sprint(m.Algorithm), m.Version)
	}
}

func (j Job) progress() string {
	if j.Phase == "" {
		return "-"
	}
	return fmt.Sprintf("%s, %d of %d tasks", j.Phase, j.TasksDone, j.Tasks)
}

func local(t time.Time) string { return t.Local().Format("2006-01-02 15:04:05 MST") }

// row writes cells, which others may have chosen, without their control characters.
func row(w io.Writer, cells ...string) {
	for i, cell := range cells {
		cells[i] = strings.Join(strings.FieldsFunc(cell, unicode.IsControl), " ")
	}
	fmt.Fprintln(w, strings.Join(cells, "\t"))
}
