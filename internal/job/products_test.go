package job

import (
	"strings"
	"testing"

	"turboband/internal/aggregate"
	"turboband/internal/model"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func TestOnlyTheListedPairsMultiply(t *testing.T) {
	set := synthetic.Uniform(1, 200, 3, func(x []float64) float64 { return 6*x[0]*x[1] + 9*x[1]*x[2] }, 0.1)
	r, err := RunSerial(t.Context(), specOf(t, `{"method":"mars","interactions":["x2:x1"],"replicates":8}`), set, "")
	testkit.Must(t, err)
	var draws []model.Model
	for b := range r.Estimate.Draws {
		draws = append(draws, r.Estimate.Model(&r.Estimate.Draws[b]))
	}
	for _, models := range [][]model.Model{{r.Model.Fit, r.Estimate.Plain()}, r.Kept, draws} {
		for _, m := range models {
			if m.Additive() {
				t.Fatal("a model lacks the listed product")
			}
			for _, term := range m.Terms {
				if f := term.Factors; len(f) > 1 && f[0].Variable+f[1].Variable != 1 {
					t.Fatalf("a model has the term %+v", term)
				}
			}
		}
	}
	for flags, want := range map[string]string{
		`{"interactions":["x1:x2"]}`:                 "cannot honour --interactions",
		`{"method":"mars","interactions":["x1:x1"]}`: "two of the predictors",
		`{"method":"mars","interactions":["x1:z"]}`:  "two of the predictors",
		`{"tune":["size","penalty"]}`:                "drop one",
		`{"size_grid":[3]}`:                          "add --tune size",
	} {
		if _, err := RunSerial(t.Context(), specOf(t, flags), set, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", flags, err)
		}
	}
}

func TestCrossValidationFindsTheSize(t *testing.T) {
	truth := func(x []float64) float64 { return 5*max(x[0]-0.5, 0) + 5*max(x[1]-0.3, 0) }
	set := synthetic.Uniform(2, 300, 3, truth, 0.3)
	for _, method := range []string{"turbo", "mars"} {
		spec := specOf(t, `{"tune":["size"],"one_se":true,"basis":"linear","replicates":8}`)
		spec.Method = method
		r, err := RunSerial(t.Context(), spec, set, "")
		testkit.Must(t, err)
		if best := aggregate.Choose(r.Tuning, true); best.Size != 3 {
			t.Errorf("%s chose %d terms for an intercept and two hinges", method, best.Size)
		}
		if len(r.Model.Fit.Terms) != 2 || len(r.Kept[0].Terms) != 2 {
			t.Errorf("%s: the fit has %d terms, and a replicate %d", method, len(r.Model.Fit.Terms), len(r.Kept[0].Terms))
		}
		// The last size is the intercept alone.
		testkit.Near(t, "its error", r.Tuning[len(r.Tuning)-1].Error.Value, r.Summary.Variance, 0.03)
	}
}
