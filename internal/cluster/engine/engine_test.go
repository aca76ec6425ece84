package engine_test

import (
	"errors"
	"io/fs"
	"os"
	"reflect"
	"sync"
	"testing"

	"go.uber.org/zap"

	"turboband/internal/cluster/engine"
	"turboband/internal/input"
	"turboband/internal/job"
	"turboband/internal/result"
	"turboband/internal/testkit"
)

func TestManyJobsAtOnceOnOneEmbeddedServer(t *testing.T) {
	ctx := t.Context()
	set, notes, err := input.Load(ctx, testkit.DataFile(t, "ozone.csv"), input.Format{}, input.Selection{Target: "O3"})
	if err != nil {
		t.Fatal(err)
	}
	e, err := engine.Open(ctx, engine.Flags{}, engine.Options{Log: zap.NewNop()})
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	run := func(seed int) *result.Result {
		spec := job.Defaults()
		spec.Seed = int64(seed)
		spec.Replicates = 100
		r, err := e.Run(ctx, engine.Request{Spec: spec, Set: set, Notes: notes})
		if err != nil {
			t.Error(err)
		}
		return r
	}

	var results [6]*result.Result
	var running sync.WaitGroup
	for i := range results {
		running.Go(func() { results[i] = run(i % 3) })
	}
	running.Wait()
	if t.Failed() {
		return
	}
	for i, r := range results[:3] {
		if !reflect.DeepEqual(r.Summary, results[i+3].Summary) ||
			reflect.DeepEqual(r.Summary.Error, results[i+1].Summary.Error) {
			t.Errorf("the results do not follow their seeds")
		}
	}

	e.Release(results[0])
	_, released := os.Stat(results[0].Replicates)
	if _, kept := os.Stat(results[3].Replicates); !errors.Is(released, fs.ErrNotExist) || kept != nil {
		t.Errorf("the released file gave %v, and its twin %v", released, kept)
	}
	run(9)
	if jobs, err := e.Queue.Jobs(ctx); err != nil || len(jobs) != 1 {
		t.Errorf("the server holds %d jobs (%v), want only the last", len(jobs), err)
	}
}
