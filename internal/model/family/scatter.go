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

// Law is a way to describe new responses.
type Law uint8

// The laws.
const (
	Residuals Law = iota // by the left-out residuals on the Scale
	Counts               // by a negative binomial distribution
	Amounts              // by a chance of 0, and a gamma distribution above it
)

// Law returns the one for these responses. The residuals of counts and amounts change their
// form with the mean, so those of small means would say little of a large one.
func (s Scatter) Law() Law {
	switch {
	case s.Scale != rootScale:
		return Residuals
	case s.Whole:
		return Counts
	}
	return Amounts
}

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
	return s.Nearest(v)
}

// Nearest returns the possible response that is nearest to a mean.
func (s Scatter) Nearest(mean float64) float64 {
	if s.Whole {
		return math.Round(mean)
	}
	return mean
}
