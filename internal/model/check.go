package model

import (
	"errors"
	"math"
	"slices"

	"turboband/internal/dataset"
)

// Check reports whether a model that came from a file or the network can be
// evaluated on predictors with these fields.
func (m *Model) Check(fields []dataset.Field) error {
	known := func(j int) bool { return j >= 0 && j < len(fields) }
	sound := finite(m.Intercept)
	for _, t := range m.Terms {
		sound = sound && finite(t.Coef) && len(t.Factors) > 0
		for i := range t.Factors {
			f := &t.Factors[i]
			sound = sound && known(f.Variable) && finite(f.Knot, f.Lower, f.Upper, f.Mean) && f.fits(&fields[f.Variable])
		}
	}
	for _, c := range m.Curves {
		sound = sound && known(c.Variable) && len(c.X) > 0 && len(c.Y) == len(c.X) &&
			(len(c.Slope) == 0 || len(c.Slope) == len(c.X)) && slices.IsSorted(c.X) &&
			finite(c.X...) && finite(c.Y...) && finite(c.Slope...) && finite(c.Mean)
	}
	if !sound {
		return errors.New("a model has a term that is malformed or not finite")
	}
	return nil
}

func (f *Factor) fits(field *dataset.Field) bool {
	switch f.Kind {
	case Hinge:
		return f.Sign == 1 || f.Sign == -1
	case Subset:
		return len(f.Levels) > 0 && slices.IsSorted(f.Levels) && f.Levels[0] >= 0 &&
			int(f.Levels[len(f.Levels)-1]) < min(len(field.Levels), dataset.MaxLevels+1)
	}
	return f.Kind == Missing
}

func finite(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v - v) {
			return false
		}
	}
	return true
}
