package job

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"turboband/internal/dataset"
	"turboband/internal/input"
	"turboband/internal/testkit"
)

// expectWarning checks that a file of testdata/cases draws just one warning before it is fitted, which
// holds want, or none if want is "". It returns the data.
func expectWarning(t *testing.T, name string, selection input.Selection, spec Spec, want string) *dataset.Set {
	t.Helper()
	selection.Family = spec.family()
	set, notes, err := input.Load(t.Context(), filepath.Join("testdata", "cases", name+".csv"), input.Format{}, selection)
	testkit.Must(t, err)
	m, data, err := New(spec, set, notes)
	testkit.Must(t, err)
	got := m.Notes.Warnings
	if len(got) != min(len(want), 1) || !strings.Contains(strings.Join(got, ""), want) {
		t.Errorf("%s: got the warnings %q, want %q", name, got, want)
	}
	renewed, _, err := m.Renew(data)
	testkit.Must(t, err)
	if !slices.Equal(renewed.Notes.Warnings, got) {
		t.Errorf("%s: the renewed job has the warnings %q, want %q", name, renewed.Notes.Warnings, got)
	}
	return set
}

func TestCountsAsWeightsDrawAWarningOnAMarginOfTheTable(t *testing.T) {
	selection := input.Selection{Target: "passed", Features: []string{"site"}, Weights: "count"}
	expectWarning(t, "counts-as-weights", selection, specOf(t, "{"+binomial+"}"), "--frequency")
}

func TestACycleThatJoinsTwoCategoriesDrawsAWarning(t *testing.T) {
	for ends, want := range map[string]string{
		"1,12": `"month" holds both 1 and 12, and --cyclic has made them one point: ` +
			"if they are neighbours, as December and January are, use --cyclic month=1,13",
		"1,13": "",
		"0,12": "",
		"1,7":  "", // The data go round twice.
	} {
		spec := specOf(t, `{"cyclic":["month=`+ends+`"]}`)
		expectWarning(t, "cyclic-months", input.Selection{Target: "y"}, spec, want)
	}
}

func TestAnOffsetThatIsNoLogDrawsAWarningAndIsFitted(t *testing.T) {
	for _, family := range []string{"poisson", "negbin", "gamma", "tweedie"} {
		spec := specOf(t, `{"replicates":16,"family":"`+family+`"}`)
		set := expectWarning(t, "offset-not-logged", input.Selection{Target: "y", Offset: "pop"}, spec, "--exposure")
		_, err := RunSerial(t.Context(), spec, set, "")
		testkit.Must(t, err)
	}
}
