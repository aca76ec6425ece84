package queue

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"
)

// roomTime is how long an emptied job's record waits for room in a full store.
const roomTime = 10 * time.Second

// End moves an attempt at a job to a final state, unless it is in one, and
// withdraws its tasks. It returns the record as it then stands.
//
// A job that fails for lack of room, or whose failure or cancellation a full store
// refuses to record, is emptied: its data and results are deleted, which frees the
// store for the others. If even that leaves no room, its record is deleted too.
func (c *Client) End(ctx context.Context, j Job, state State, failure *Failure) (Job, error) {
	if failure != nil && failure.Full {
		return c.endEmptied(ctx, j, state, failure)
	}
	now, err := c.end(ctx, j, state, failure, false)
	if errors.Is(err, ErrFull) { // Its tasks are withdrawn by now, which may have made room.
		now, err = c.end(ctx, j, state, failure, false)
	}
	if errors.Is(err, ErrFull) && state != Done {
		return c.endEmptied(ctx, j, state, failure)
	}
	return now, err
}

func (c *Client) end(ctx context.Context, j Job, state State, failure *Failure, emptied bool) (Job, error) {
	now, err := c.Update(ctx, j.ID, func(now *Job) bool {
		if now.Attempt != j.Attempt || !now.State.Active() {
			return false
		}
		now.State = state
		now.Failure = failure
		now.Emptied = emptied
		if !now.Progress.Ahead(j.Progress) {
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

func (c *Client) endEmptied(ctx context.Context, j Job, state State, failure *Failure) (Job, error) {
	giveUp := time.Now().Add(roomTime)
	for {
		now, err := c.Job(ctx, j.ID)
		if err != nil || now.Attempt != j.Attempt || !now.State.Active() {
			return now, err
		}
		if err := c.empty(ctx, j.ID); err != nil {
			return now, err
		}
		now, err = c.end(ctx, j, state, failure, true)
		switch {
		case err == nil && now.Emptied:
			return now, c.deleteResults(ctx, j.ID, 0) // those that came in meanwhile
		case !errors.Is(err, ErrFull):
			return now, err
		case time.Now().After(giveUp):
			c.log.Warn("deleting a job, since the store has no room to record its end", zap.String("job", j.ID))
			return now, c.Delete(ctx, j.ID)
		}
		if err := Pause(ctx, roomTime/20); err != nil {
			return now, err
		}
	}
}
