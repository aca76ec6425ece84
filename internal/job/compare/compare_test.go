package compare

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/estimate"
	"turboband/internal/job"
	"turboband/internal/model/methods"
	"turboband/internal/result"
	"turboband/internal/result/report"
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
	errorOf := map[string]result.Errors{}
	for _, m := range c.Methods {
		errorOf[m.Name] = m.Error
	}
	for _, d := range c.Differences {
		name := d.Method + " less " + d.Against
		worse := errorOf[d.Method]
		better := errorOf[d.Against]
		testkit.Near(t, name+", out of bag", d.Error.Estimate, *worse.OutOfBag-*better.OutOfBag, 1e-12)
		testkit.Near(t, name, d.EstimateError.Estimate, *worse.Estimate-*better.Estimate, 1e-12)
		if d.EstimateError.Estimate < 0 || d.Against == "mars" && !d.Clear {
			t.Errorf("%s is %+v", name, d.EstimateError)
		}
		if (d.Error.Lower > 0) != (d.Against == "mars") {
			t.Errorf("%s, out of bag, is %+v", name, d.Error)
		}
	}
}

func compared(t *testing.T, set *dataset.Set, spec job.Spec, names ...string) (*result.Comparison, string) {
	p, err := NewPlan(spec, names, 2)
	testkit.Must(t, err)
	c, err := p.Run(set, func(spec job.Spec) (*result.Result, error) { return job.RunSerial(t.Context(), spec, set, "") })
	testkit.Must(t, err)
	var text strings.Builder
	testkit.Must(t, report.Comparison(&text, c))
	return c, text.String()
}

// The replicates of turbo jump about, and err by far more than the estimate that averages them.
func TestOzoneDoesNotTellTurboFromPseudospline(t *testing.T) {
	spec := job.Defaults()
	spec.Replicates = 400
	c, text := compared(t, testkit.Set(t, "ozone.csv", "O3"), spec, "turbo", "pseudospline")
	d := c.Differences[0]
	if d.Error.Lower*d.Error.Upper <= 0 {
		t.Errorf("the replicates differ by %+v, which is not clear", d.Error)
	}
	if d.EstimateError.Lower > 0 || !strings.Contains(text, "do not tell it apart from "+d.Method) {
		t.Errorf("the estimates differ by %+v:\n%s", d.EstimateError, text)
	}
}

func TestAClearDifferenceAllowsForThePairs(t *testing.T) {
	const rows = 100
	// Each row's loss is 5 + gap, give or take the swing.
	method := func(gap, swing float64) result.Compared {
		m := result.Compared{Error: result.Errors{Estimate: new(5 + gap)}}
		for i := range rows {
			loss := aggregate.Loss{Weight: 1, Square: 5 + gap + swing*estimate.Sign(i, rows)}
			m.Losses = append(m.Losses, loss)
			m.Judged = append(m.Judged, aggregate.Judged{Loss: loss, Observations: 1, Row: i, Unit: aggregate.Apart})
		}
		return m
	}
	// A gap of 2.2 standard errors passes qt(1 - 0.025, 99) = 1.98, and not qt(1 - 0.025/3, 99) = 2.44.
	all := []result.Compared{method(0, 0), method(0.22, 1), method(0.26, 1)}
	for n, want := range map[int][]bool{2: {true}, 3: {false, true}} {
		c := &result.Comparison{Level: 0.95, Methods: all[:n]}
		rank(c, rows, estimate.Calibrate(c.Level, rows-1))
		for k, clearly := range want {
			if d := c.Differences[k]; d.Clear != clearly || d.EstimateError.Lower <= 0 {
				t.Errorf("of %d methods, difference %d is %+v, and clear: %t", n, k, d.EstimateError, d.Clear)
			}
		}
	}
}

func TestAFamilysOwnLossIsPairedToo(t *testing.T) {
	for family, c := range map[string]struct {
		response func(y float64) float64
		tables   string
	}{
		"poisson":  {func(y float64) float64 { return math.Round(math.Exp(y / 4)) }, `(?s)Mean deviance.*Mean squared error`},
		"binomial": {func(y float64) float64 { return min(max(math.Floor(y/6), 0), 1) }, `(?s)Brier score.*Log loss`},
	} {
		set := synthetic.Uniform(1, 200, 5, synthetic.Structured, 2)
		for i, y := range set.Target.Values {
			set.Target.Values[i] = c.response(y)
		}
		spec := job.Defaults()
		spec.Replicates = 40
		spec.Family = family
		comparison, text := compared(t, set, spec, "turbo", "rcs")
		for _, r := range comparison.Rankings() {
			testkit.Near(t, r.Measure, r.Above[1].Estimate, *r.Errors[1].Estimate-*r.Errors[0].Estimate, 1e-12)
		}
		deciding := comparison.Rankings()[0].Above[1]
		if deciding != comparison.Differences[0].Deciding() || deciding.Estimate < 0 {
			t.Errorf("%s is not ranked by its first table:\n%s", family, text)
		}
		if !regexp.MustCompile(c.tables).MatchString(text) {
			t.Errorf("nothing matches %q in:\n%s", c.tables, text)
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
