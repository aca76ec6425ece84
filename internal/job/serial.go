package job

import (
	"context"

	"turboband/internal/dataset"
	"turboband/internal/result"
)

// RunSerial runs a job's tasks one after another, with no queue. It is for tests
// and simulation studies, which run thousands of small jobs; the commands
// always go through JetStream. spoolDir is as for Start.
func RunSerial(ctx context.Context, spec Spec, set *dataset.Set, spoolDir string) (*result.Result, error) {
	m, encoded, err := New(spec, set, dataset.Notes{})
	if err != nil {
		return nil, err
	}
	data, err := Prepare(encoded, 1)
	if err != nil {
		return nil, err
	}
	aggregator, err := Start(m, spoolDir)
	if err != nil {
		return nil, err
	}
	defer func() { _ = aggregator.Close() }() // a finished job has closed already
	var runner Runner
	for phase, more := aggregator.Phase(); more; phase, more = aggregator.Phase() {
		for i := range phase.Tasks {
			out, err := runner.Run(ctx, m, data, Task{phase.Name, i, phase.Input})
			if err == nil {
				err = aggregator.Merge(out)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return aggregator.Result()
}
