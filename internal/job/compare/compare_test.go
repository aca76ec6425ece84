package compare

import (
	"encoding/json"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"turboband/internal/job"
	"turboband/internal/model/methods"
	"turboband/internal/result"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
	"turboband/internal/usage"
)

func TestEachMethodTakesItsOwnOptions(t *testing.T) {
	spec := job.Defaults()
	spec.Family = "binomial"
	spec.DF = new(3.0)
	spec.Polish = true
	p, err := NewPlan(spec, methods.Names(), 2)
	testkit.Must(t, err)
	if len(p.Specs) != 4 || len(p.LeftOut) != 1 || p.LeftOut[0].Method != "supsmu" {
		t.Fatalf("plan: %+v", p)
	}
	for _, s := range p.Specs {
		selects := s.Method == "turbo" || s.Method == "mars"
		if s.Polish != selects || (s.DF != nil) != (s.Method == "pseudospline") || (s.Degree == 2) != (s.Method == "mars") {
			t.Errorf("spec: %+v", s)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for _, c := range []struct {
		message, methods string
		change           func(*job.Spec)
	}{
		{`"loess"`, "turbo,loess", func(*job.Spec) {}},
		{"rcs twice", "rcs,turbo,rcs", func(*job.Spec) {}},
		{"two or more", "rcs", func(*job.Spec) {}},
		{"supsmu is left out", "rcs,supsmu", func(s *job.Spec) { s.Family = "binomial" }},
		{"honour --bass", "turbo,rcs,supsmu", func(s *job.Spec) {
			s.Family = "binomial"
			s.Bass = 2
		}},
		{"honour --degree", "turbo,rcs", func(s *job.Spec) { s.Degree = 2 }},
		{"--df is 99", "turbo,pseudospline", func(s *job.Spec) { s.DF = new(99.0) }},
		{"at least 20", "turbo,rcs", func(s *job.Spec) { s.Replicates = 0 }},
		{"--resample wild", "turbo,rcs", func(s *job.Spec) { s.Resample = "wild" }},
	} {
		spec := job.Defaults()
		c.change(&spec)
		if _, err := NewPlan(spec, strings.Split(c.methods, ","), 2); !usage.Is(err) ||
			!strings.Contains(err.Error(), c.message) {
			t.Errorf("want %q, got %v", c.message, err)
		}
	}
}

// onAProduct compares all the methods on a truth that only mars can fit. rcs fails with the given error.
func onAProduct(t *testing.T, failure error) (*result.Comparison, error) {
	set := synthetic.Uniform(1, 200, 3, func(x []float64) float64 { return 20 * x[0] * x[1] }, 1)
	spec := job.Defaults()
	spec.Replicates = 40
	p, err := NewPlan(spec, methods.Names(), 2)
	testkit.Must(t, err)
	return p.Run(set, func(spec job.Spec) (*result.Result, error) {
		if spec.Method == "rcs" {
			return nil, failure
		}
		return job.RunSerial(t.Context(), spec, set, "")
	})
}

func TestRanksAndPairsTheMethods(t *testing.T) {
	c, err := onAProduct(t, usage.Errorf("too wide"))
	testkit.Must(t, err)
	if len(c.Methods) != 4 || c.Methods[0].Name != "mars" || len(c.Differences) != 6 ||
		!slices.Equal(c.LeftOut, []result.LeftOut{{Method: "rcs", Reason: "too wide"}}) {
		t.Fatalf("%+v", c)
	}
	errorOf := map[string]float64{}
	for _, m := range c.Methods {
		errorOf[m.Name] = *m.Error.OutOfBag
	}
	for _, d := range c.Differences {
		testkit.Near(t, d.Method+" less "+d.Against, d.Error.Estimate, errorOf[d.Method]-errorOf[d.Against], 1e-12)
		if d.Error.Estimate < 0 || (d.Error.Lower > 0) != (d.Against == "mars") {
			t.Errorf("%+v", d)
		}
	}
}

func TestAFailureIsNotLeftOut(t *testing.T) {
	broken := errors.New("the server has gone")
	if _, err := onAProduct(t, broken); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestFormat1KeepsItsFields(t *testing.T) {
	const path = "testdata/comparison-1.json"
	want, err := os.ReadFile(path)
	testkit.Must(t, err)
	got, err := json.MarshalIndent(testkit.JSON[result.Comparison](t, path), "", "  ")
	testkit.Must(t, err)
	if string(got)+"\n" != string(want) {
		t.Errorf("read back as:\n%s", got)
	}
}
