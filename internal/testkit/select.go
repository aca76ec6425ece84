package testkit

import (
	"slices"
	"testing"

	"turboband/internal/dataset"
)

// Select returns the set with only the named predictors, in that order.
func Select(tb testing.TB, set *dataset.Set, names ...string) *dataset.Set {
	tb.Helper()
	selected := *set
	selected.Predictors = nil
	for _, name := range names {
		j := slices.IndexFunc(set.Predictors, func(c dataset.Column) bool { return c.Name == name })
		if j < 0 {
			tb.Fatalf("no predictor is named %q", name)
		}
		selected.Predictors = append(selected.Predictors, set.Predictors[j])
	}
	return &selected
}
