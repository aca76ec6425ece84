package job

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"turboband/internal/arrowio"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func TestTasksCoverEachReplicateOnce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		spec := Defaults()
		spec.Replicates = int(math.Pow(10, 6*rng.Float64()))
		rows := int(math.Pow(10, 1+5*rng.Float64()))
		p := Manifest{Spec: spec, Rows: rows, Predictors: 10}.plan()
		c := p.cutBootstrap(rng.IntN(200))
		next := 0
		for task := range c.tasks() {
			first, end := c.bounds(task)
			longWithDraws := end-first > c.small && p.protocol.Draws(first, end) > 0
			if first != next || end <= first || end-first >= countBase || first%8 != 0 || longWithDraws {
				t.Fatalf("task %d of %+v runs from %d to %d, after %d", task, c, first, end, next)
			}
			next = end
		}
		if next != spec.Replicates {
			t.Fatalf("the tasks of %+v end at %d", c, next)
		}
	}
}

func TestCountsSurvivePacking(t *testing.T) {
	counts := []float64{countBase - 1, countBase - 1, countBase - 1, countBase - 1, 0, 1, 0, 7, 3}
	for n := range len(counts) + 1 {
		r := reader{vectors: [][]float64{packCounts(counts[:n])}}
		if got := r.counts(n); !slices.Equal(got, counts[:n]) || r.bad {
			t.Errorf("%v come back as %v", counts[:n], got)
		}
	}
}

func TestKeepingFewerReplicatesChangesOnlyTheirFile(t *testing.T) {
	set := synthetic.Uniform(1, 40, 2, func(x []float64) float64 { return x[0] }, 0.5)
	spec := specOf(t, `{"replicates":4200,"max_knots":2}`)
	all, err := RunSerial(t.Context(), spec, set, t.TempDir())
	testkit.Must(t, err)
	models, err := arrowio.ReadModels(all.Replicates, math.MaxInt)
	testkit.Must(t, err)
	for _, keep := range []int{1, 2003, 5000} {
		spec.KeepReplicates = &keep
		r, err := RunSerial(t.Context(), spec, set, t.TempDir())
		testkit.Must(t, err)
		if !reflect.DeepEqual(r.Summary, all.Summary) || !reflect.DeepEqual(r.Bands, all.Bands) {
			t.Errorf("keeping %d changes the summary or the bands", keep)
		}
		kept, err := arrowio.ReadModels(r.Replicates, math.MaxInt)
		testkit.Must(t, err)
		if len(models) != spec.Replicates || !reflect.DeepEqual(kept, models[:min(keep, len(models))]) {
			t.Errorf("keeping %d of %d leaves %d models, or other ones", keep, len(models), len(kept))
		}
	}
}

func TestReplicatesOfManyRowsSearchNoFurtherThanTheFit(t *testing.T) {
	set := synthetic.Uniform(1, 6000, 10, synthetic.Structured, 1)
	for _, method := range []string{"turbo", "mars"} {
		r, err := RunSerial(t.Context(), specOf(t, `{"replicates":8,"method":"`+method+`"}`), set, "")
		testkit.Must(t, err)
		fit := len(r.Model.Fit.Terms)
		for b, m := range r.Kept {
			// Left to the GCV, some have three times the fit's terms.
			if len(m.Terms) > 2*fit+10 || len(m.Terms) < fit*2/3 {
				t.Errorf("%s: replicate %d has %d terms, and the fit %d", method, b, len(m.Terms), fit)
			}
		}
	}
}
