package job

import (
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/input"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
	"turboband/internal/result"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

var update = flag.Bool("update", false, "record the hashes of a new Algorithm")

// awkwardOzone has a category, missing cells and, as the spec needs, weights, subjects, offsets or two classes.
func awkwardOzone(t *testing.T, spec Spec) *dataset.Set {
	set := testkit.Set(t, "ozone.csv", "O3")
	season := dataset.Column{
		Field: dataset.Field{Name: "season", Kind: dataset.Category, Levels: []string{"a", "b", "c", "d"}},
	}
	for i, y := range set.Target.Values {
		season.Values = append(season.Values, float64(4*i/set.Rows()))
		if i%17 == 0 {
			set.Predictors[2].Values[i] = math.NaN()
		}
		if spec.family().TwoLabels {
			set.Target.Values[i] = min(math.Floor(y/10), 1)
		}
		if spec.family().Link == family.Log {
			set.Offsets = append(set.Offsets, float64(i%4)/8)
		}
		if spec.Resample == "groups" {
			set.Groups = append(set.Groups, int32(i/6))
			set.Weights = append(set.Weights, float64(1+i%3))
		}
	}
	set.Predictors = append(set.Predictors, season)
	return set
}

var recordedJobs = []string{
	`{}`,
	`{"tune":["penalty","min-span"],"one_se":true}`,
	`{"tune":["penalty"],"folds":3,"nested":true,"resample":"blocks"}`,
	`{"resample":"wild","basis":"linear"}`,
	`{"resample":"groups","polish":true}`,
	`{"family":"binomial"}`,
	`{"tune":["roughness"],"folds":3}`,
	`{"method":"mars","degree":2}`,
	`{"method":"mars","degree":2,"family":"binomial","polish":true,"max_knots":6}`,
	`{"method":"supsmu","bass":3}`,
	`{"method":"pseudospline"}`,
	`{"method":"pseudospline","family":"binomial"}`,
	`{"method":"rcs","resample":"groups"}`,
	`{"method":"rcs","family":"binomial"}`,
	`{"family":"poisson","tune":["penalty"],"folds":3}`,
	`{"method":"pseudospline","family":"negbin"}`,
	`{"method":"rcs","family":"gamma"}`,
	`{"method":"mars","degree":2,"family":"tweedie","max_knots":6}`,
	`{"family":"robust"}`,
	`{"increasing":["temp"],"linear":["wind"],"cyclic":["doy=0,400"],"tune":["size"],"folds":3}`,
}

// hashOf covers every number of a result that reaches a reproducible file.
func hashOf(t *testing.T, r *result.Result) string {
	hash := sha256.New()
	encoder := json.NewEncoder(hash)
	testkit.Must(t, encoder.Encode(r.Summary))
	testkit.Must(t, encoder.Encode(r.Model))
	testkit.Must(t, encoder.Encode(r.Intervals))
	testkit.Must(t, encoder.Encode(r.EstimateModel()))
	fmt.Fprint(hash, r.Bands, r.Surfaces, r.Slopes, r.Tuning, r.Leverage, r.Residuals)
	fmt.Fprint(hash, r.Kept, *r.Bagged, r.Losses, r.Judged, r.Estimate.Mean, r.Estimate.Draws)
	return fmt.Sprintf("%x", hash.Sum(nil)[:12])
}

// largerJobs pass the limits that small ones never meet: on the rows that are judged and
// plotted, on the replicates that give draws, and on the smooth fit's nodes.
func largerJobs(t *testing.T, record io.Writer) {
	long := synthetic.Uniform(1, 10_500, 2, func(x []float64) float64 { return math.Abs(math.Mod(30*x[0], 2) - 1) }, 0.5)
	long.Predictors[1].Values[7] = 1e4
	for _, c := range []struct {
		set   *dataset.Set
		flags string
	}{
		{long, `{"replicates":10,"max_knots":4}`},
		{synthetic.Uniform(2, 40, 2, func(x []float64) float64 { return x[0] }, 0.5), `{"replicates":1100}`},
		{synthetic.Uniform(3, 60, 70, synthetic.Structured, 1), `{"replicates":2,"max_knots":4}`},
	} {
		r, err := RunSerial(t.Context(), specOf(t, c.flags), c.set, "")
		testkit.Must(t, err)
		fmt.Fprintln(record, hashOf(t, r), c.set.Rows(), "rows", c.flags)
	}
}

// countedJobs have rows that stand for many observations, or are the few cells of a table of large counts.
func countedJobs(t *testing.T, record io.Writer) {
	for _, c := range []struct {
		name      string
		selection input.Selection
		flags     string
	}{
		{"trials", input.Selection{Target: "y", Trials: "w"}, `{"family":"binomial"}`},
		{"trials-population", input.Selection{Target: "dead", Trials: "pop"}, `{"family":"binomial","method":"rcs"}`},
		{"frequency-weights", input.Selection{Target: "y", Frequency: "w"}, `{"tune":["penalty"],"folds":3}`},
		{"trials-population", input.Selection{Target: "dead", Exposure: "pop"}, `{"family":"poisson"}`},
	} {
		spec := specOf(t, c.flags)
		spec.Replicates = 10
		c.selection.Family = spec.family()
		set, _, err := input.Load(t.Context(), filepath.Join("testdata", "cases", c.name+".csv"), input.Format{}, c.selection)
		testkit.Must(t, err)
		r, err := RunSerial(t.Context(), spec, set, "")
		testkit.Must(t, err)
		fmt.Fprintln(record, hashOf(t, r), c.name, c.flags)
	}
}

// taskBounds records where tasks begin and end, which decides the order of the sums.
func taskBounds(t *testing.T, record io.Writer) {
	for _, flags := range []string{
		`{}`,
		`{"replicates":1000000}`,
		`{"level":0.99}`,
		`{"method":"mars","degree":3,"tune":["penalty","min-span"]}`,
		`{"method":"supsmu"}`,
		`{"method":"pseudospline"}`,
		`{"method":"rcs"}`,
		`{"tune":["penalty"],"nested":true}`,
	} {
		fmt.Fprint(record, flags)
		for rows := 100; rows <= 1_000_000; rows *= 10 {
			p := Manifest{Spec: specOf(t, flags), Rows: rows, Predictors: 10}.plan()
			fmt.Fprintf(record, " %v/%v/%d/%d", p.cut(phaseTune), p.cutBootstrap(30),
				p.protocol.Draws(0, p.Spec.Replicates), p.protocol.Judged())
		}
		fmt.Fprintln(record)
	}
}

// TestRecordedBytes holds every kernel and architecture to the same results, and
// fails on a change to them that has not raised Algorithm.
func TestRecordedBytes(t *testing.T) {
	defer func(name string) { testkit.Must(t, kernel.Use(name)) }(kernel.Name())
	path := filepath.Join("testdata", fmt.Sprintf("algorithm-%d.txt", Algorithm))
	if *update && Algorithm <= releasedAlgorithm {
		t.Fatalf("%s is of a released algorithm and must stay as it is: raise Algorithm", path)
	}
	for _, name := range kernel.Available() {
		testkit.Must(t, kernel.Use(name))
		var got strings.Builder
		for _, flags := range recordedJobs {
			spec := specOf(t, flags)
			spec.Replicates = 10
			r, err := RunSerial(t.Context(), spec, awkwardOzone(t, spec), "")
			testkit.Must(t, err)
			fmt.Fprintln(&got, hashOf(t, r), flags)
		}
		largerJobs(t, &got)
		countedJobs(t, &got)
		taskBounds(t, &got)
		if *update && name == "portable" {
			testkit.Must(t, os.WriteFile(path, []byte(got.String()), 0o644))
		}
		want, err := os.ReadFile(path)
		testkit.Must(t, err)
		if got.String() != string(want) {
			t.Errorf("the %s kernel gives\n%swhere %s has\n%sIf that is meant, raise Algorithm and pass -update.",
				name, &got, path, want)
		}
	}
}
