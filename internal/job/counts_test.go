package job

import (
	"math"
	"path/filepath"
	"testing"

	"turboband/internal/input"
	"turboband/internal/testkit"
)

// runCounted fits a file whose rows stand for several, as binomial.
func runCounted(t *testing.T, name string, selection input.Selection, fields string) outcome {
	t.Helper()
	spec := specOf(t, "{"+binomial+","+fields+"}")
	selection.Target = "y"
	selection.Family = spec.family()
	set, _, err := input.Load(t.Context(), filepath.Join("testdata", "cases", name+".csv"), input.Format{}, selection)
	testkit.Must(t, err)
	r, err := RunSerial(t.Context(), spec, set, "")
	testkit.Must(t, err)
	return outcome{t, r, name, name + " " + fields}
}

func TestTrialsReproduceR(t *testing.T) {
	want := testkit.JSON[struct{ X, Z, Probability []float64 }](t, "testdata/trials.json")
	o := runCounted(t, "trials", input.Selection{Trials: "w"},
		`"method":"rcs","replicates":0,"knots":["x=0.1,0.4,0.6,0.9","z=0.1,0.4,0.6,0.9"]`)
	got := o.predict(want.X, want.Z).Prediction
	o.within("the number of predictions", float64(len(got)), 60, 60)
	for i, p := range want.Probability {
		testkit.Near(t, "a probability", got[i], p, 1e-7)
	}
}

func TestSharesOfTrialsGiveProbabilities(t *testing.T) {
	o := runCounted(t, "proportion", input.Selection{Trials: "w"}, `"replicates":200`) // log odds 10(x − 0.6)
	o.within("the number of rows", float64(o.Summary.Rows), 4000, 4000)
	x := []float64{0.02, 0.2, 0.4, 0.6, 0.8, 0.98}
	b := o.predict(x)
	for i := range x {
		truth := 1 / (1 + math.Exp(-10*(x[i]-0.6)))
		o.within("the estimate", b.Estimate[i], truth-0.03, truth+0.03)
		o.within("lower", b.Lower[i], max(0, truth-0.08), truth)
		o.within("upper", b.Upper[i], truth, min(1, truth+0.08))
	}
}

func TestFrequenciesCountAsRows(t *testing.T) {
	// glm's line gives 0.159 (0.144 to 0.175) at 1, and 0.828 at 12. A curve is less sure of its ends.
	o := runCounted(t, "frequency-weights", input.Selection{Frequency: "w"}, `"replicates":200`)
	o.within("the number of rows", float64(o.Summary.Rows), 6000, 6000)
	b := o.predict([]float64{1, 12})
	o.within("the estimate at 1", b.Estimate[0], 0.149, 0.169)
	o.within("lower at 1", b.Lower[0], 0.125, 0.149)
	o.within("upper at 1", b.Upper[0], 0.169, 0.195)
	o.within("the estimate at 12", b.Estimate[1], 0.818, 0.838)
}

func TestOnlyWeightsThatCountRowsDrawAWarning(t *testing.T) {
	for name, want := range map[string]int{"frequency-weights": 1, "proportion": 1, "survey-weights": 0} {
		path := filepath.Join("testdata", "cases", name+".csv")
		spec := Defaults()
		_, notes, err := input.Load(t.Context(), path, input.Format{},
			input.Selection{Target: "y", Weights: "w", Family: spec.family()})
		testkit.Must(t, err)
		if len(notes.Warnings) != want {
			t.Errorf("%s: got the warnings %q, want %d", name, notes.Warnings, want)
		}
	}
}

func TestAPopulationIsFittedFromItsTable(t *testing.T) {
	spec := specOf(t, "{"+binomial+`,"replicates":0}`)
	selection := input.Selection{Target: "dead", Trials: "pop", Family: spec.family()}
	set := expectWarning(t, "trials-population", selection, spec, "")
	r, err := RunSerial(t.Context(), spec, set, "")
	testkit.Must(t, err)
	if set.Rows() != 48 || r.Summary.Rows != 148109675 {
		t.Errorf("got %d rows for %d observations, want 48 for 148109675", set.Rows(), r.Summary.Rows)
	}
	// predict(glm(cbind(dead, pop - dead) ~ age + sex, binomial), data.frame(age = c(30, 55, 85), sex = "f"), "response")
	o := outcome{t, r, "trials-population", "trials-population"}
	got := o.predict([]float64{30, 55, 85}, []float64{0, 0, 0}).Prediction
	for i, want := range []float64{0.0006754, 0.006368, 0.08702} {
		o.within("a probability", got[i], 0.97*want, 1.03*want)
	}
}
