package smooth

import (
	"iter"
	"math"

	"turboband/internal/model"
)

// Nodes are some of a predictor's values, both ends among them.
type Nodes struct {
	X []float64
	// ranks holds the share of the rows below each.
	ranks []float64
	// median is that of the distinct values. spread is twice the distance between
	// their quartiles, which is the whole range of a uniform predictor.
	median, spread float64
}

// step is the way from one of a predictor's distinct values to the next.
type step struct {
	from, to float64
	// rows is the mean of the rows at its ends.
	rows float64
}

// steps visits those of predictor j, upwards.
func steps(d *model.Data, j int) iter.Seq[step] {
	return func(yield func(step) bool) {
		n := len(d.Order[j])
		var from float64
		for first, before := 0, 0; first < n; {
			x := d.Sorted(j, first)
			ties := 1
			for first+ties < n && d.Sorted(j, first+ties) == x {
				ties++
			}
			if before > 0 && !yield(step{from, x, float64(before+ties) / 2}) {
				return
			}
			from, before = x, ties
			first += ties
		}
	}
}

// PlaceNodes picks about so many of predictor j's values, and at most twice as many. Half are spaced by rank
// and half by the square root of the gaps, which follows a long tail without spending every
// node on it. A gap that is wider than the spread has a node at each end, while there is room.
func PlaceNodes(d *model.Data, j, wanted int) Nodes {
	// offset keeps evenly spaced values off the boundaries, where rounding would decide.
	const offset = 0.381966
	var length, rows float64
	values := []float64{d.Sorted(j, 0)}
	for s := range steps(d, j) {
		length += math.Sqrt(s.to - s.from)
		rows += s.rows
		values = append(values, s.to)
	}
	count := len(values) - 1
	n := Nodes{median: values[(count+1)/2], spread: 2 * (values[count-count/4] - values[count/4])}
	add := func(x, passed float64) {
		if len(n.X) == 0 || x > n.X[len(n.X)-1] {
			n.X = append(n.X, x)
			n.ranks = append(n.ranks, passed/max(rows, 1))
		}
	}
	add(values[0], 0)
	var walked, passed float64
	lastPlace := 0
	gaps := (wanted - 2) / 2
	for s := range steps(d, j) {
		wide := s.to-s.from > n.spread && gaps > 0
		if wide {
			add(s.from, passed)
			gaps--
		}
		walked += math.Sqrt(s.to - s.from)
		passed += s.rows
		place := int(float64(float64(wanted-1)*(walked/length+passed/rows)/2) + offset)
		if wide || count < wanted || s.to == values[count] || place > lastPlace && place < wanted-1 {
			add(s.to, passed)
			lastPlace = place
		}
	}
	return n
}
