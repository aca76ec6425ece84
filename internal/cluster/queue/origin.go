package queue

import (
	"maps"
	"slices"
)

// maxJoined bounds the later origins in a record. The oldest give way.
const maxJoined = 16

// Origin says where one submission of a job came from. It is no part of the job's id.
type Origin struct {
	Data    string   `json:"data,omitempty"`
	Command []string `json:"command,omitempty"` // without secrets
	User    string   `json:"user,omitempty"`    // as name@host
	// Notes tell what happened between the file and the job's data.
	Notes *Input `json:"notes,omitempty"`
}

// OriginFor returns the user's latest submission, or else anyone's latest.
func (j Job) OriginFor(user string) Origin {
	origins := append([]Origin{j.Origin}, j.Joined...)
	for _, o := range slices.Backward(origins) {
		if o.User == user {
			return o
		}
	}
	return origins[len(origins)-1]
}

// add merges another submission of the same job into the record. Where their
// terms differ, the more generous count.
func (j *Job) add(other Job) {
	j.Format = recordFormat
	j.Keep = max(j.Keep, other.Keep)
	j.Priority = max(j.Priority, other.Priority)
	j.MemoryWait = max(j.MemoryWait, other.MemoryWait)
	if other.Deadline.IsZero() || !j.Deadline.IsZero() && other.Deadline.After(j.Deadline) {
		j.Deadline = other.Deadline
	}
	if j.Labels == nil {
		j.Labels = map[string]string{}
	}
	maps.Copy(j.Labels, other.Labels)
	j.Joined = slices.DeleteFunc(j.Joined, func(o Origin) bool { return o.User == other.Origin.User })
	j.Joined = append(j.Joined, other.Origin)
	j.Joined = j.Joined[max(len(j.Joined)-maxJoined, 0):]
}
