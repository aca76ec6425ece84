package status

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"turboband/internal/cluster/memory"
	"turboband/internal/cluster/queue"
)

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
	rowIfAny(w, "waiting for", j.WaitingFor)
	rowIfAny(w, "error", j.Error)
	row(w, "data", j.Data)
	row(w, "submitted", local(j.Submitted))
	row(w, "expires", local(j.Expires))
	if !j.Deadline.IsZero() {
		row(w, "deadline", local(j.Deadline))
	}
	rowIfAny(w, "user", strings.Join(append([]string{j.User}, j.OtherUsers...), ", "))
	row(w, "priority", fmt.Sprint(j.Priority))
	rowIfAny(w, "labels", j.labels())
	row(w, "storage", memory.Size(j.StorageBytes).String())
	row(w, "failed attempts", fmt.Sprintf("%d of the job, %d of its tasks", j.FailedAttempts, j.TaskFailures))
	if j.RenewedFrom > 0 {
		row(w, "algorithm", fmt.Sprintf("%d, computed again after algorithm %d", j.Algorithm, j.RenewedFrom))
	}
}

func (j Job) labels() string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(j.Labels)) {
		pairs = append(pairs, key+"="+j.Labels[key])
	}
	return strings.Join(pairs, ",")
}

func rowIfAny(w io.Writer, name, value string) {
	if value != "" {
		row(w, name, value)
	}
}

func (c Cluster) table(w io.Writer) {
	if len(c.Jobs) == 0 {
		row(w, "There are no jobs.")
	} else {
		row(w, "JOB", "STATE", "PROGRESS", "SUBMITTED", "DATA",
			"USER", "PRIORITY", "STORAGE", "FAILED", "LABELS", "WAITING FOR")
	}
	for _, j := range c.Jobs {
		row(w, j.ID, string(j.State), j.progress(), local(j.Submitted), j.Data,
			cmp.Or(j.User, "-"), fmt.Sprint(j.Priority), memory.Size(j.StorageBytes).String(),
			fmt.Sprint(j.FailedAttempts), cmp.Or(j.labels(), "-"), cmp.Or(j.WaitingFor, "-"))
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
