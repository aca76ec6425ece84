package refresh

import (
	"math"
	"slices"
	"testing"

	"turboband/internal/aggregate"
	"turboband/internal/dataset"
	"turboband/internal/result"
)

func TestDrift(t *testing.T) {
	add := func(r *result.Result, f dataset.Field, x []float64, band aggregate.Band) {
		r.Model.Fields = append(r.Model.Fields, f)
		r.Bands = append(r.Bands, result.Effect{X: [][]float64{x}, Band: band})
	}
	number := func(name string) dataset.Field { return dataset.Field{Name: name, Kind: dataset.Number} }
	colour := func(levels ...string) dataset.Field {
		return dataset.Field{Name: "colour", Kind: dataset.Category, Levels: levels}
	}
	var previous, fresh result.Result
	add(&previous, number("x"), []float64{0, 10, math.NaN()},
		aggregate.Band{JointLower: []float64{0, 10, 0}, JointUpper: []float64{2, 12, 1}})
	add(&previous, colour("green", "red"), []float64{0, 1},
		aggregate.Band{JointLower: []float64{0, 5}, JointUpper: []float64{1, 6}})
	add(&previous, number("steady"), []float64{0, 1},
		aggregate.Band{JointLower: []float64{0, 0}, JointUpper: []float64{1, 1}})

	add(&fresh, number("new"), []float64{0}, aggregate.Band{Fit: []float64{99}})
	add(&fresh, colour("blue", "green", "red"), []float64{0, 1, 2}, aggregate.Band{Fit: []float64{99, 0.5, 8}})
	add(&fresh, number("steady"), []float64{0, 1}, aggregate.Band{Fit: []float64{0, 1}})
	// The band at 5 is 5 to 7. Nothing is known of -1 and 11.
	add(&fresh, number("x"), []float64{-1, 0, 5, 10, 11, math.NaN()}, aggregate.Band{Fit: []float64{99, 1, 2, 11, 99, 2}})

	want := []Drift{
		{Variable: "colour", Share: 0.5, Excess: 2, At: "red"},
		{Variable: "x", Share: 0.5, Excess: -3, At: "5"},
	}
	if got := drift(&previous, &fresh); !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestDriftFollowsTheEstimate(t *testing.T) {
	version := func(band aggregate.Band) *result.Result {
		return &result.Result{
			Model: result.Model{Fields: []dataset.Field{{Name: "x", Kind: dataset.Number}}},
			Bands: []result.Effect{{X: [][]float64{{0, 1}}, Band: band}},
		}
	}
	previous := version(aggregate.Band{JointLower: []float64{-1, -1}, JointUpper: []float64{1, 1}})
	inside := []float64{0, 0}
	outside := []float64{0, 3}
	if got := drift(previous, version(aggregate.Band{Fit: outside, Estimate: inside})); got != nil {
		t.Errorf("a fit that strays alone gave %+v", got)
	}
	want := []Drift{{Variable: "x", Share: 0.5, Excess: 2, At: "1"}}
	if got := drift(previous, version(aggregate.Band{Fit: inside, Estimate: outside})); !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
