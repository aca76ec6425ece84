package queue

import "slices"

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

// join adds another submission of the same job.
func (j *Job) join(other Job) {
	j.Format = recordFormat
	j.Keep = max(j.Keep, other.Keep)
	j.Joined = slices.DeleteFunc(j.Joined, func(o Origin) bool { return o.User == other.Origin.User })
	j.Joined = append(j.Joined, other.Origin)
	j.Joined = j.Joined[max(len(j.Joined)-maxJoined, 0):]
}
