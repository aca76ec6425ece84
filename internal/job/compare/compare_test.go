package compare

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"turboband/internal/aggregate"
	"turboband/internal/job"
	"turboband/internal/resample"
	"turboband/internal/result"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
	"turboband/internal/usage"
)

// leftOut returns each replicate's sum of the values on the rows that it leaves
// out, with its mean moved by noise of standard deviation jump.
func leftOut(d *resample.Design, values []float64, replicates int, jump float64) []aggregate.Loss {
	losses := make([]aggregate.Loss, replicates)
	counts := make([]uint8, d.Rows)
	rng := rand.New(rand.NewPCG(2, 2))
	for b := range losses {
		d.Draw(counts, b)
		shift := jump * rng.NormFloat64()
		for i, c := range counts {
			if c == 0 {
				losses[b].Add(aggregate.Loss{Weight: 1, Square: values[i] + shift})
			}
		}
	}
	return losses
}

// With fits that hold still, the right answer is the standard error of a mean.
func TestStandardErrorIsThatOfThePairedTest(t *testing.T) {
	const units, replicates = 200, 8000
	rng := rand.New(rand.NewPCG(1, 1))
	values := make([]float64, units)
	for i := range values {
		values[i] = 10 + rng.NormFloat64()
	}
	want := stat.StdDev(values, nil) / math.Sqrt(units)
	rows := resample.Design{Scheme: resample.Rows, Seed: 1, Rows: units}
	groups := resample.Design{Scheme: resample.Groups, Seed: 1, Rows: 3 * units, GroupCount: units}
	for i := range groups.Rows {
		groups.Group = append(groups.Group, int32(i%units))
	}
	for _, c := range []struct {
		name              string
		design            *resample.Design
		scale, jump, most float64
	}{
		{"rows", &rows, 1, 0, 1.05},
		{"huge losses", &rows, 1e200, 0, 1.05},
		{"three copies of each subject", &groups, 1, 0, 1.05},
		{"fits that jump, where Nadeau and Bengio give 2.5", &rows, 1, 3 * want, 1.3},
	} {
		scaled := slices.Repeat(values, 3)
		for i := range scaled {
			scaled[i] *= c.scale
		}
		a := leftOut(c.design, scaled, replicates, c.jump)
		b := leftOut(c.design, make([]float64, len(scaled)), replicates, 0)
		got := paired(a, b, aggregate.Squared, c.design.Units(), 0.95)
		testkit.Near(t, c.name, got.Estimate/c.scale, stat.Mean(values, nil), 0.001)
		testkit.Near(t, c.name+": Student's quantile", (got.Upper-got.Estimate)/got.SE, 1.972, 0.005)
		if ratio := got.SE / c.scale / want; !(ratio > 0.95 && ratio < c.most) {
			t.Errorf("%s: the standard error is %.3f times the paired test's", c.name, ratio)
		}
	}
}

func TestEqualLossesHaveNoDifference(t *testing.T) {
	for _, square := range []float64{0, 3} {
		losses := slices.Repeat([]aggregate.Loss{{Weight: 2, Square: square}}, minReplicates+1)
		if got := paired(losses, losses, aggregate.Squared, 5, 0.95); got != (Interval{}) {
			t.Errorf("losses of %g gave %+v", square, got)
		}
	}
}

func TestEachMethodTakesItsOwnOptions(t *testing.T) {
	spec := job.Defaults()
	spec.Family = "binomial"
	spec.DF = new(3.0)
	spec.Polish = true
	p, err := NewPlan(spec, job.Methods(), 2)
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
		if _, err := NewPlan(spec, strings.Split(c.methods, ","), 2); !usage.Is(err) || !strings.Contains(err.Error(), c.message) {
			t.Errorf("want %q, got %v", c.message, err)
		}
	}
}

// onAProduct compares all the methods on a truth that only mars can fit. rcs fails with the given error.
func onAProduct(t *testing.T, failure error) (*Comparison, error) {
	set := synthetic.Uniform(1, 200, 3, func(x []float64) float64 { return 20 * x[0] * x[1] }, 1)
	spec := job.Defaults()
	spec.Replicates = 40
	p, err := NewPlan(spec, job.Methods(), 2)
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
	if len(c.Methods) != 4 || c.Methods[0].Name != "mars" || len(c.Differences) != 6 || !slices.Equal(c.LeftOut, []LeftOut{{"rcs", "too wide"}}) {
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
	got, err := json.MarshalIndent(testkit.JSON[Comparison](t, path), "", "  ")
	testkit.Must(t, err)
	if string(got)+"\n" != string(want) {
		t.Errorf("read back as:\n%s", got)
	}
}
