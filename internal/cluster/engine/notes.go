package engine

import (
	"context"
	"encoding/json"
	"fmt"

	"turboband/internal/cluster/queue"
	"turboband/internal/dataset"
	"turboband/internal/job"
)

// storeNotes makes a submitter's notes ready to go into the job's record.
func (e *Engine) storeNotes(ctx context.Context, p Packed) (*queue.Input, error) {
	text, err := json.Marshal(p.manifest.Notes)
	if err != nil {
		return nil, err
	}
	notes, err := e.Queue.StoreInput(ctx, p.ID(), text)
	return &notes, err
}

// readNotes gives the manifest the origin's notes. An origin has none if the
// job's manifest has them.
func (e *Engine) readNotes(ctx context.Context, origin queue.Origin, m *job.Manifest) error {
	if origin.Notes == nil {
		return nil
	}
	m.Notes = dataset.Notes{}
	text, err := e.Queue.ReadInput(ctx, *origin.Notes)
	if err == nil {
		err = json.Unmarshal(text, &m.Notes)
	}
	if err != nil {
		return fmt.Errorf("the notes of job %s cannot be read (%w): submit it again", m.ID(), err)
	}
	return nil
}
