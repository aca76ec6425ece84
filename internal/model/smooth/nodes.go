package smooth

import (
	"math"

	"turboband/internal/model"
)

// Nodes are some of a predictor's values, both ends among them.
type Nodes struct {
	X []float64
	// ranks holds the share of the observations below each.
	ranks []float64
	// median is that of the distinct values. spread is twice the distance between
	// their quartiles, which is the whole range of a uniform predictor.
	median, spread float64
}

// PlaceNodes picks about so many of predictor j's values. Half are spaced by rank, and half by the square root
// of the gaps. Up to as many again go where those would leave a stretch that is wider than the spread:
// along a long tail, and at each end of a gap.
func PlaceNodes(d *model.Data, j, wanted int) Nodes {
	values, ranks := distinct(d, j)
	last := len(values) - 1
	n := Nodes{median: values[(last+1)/2], spread: 2 * (values[last-last/4] - values[last/4])}
	even := evenPlaces(values, ranks, wanted)
	places := even
	// Wide data, which start with fewer nodes, have less room for more.
	room := wanted + (filling-1)*wanted*min(wanted, firstNodes)/firstNodes
	for width := n.spread; last >= wanted && wanted > 2; width *= 1.25 {
		if places = filledIn(values, even, width); len(places) <= room {
			break
		}
	}
	for _, k := range places {
		n.X = append(n.X, values[k])
		n.ranks = append(n.ranks, ranks[k])
	}
	return n
}

// distinct returns predictor j's values, and their ranks from 0 to 1. Ties have their middle rank.
func distinct(d *model.Data, j int) (values, ranks []float64) {
	n := len(d.Order[j])
	for first, end := 0, 0; first < n; first = end {
		x := d.Sorted(j, first)
		for end < n && d.Sorted(j, end) == x {
			end++
		}
		values = append(values, x)
		ranks = append(ranks, float64(d.Before(j, first)+d.Before(j, end)))
	}
	lowest, span := ranks[0], max(ranks[len(ranks)-1]-ranks[0], 1)
	for k, rank := range ranks {
		ranks[k] = (rank - lowest) / span
	}
	return values, ranks
}

// evenPlaces returns the places of up to so many of the values, the first and the last among them.
func evenPlaces(values, ranks []float64, wanted int) []int {
	// offset keeps evenly spaced values off the boundaries, where rounding would decide.
	const offset = 0.381966
	last := len(values) - 1
	length := 0.0
	for k := range last {
		length += math.Sqrt(values[k+1] - values[k])
	}
	places := []int{0}
	walked, reached := 0.0, 0
	for k := 1; k <= last; k++ {
		walked += math.Sqrt(values[k] - values[k-1])
		stage := int(float64(float64(wanted-1)*(walked/length+ranks[k])/2) + offset)
		if last < wanted || k == last || stage > reached && stage < wanted-1 {
			places = append(places, k)
			reached = stage
		}
	}
	return places
}

// filledIn returns some places with more between them: at each end of a gap of over the given width, and
// wherever the last place is that far behind and the next half as far ahead.
func filledIn(values []float64, places []int, width float64) []int {
	filled := []int{0}
	for _, next := range places[1:] {
		from := filled[len(filled)-1]
		for k := from + 1; k < next && values[next]-values[from] > width; k++ {
			beside := max(values[k]-values[k-1], values[k+1]-values[k]) > width
			if beside || values[k]-values[from] > width && values[next]-values[k] > width/2 {
				filled = append(filled, k)
				from = k
			}
		}
		filled = append(filled, next)
	}
	return filled
}
