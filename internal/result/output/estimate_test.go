package output

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"turboband/internal/arrowio"
	"turboband/internal/job"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/result"
	"turboband/internal/result/predict"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
	"turboband/internal/usage"
)

// predictions returns every column that s gives on some rows, of which one is far from the data.
func predictions(t *testing.T, s *result.Saved) (values []float64) {
	t.Helper()
	var x [][]float64
	for _, c := range synthetic.Uniform(2, 20, 5, synthetic.Structured, 1).Predictors {
		x = append(x, append(c.Values, 7))
	}
	p, err := predict.New(s, predict.Options{})
	testkit.Must(t, err)
	var b predict.Block
	p.Predict(&b, x)
	for _, c := range slices.Concat(b.Columns(), b.LaterColumns()) {
		values = append(values, c.Values...)
	}
	return values
}

func TestASavedEstimatePredictsToTheLastBit(t *testing.T) {
	for _, change := range []func(*job.Spec){rich, func(s *job.Spec) { s.Linear = []string{"x4"} }} {
		r := resultOf(t, change)
		saved, err := ReadSaved(written(t, r), true)
		testkit.Must(t, err)
		if got, want := predictions(t, saved), predictions(t, r.Saved()); !slices.Equal(got, want) {
			t.Errorf("the folder gives %v, and the result %v", got, want)
		}
	}
}

func expectNamed(t *testing.T, damage, name string, err error) {
	t.Helper()
	if !usage.Is(err) || !strings.Contains(err.Error(), name) {
		t.Errorf("with %s, %s gives %v", damage, name, err)
	}
}

func TestModelsThatAreNotTheEstimatesAreRefused(t *testing.T) {
	type models = []model.Model
	first := func(change func(*model.Model)) func(models) models {
		return func(all models) models {
			change(&all[0])
			return all
		}
	}
	r := resultOf(t, rich)
	damages := map[string]func(models) models{
		"a model too few": func(all models) models { return all[1:] },
		"the replicates":  func(all models) models { return r.Kept[:len(all)] },
		"a curve too few": first(func(m *model.Model) { m.Curves = m.Curves[1:] }),
		"curves reversed": first(func(m *model.Model) { slices.Reverse(m.Curves) }),
		"a node twice":    first(func(m *model.Model) { m.Curves[0].X[1] = m.Curves[0].X[0] }),
		"a value too few": first(func(m *model.Model) { m.Curves[0].Y = m.Curves[0].Y[1:] }),
		"a NaN":           first(func(m *model.Model) { m.Curves[0].Y[1] = math.NaN() }),
		"no terms":        first(func(m *model.Model) { m.Terms = nil }),
		"terms reversed":  first(func(m *model.Model) { slices.Reverse(m.Terms) }),
		"another link":    first(func(m *model.Model) { m.Link = family.Log }),
	}
	dir := written(t, r)
	for _, name := range []string{meansArrow, drawsArrow} {
		path := filepath.Join(dir, name)
		sound, err := os.ReadFile(path)
		testkit.Must(t, err)
		for damage, change := range damages {
			all, err := readModels(dir, name, r.Model.Fields)
			testkit.Must(t, err)
			out, err := os.Create(path)
			testkit.Must(t, err)
			testkit.Must(t, errors.Join(arrowio.WriteModels(out, change(all)), out.Close()))
			_, err = ReadSaved(dir, true)
			expectNamed(t, damage, name, err)
			_, err = Read(dir)
			expectNamed(t, damage, name, err)
			testkit.Must(t, os.WriteFile(path, sound, 0o644))
		}
		testkit.Must(t, os.Remove(path))
		_, err = ReadSaved(dir, true)
		expectNamed(t, "no file", name, err)
		testkit.Must(t, os.WriteFile(path, sound, 0o644))
	}
}

// A changed byte may leave a sound file with another number in it. That must still predict.
func TestAChangedByteInTheEstimateIsRefusedOrHarmless(t *testing.T) {
	const trials = 150
	dir := written(t, resultOf(t, rich))
	for _, name := range []string{meansArrow, drawsArrow} {
		path := filepath.Join(dir, name)
		sound, err := os.ReadFile(path)
		testkit.Must(t, err)
		refused := 0
		for trial := range trials {
			changed := slices.Clone(sound)
			changed[trial*len(sound)/trials] ^= 0xff
			testkit.Must(t, os.WriteFile(path, changed, 0o644))
			saved, err := ReadSaved(dir, true)
			if err == nil {
				predictions(t, saved)
				continue
			}
			refused++
			expectNamed(t, "a changed byte", ".arrow", err) // A moved node shows only between the two files.
		}
		if refused == 0 {
			t.Errorf("no change to %s was noticed", name)
		}
		testkit.Must(t, os.WriteFile(path, sound, 0o644))
	}
}
