package engine

import (
	"cmp"
	"time"
	"unicode/utf8"

	"turboband/internal/cluster/queue"
	"turboband/internal/usage"
)

// Terms say how the server treats a job. They are no part of its id. In the zero
// value, the job is kept for an hour.
type Terms struct {
	Retain     time.Duration     `group:"NATS" env:"TURBOBAND_RETAIN" default:"24h" placeholder:"TIME" help:"How long the job's data and results stay on the server, or in --state, after it ends (default: 24h)."`
	Priority   int               `group:"Queue" placeholder:"N" help:"Jobs of a higher priority get the workers first (default: 0)."`
	Labels     map[string]string `group:"Queue" name:"label" mapsep:"none" placeholder:"KEY=VALUE" help:"A label by which status and cancel can find the job. Repeat the flag for more."`
	Deadline   time.Duration     `group:"Queue" placeholder:"TIME" help:"Fail the job if it is not done this long after it is submitted (default: never)."`
	MemoryWait time.Duration     `group:"Queue" default:"5m" placeholder:"TIME" help:"How long the job waits for a larger worker while those connected lack the memory for it (default: 5m)."`
}

// The bounds on labels, which are in each copy of a job's record.
const maxLabels, maxLabelBytes = 32, 256

func (t Terms) check() error {
	switch {
	case t.Retain < time.Second:
		return usage.Errorf("--retain must be at least 1s, not %s", t.Retain)
	case t.Deadline < 0, t.MemoryWait < 0:
		return usage.Errorf("--deadline and --memory-wait cannot be negative")
	case len(t.Labels) > maxLabels:
		return usage.Errorf("--label is given %d times, and the limit is %d", len(t.Labels), maxLabels)
	}
	for key, value := range t.Labels {
		if key == "" || len(key)+len(value) > maxLabelBytes || !utf8.ValidString(key+"="+value) {
			return usage.Errorf("--label %.40q must be KEY=VALUE, with a key, in at most %d bytes of UTF-8",
				key+"="+value, maxLabelBytes)
		}
	}
	return nil
}

// record returns the part of a job's record that the terms decide.
func (t Terms) record() queue.Job {
	j := queue.Job{Keep: cmp.Or(t.Retain, time.Hour), Priority: t.Priority, Labels: t.Labels, MemoryWait: t.MemoryWait}
	if t.Deadline > 0 {
		j.Deadline = time.Now().Add(t.Deadline).UTC()
	}
	return j
}
