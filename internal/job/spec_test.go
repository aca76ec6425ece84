package job

import (
	"encoding/json"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
	"turboband/internal/usage"
)

func specOf(t *testing.T, flags string) Spec {
	spec := Defaults()
	testkit.Must(t, json.Unmarshal([]byte(flags), &spec))
	return spec
}

func TestBadSpecsNameTheFlag(t *testing.T) {
	set := synthetic.Uniform(1, 20, 5, synthetic.Structured, 1)
	for flags, message := range map[string]string{
		`{"method":"loess"}`:                        `--method does not take "loess"`,
		`{"level":1}`:                               "--level is 1",
		`{"replicates":10000001}`:                   "from 0 to 10000000",
		`{"penalty":-1}`:                            "--penalty is -1",
		`{"tune":["degree"]}`:                       `--tune does not take "degree"`,
		`{"tune":["penalty"],"penalty":2}`:          "use --penalty-grid",
		`{"tune":["min-span"],"min_span_grid":[0]}`: "--min-span-grid is 0",
		`{"tune":["penalty"],"folds":21}`:           "only 20 rows",
		`{"nested":true}`:                           "add --tune",
		`{"degree":2}`:                              "--method turbo cannot honour --degree",
		`{"method":"rcs","tune":["penalty"]}`:       "--method rcs cannot honour --tune",
		`{"method":"supsmu","family":"binomial"}`:   "cannot honour --family binomial",
		`{"method":"rcs","knots":["z=1,2,3"]}`:      `"z"`,
		`{"resample":"groups"}`:                     "add --group",
		`{"resample":"blocks","block_length":20}`:   "lower --block-length",
		`{"resample":"wild","family":"binomial"}`:   "use --resample rows",
	} {
		if _, _, err := New(specOf(t, flags), set, dataset.Notes{}); !usage.Is(err) ||
			!strings.Contains(err.Error(), message) {
			t.Errorf("%s gives %v, want a mistake with %q", flags, err, message)
		}
	}
}

func TestIDFollowsMeaning(t *testing.T) {
	id := func(seed uint64, flags string) string {
		m, _, err := New(specOf(t, flags), synthetic.Uniform(seed, 20, 5, synthetic.Structured, 1), dataset.Notes{})
		testkit.Must(t, err)
		return m.ID()
	}
	if id(
		1,
		`{"tune":["penalty","min-span"],"penalty_grid":[2,1,2]}`,
	) != id(
		1,
		`{"tune":["min-span","penalty"],"penalty_grid":[1,2]}`,
	) {
		t.Error("the order of a list changes the id")
	}
	if id(1, `{}`) == id(2, `{}`) || id(1, `{}`) == id(1, `{"seed":2}`) {
		t.Error("other data or another seed keep the id")
	}
}

func TestTooFewReplicatesForTheLevel(t *testing.T) {
	set := synthetic.Uniform(1, 50, 5, synthetic.Structured, 1)
	for level, warned := range map[float64]bool{0.95: false, 0.99: true} {
		r := run(t, set, func(s *Spec) {
			s.Replicates = 200
			s.Level = level
		})
		if got := strings.Contains(strings.Join(r.Summary.Warnings, ""), "--replicates 1000"); got != warned {
			t.Errorf("at level %v the warnings are %q", level, r.Summary.Warnings)
		}
	}
}
