package job

import (
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/numeric/kernel"
	"turboband/internal/result"
	"turboband/internal/testkit"
)

var update = flag.Bool("update", false, "record the hashes of a new Algorithm")

// awkwardOzone has a category, missing cells and, as the spec needs, weights, subjects or two classes.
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
	`{"method":"mars","degree":2}`,
	`{"method":"mars","degree":2,"family":"binomial","polish":true,"max_knots":6}`,
	`{"method":"supsmu","bass":3}`,
	`{"method":"pseudospline"}`,
	`{"method":"pseudospline","family":"binomial"}`,
	`{"method":"rcs","resample":"groups"}`,
	`{"method":"rcs","family":"binomial"}`,
}

// printed is the effects as fmt prints them, less an estimate that is absent.
func printed(effects []result.Effect) (all []string) {
	for _, e := range effects {
		band := fmt.Sprint(e.Band)
		if e.Estimate == nil {
			band = strings.TrimSuffix(band, " []}") + "}"
		}
		all = append(all, fmt.Sprintf("{%v %v %v %s %v %v}", e.Variables, e.X, e.Rows, band, e.SE, e.Span))
	}
	return all
}

// hashOf covers every number of a result that reaches a reproducible file.
func hashOf(t *testing.T, r *result.Result) string {
	hash := sha256.New()
	encoder := json.NewEncoder(hash)
	testkit.Must(t, encoder.Encode(r.Summary))
	testkit.Must(t, encoder.Encode(r.Model))
	testkit.Must(t, encoder.Encode(r.Intervals))
	text := fmt.Sprintf("%v %v %v %v %v %v %v",
		printed(r.Bands), printed(r.Surfaces), r.Tuning, r.Leverage, r.Residuals, r.Kept, r.Companions)
	// The record has each link as the answer to "is it the logit?".
	fmt.Fprint(hash, strings.NewReplacer("identity", "false", "logit", "true").Replace(text))
	return fmt.Sprintf("%x", hash.Sum(nil)[:12])
}

// TestRecordedBytes holds every kernel and architecture to the same results, and
// fails on a change to them that has not raised Algorithm.
func TestRecordedBytes(t *testing.T) {
	defer func(name string) { testkit.Must(t, kernel.Use(name)) }(kernel.Name())
	path := filepath.Join("testdata", fmt.Sprintf("algorithm-%d.txt", Algorithm))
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
