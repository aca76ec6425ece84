package aggregate

import (
	"slices"

	"turboband/internal/model"
)

// Tuning is a cross-validation over a grid of settings.
type Tuning struct {
	// These ascend. One that is not tuned has a single value.
	Penalties   []float64
	Spans       []int
	Roughnesses []float64
	// Sizes is nil, or descends and has an entry for each of Penalties, which are then all the same.
	Sizes          []int
	Folds, Repeats int
	OneSE          bool
	// ByDeviance chooses by the deviance, and not by the squared error.
	ByDeviance bool
	// Nested repeats the choice inside every replicate.
	Nested bool
}

// Passes returns the number of forward passes: one for each span, roughness,
// repeat and fold, numbered in that order. Each serves every penalty.
func (t *Tuning) Passes() int { return len(t.Spans) * len(t.Roughnesses) * t.Repeats * t.Folds }

// Setting returns the d-th penalty with the k-th pair of a span and a roughness.
func (t *Tuning) Setting(d, k int) model.Setting {
	s := model.Setting{
		Penalty:   t.Penalties[d],
		MinSpan:   t.Spans[k/len(t.Roughnesses)],
		Roughness: t.Roughnesses[k%len(t.Roughnesses)],
	}
	if t.Sizes != nil {
		s.Size = t.Sizes[d]
	}
	return s
}

// Has reports whether a setting is on the grid.
func (t *Tuning) Has(s model.Setting) bool {
	return slices.Contains(t.Penalties, s.Penalty) && slices.Contains(t.Spans, s.MinSpan) &&
		slices.Contains(t.Roughnesses, s.Roughness) && (s.Size == 0 || slices.Contains(t.Sizes, s.Size))
}

// Table turns the losses of all the passes into one row per setting.
func (t *Tuning) Table(losses []Loss) (table []Candidate) {
	folds := make([]Loss, t.Repeats*t.Folds)
	for d := range t.Penalties {
		for k := range len(t.Spans) * len(t.Roughnesses) {
			for f := range folds {
				folds[f] = losses[(k*len(folds)+f)*len(t.Penalties)+d]
			}
			c := CrossValidate(t.Setting(d, k), folds, t.Folds)
			if t.ByDeviance {
				c.Error = c.Deviance
			}
			table = append(table, c)
		}
	}
	return table
}
