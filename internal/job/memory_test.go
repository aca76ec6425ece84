package job

import (
	"math"
	"runtime"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/methods"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

const mebibyte = 1 << 20

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// checkHeld runs a job's tasks, and checks that what the worker's side still holds after the last
// is within the estimate. A runner keeps its scratch memory, so that is about the most it needed.
// bench/memory measures the peak itself. The estimate may be at most slack times as much, beside the
// smooth fit's equations, which pass with their task.
func checkHeld(t *testing.T, spec Spec, set *dataset.Set, slack float64) *Aggregator {
	t.Helper()
	m, encoded, err := New(spec, set, dataset.Notes{})
	testkit.Must(t, err)
	data, err := Prepare(encoded, 1)
	testkit.Must(t, err)
	aggregator, err := Start(m, "")
	testkit.Must(t, err)
	t.Cleanup(func() { _ = aggregator.Close() })
	runner := new(Runner)
	for phase, more := aggregator.Phase(); more; phase, more = aggregator.Phase() {
		if int64(len(phase.Input)) > m.InputBytes() {
			t.Errorf("the %s phase's input has %d bytes, over the %d allowed for", phase.Name, len(phase.Input), m.InputBytes())
		}
		worker := runner
		if phase.Name == phaseScore { // which would let go of the bootstrap's memory
			worker = new(Runner)
		}
		for i := range phase.Tasks {
			out, err := worker.Run(t.Context(), m, data, Task{phase.Name, i, phase.Input})
			testkit.Must(t, err)
			testkit.Must(t, aggregator.Merge(out))
		}
	}
	with := liveBytes()
	runtime.KeepAlive(runner)
	runtime.KeepAlive(data)
	held := float64(with-liveBytes()) / mebibyte
	estimate := float64(m.DataBytes()+m.TaskBytes()) / mebibyte
	t.Logf("%.1f MiB held, of %.1f", held, estimate)
	passing := float64(m.plan().passingBytes()) / mebibyte
	if held > estimate || estimate-passing > slack*held {
		t.Errorf("the worker holds %.1f MiB, and the estimate is %.1f, of which %.1f pass", held, estimate, passing)
	}
	return aggregator
}

func needOf(t *testing.T, spec Spec, set *dataset.Set) int64 {
	t.Helper()
	m, data, err := New(spec, set, dataset.Notes{})
	testkit.Must(t, err)
	return m.WorkerBytes(int64(len(data)))
}

func TestALongForwardPassStaysWithinTheEstimate(t *testing.T) {
	set := synthetic.Kinked(1, 20_000, 100)
	if need := needOf(t, Defaults(), set); need > 384*mebibyte {
		t.Errorf("the job needs %d MiB, and so would not run in a container of 512", need/mebibyte)
	}
	result, err := checkHeld(t, specOf(t, `{"replicates":0}`), set, 1.5).Result()
	testkit.Must(t, err)
	if terms := len(result.Model.Fit.Terms); terms < 150 {
		t.Errorf("the fit has %d terms: the pass is no longer long", terms)
	}
}

func TestTheEstimateGrowsWithTheWidthOfADesign(t *testing.T) {
	spec := specOf(t, `{"method":"rcs","replicates":0}`)
	checkHeld(t, spec, synthetic.Kinked(1, 2000, 0, 400, 400), 1.5)
	// The sums of 2,000 columns take 32 bytes for each pair, and the equations 16.
	if need := needOf(t, spec, synthetic.Kinked(1, 5000, 0, 1000, 1000)); need < 48*2000*2000 {
		t.Errorf("two categories of 1,000 levels need only %d MiB", need/mebibyte)
	}
}

func TestEveryMethodStaysWithinItsEstimate(t *testing.T) {
	jobs := []string{
		`{"method":"mars","degree":2,"max_knots":30}`,
		`{"tune":["penalty","min-span"],"folds":2,"resample":"wild","max_knots":40}`,
		`{"method":"pseudospline","df":30}`,
	}
	for _, method := range methods.Names() {
		jobs = append(jobs, `{"method":"`+method+`"}`)
	}
	for _, flags := range jobs {
		t.Run(flags, func(t *testing.T) {
			spec := specOf(t, flags)
			spec.Replicates = 8
			set := synthetic.Kinked(2, 5000, 8, 40)
			set.Predictors[0].Values[0] = math.NaN()
			checkHeld(t, spec, set, math.Inf(1))
		})
	}
}

func TestTheManifestCountsTheKindsOfPredictor(t *testing.T) {
	set := synthetic.Kinked(3, 100, 4, 3, 7)
	for i := range set.Rows() {
		set.Predictors[0].Values[i] = float64(i % 2)
		set.Predictors[1].Values[i] = float64(i % 3)
	}
	set.Predictors[0].Values[5] = math.NaN()
	set.Predictors[2].Values[9] = math.NaN()
	m, _, err := New(Defaults(), set, dataset.Notes{})
	testkit.Must(t, err)
	if want := (model.Kinds{Categories: 2, Levels: 10, Flags: 1, Incomplete: 2}); m.Kinds != want {
		t.Errorf("the kinds are %+v, want %+v", m.Kinds, want)
	}
	testkit.Must(t, m.Validate())
	m.Kinds = model.Kinds{} // as in a job that was stored without them
	testkit.Must(t, m.Validate())
	for _, kinds := range []model.Kinds{{Categories: 7}, {Levels: 1}, {Flags: -1}, {Categories: 2, Incomplete: 5}} {
		m.Kinds = kinds
		if m.Validate() == nil {
			t.Errorf("the kinds %+v pass for six predictors", kinds)
		}
	}
}
