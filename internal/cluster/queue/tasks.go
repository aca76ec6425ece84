package queue

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
)

// inlineLimit is the largest phase input that travels inside each task.
const inlineLimit = 8 << 10

// Key names a task within its job.
type Key struct {
	Phase string `json:"phase"`
	Index int    `json:"index"`
}

func (k Key) String() string { return k.Phase + "." + strconv.Itoa(k.Index) }

func parseKey(s string) (k Key, ok bool) {
	phase, index, _ := strings.Cut(s, ".")
	i, err := strconv.Atoi(index)
	return Key{phase, i}, err == nil && i >= 0 && isToken(phase)
}

// Input is what all the tasks of a phase are given: inline if it is small, or
// else in the object store.
type Input struct {
	Inline []byte `json:"inline,omitempty"`
	// Blob has no name when the input is inline, but still gives its hash.
	Blob Blob `json:"blob"`
}

// Task is the message that asks a worker for one result.
type Task struct {
	Format    int    `json:"format"`
	Algorithm int    `json:"algorithm"`
	Job       string `json:"job"`
	Attempt   string `json:"attempt"`
	Key
	Input Input `json:"input"`
}

func (t Task) subject() string { return jobTasks(t.Algorithm, t.Job) + t.String() }

// jobTasks is the prefix of a job's task subjects. The algorithm's version is
// part of it, so that a worker is never handed a task of another version.
func jobTasks(algorithm int, job string) string {
	return tasksPrefix + strconv.Itoa(algorithm) + "." + job + "."
}

func decodeTask(subject string, body []byte) (Task, error) {
	var t Task
	err := json.Unmarshal(body, &t)
	_, keyOK := parseKey(t.String())
	switch {
	case t.Format > messageFormat:
		return t, fmt.Errorf("it has format %d, and this release reads up to %d: upgrade the workers",
			t.Format, messageFormat)
	case err != nil:
		return t, err
	case t.Format < 1 || !keyOK || !isToken(t.Job) || !isToken(t.Attempt) || t.subject() != subject:
		return t, fmt.Errorf("it does not describe the task that its subject names")
	case t.Input.Blob.Name == "" && hashOf(t.Input.Inline) != t.Input.Blob.Hash:
		return t, fmt.Errorf("its input does not match its hash")
	}
	return t, nil
}

// StoreInput makes a phase's input ready to go out with its tasks.
func (c *Client) StoreInput(ctx context.Context, job string, input []byte) (Input, error) {
	if len(input) <= inlineLimit {
		return Input{Inline: input, Blob: Blob{Hash: hashOf(input), Size: int64(len(input))}}, nil
	}
	b, err := c.putBlob(ctx, job, hashOf(input), input)
	return Input{Blob: b}, err
}

// ReadInput returns the bytes of a phase's input.
func (c *Client) ReadInput(ctx context.Context, in Input) ([]byte, error) {
	if in.Blob.Name == "" {
		return in.Inline, nil
	}
	return c.ReadBlob(ctx, in.Blob)
}

// withdraw deletes a job's tasks from the queue.
func (c *Client) withdraw(ctx context.Context, job string) error {
	return c.purge(ctx, c.stores.Load().tasks, tasksPrefix+"*."+job+".>", 0)
}
