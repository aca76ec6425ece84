package dataset

import (
	"math"
	"slices"
)

// Form is a constraint on a curve. Its text is the name of its flag.
type Form string

// The forms.
const (
	Free       Form = ""
	Linear     Form = "linear"
	Increasing Form = "increasing"
	Decreasing Form = "decreasing"
	Cyclic     Form = "cyclic"
)

// Shape is what every curve of a predictor must obey. The zero value is free.
type Shape struct {
	Form Form `json:"form"`
	// From and To are the same point of a cycle.
	From float64 `json:"from,omitempty"`
	To   float64 `json:"to,omitempty"`
}

// Direction is 1 for an increasing curve, −1 for a decreasing one, and otherwise 0.
func (s Shape) Direction() float64 {
	switch s.Form {
	case Increasing:
		return 1
	case Decreasing:
		return -1
	default:
		return 0
	}
}

// Rigid reports whether the form is a line or a cycle. Sums of such curves keep
// it, whatever their signs, and levelling off their ends would break it.
func (s Shape) Rigid() bool { return s.Form == Linear || s.Form == Cyclic }

// Wrap moves the values of a cyclic predictor by whole cycles, to From or above and under To.
func (s Shape) Wrap(values []float64) {
	if s.Form != Cyclic {
		return
	}
	for i, x := range values {
		if x >= s.From && x < s.To {
			continue
		}
		past := math.Mod(x-s.From, s.To-s.From)
		if past < 0 {
			past += s.To - s.From
		}
		values[i] = s.From + past
		if values[i] >= s.To { // by rounding
			values[i] = s.From
		}
	}
}

// Shaped reports whether any of the fields has a shape.
func Shaped(fields []Field) bool {
	return slices.ContainsFunc(fields, func(f Field) bool { return f.Shape.Form != Free })
}

// Unshaped returns a copy of the fields with no shapes.
func Unshaped(fields []Field) []Field {
	free := slices.Clone(fields)
	for j := range free {
		free[j].Shape = Shape{}
	}
	return free
}
