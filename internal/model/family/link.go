package family

import (
	"fmt"

	"turboband/internal/numeric/portable"
)

// Link is the scale on which a model's effects add up.
type Link uint8

// The links. Files hold their names, never these numbers.
const (
	Identity Link = iota
	Logit
	Log
)

var links = [...]struct {
	name string
	// of takes a mean to the link's scale, and mean takes it back.
	of, mean func(float64) float64
	// slope is dμ/dη.
	slope func(eta float64) float64
	// scale is the words that go before the name of the response.
	scale string
}{
	Identity: {"identity", unchanged, unchanged, func(float64) float64 { return 1 }, ""},
	Logit:    {"logit", logOdds, portable.Logistic, bernoulli{}.Information, "the log odds"},
	Log:      {"log", portable.Log, finiteExp, finiteExp, "the log of the mean"},
}

func unchanged(v float64) float64 { return v }

func finiteExp(eta float64) float64 { return portable.Exp(min(eta, farthest)) }

func logOdds(mean float64) float64 { return portable.Log(mean / (1 - mean)) }

// ParseLink is the inverse of String.
func ParseLink(name string) (Link, error) {
	for i := range links {
		if links[i].name == name {
			return Link(i), nil
		}
	}
	return 0, fmt.Errorf("the link %q is not one that this release knows: upgrade turboband", name)
}

func (l Link) String() string { return links[l].name }

// Of returns a mean on the link's scale.
func (l Link) Of(mean float64) float64 { return links[l].of(mean) }

// Mean returns the mean of a response whose effects add up to eta.
func (l Link) Mean(eta float64) float64 { return links[l].mean(eta) }

// Slope returns how fast the mean rises with eta.
func (l Link) Slope(eta float64) float64 { return links[l].slope(eta) }

// Reach returns how large an effect can plausibly be on the link's scale, for responses that span a given range. On
// the log scale it is a factor of 150. The log odds of a class that a predictor all but decides go further.
func (l Link) Reach(span float64) float64 {
	return [...]float64{Identity: span, Logit: 20, Log: 5}[l]
}

// Scale names the link's scale, such as "the log odds". It is "" for the response's own.
func (l Link) Scale() string { return links[l].scale }
