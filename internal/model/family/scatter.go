package family

import (
	"math"

	"turboband/internal/numeric/portable"
)

// Scatter says how to measure a new response's distance from its mean. The zero value
// measures it as it is.
type Scatter struct {
	// Scale is one on which the distance depends little on the mean, and from which
	// every value leads back into the response's range.
	Scale string `json:"response_scale,omitempty"`
	// Whole says that responses are whole numbers.
	Whole bool `json:"whole,omitempty"`
}

const rootScale, logScale = "root", "log"

// Of takes a response or a mean to the scale.
func (s Scatter) Of(y float64) float64 {
	switch s.Scale {
	case rootScale:
		return math.Sqrt(y)
	case logScale:
		return portable.Log(y)
	}
	return y
}

// Response takes a value on the scale back to the nearest possible response.
func (s Scatter) Response(v float64) float64 {
	switch s.Scale {
	case rootScale:
		v = max(v, 0) * max(v, 0)
	case logScale:
		v = portable.Exp(v)
	}
	if s.Whole {
		return math.Round(v)
	}
	return v
}
