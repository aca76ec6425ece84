package support

import (
	"math"

	"turboband/internal/model"
)

// Holes are the empty places in the plane of two predictors that neither one's
// own values would lead you to expect.
type Holes struct {
	Predictors [2]int `json:"predictors"`
	// Bins is the number of equal parts into which each range is cut.
	Bins int `json:"bins"`
	// Cells holds first·(Bins + 1) + second for each hole, ascending.
	Cells []int `json:"cells"`
}

const (
	maxPaired = 10 // predictors; the search costs n·maxPaired²/2
	// Each range is cut so that a cell has about rowsPerCell rows, within these limits.
	rowsPerCell = 3
	minBins     = 4
	maxBins     = 24
	// A cell is a hole when it and its four neighbours are empty, though
	// independent predictors would put this many rows there.
	surprisingRows = 8
)

// bin returns the part of the range that x is in, or bins if x is missing.
func (e *Extent) bin(x float64, bins int) int {
	if math.IsNaN(x) {
		return bins
	}
	return min(int((x-e.Min)/(e.Max-e.Min)*float64(bins)), bins-1)
}

// cell returns the number under which Holes.Cells lists a pair of bins.
func cell(first, second, bins int) int { return first*(bins+1) + second }

// findHoles looks at each pair of the predictors.
func (r *Region) findHoles(d *model.Data, predictors []int) {
	bins := min(max(int(math.Sqrt(float64(d.Total())/rowsPerCell)), minBins), maxBins)
	binned := make([][]uint8, len(predictors))
	for a, j := range predictors {
		binned[a] = make([]uint8, d.N)
		for row, x := range d.X[j] {
			binned[a][row] = uint8(r.Extents[j].bin(x, bins))
		}
		for b := range a {
			if cells := emptyCells(d, binned[b], binned[a], bins); cells != nil {
				r.Holes = append(r.Holes, Holes{Predictors: [2]int{predictors[b], j}, Bins: bins, Cells: cells})
			}
		}
	}
}

// emptyCells returns the holes of two predictors, given each row's bins.
func emptyCells(d *model.Data, first, second []uint8, bins int) (cells []int) {
	var counts [maxBins + 1][maxBins + 1]float64
	for row, a := range first {
		counts[a][second[row]] += float64(d.Count(row))
	}
	var down, across [maxBins]float64
	total := 0.0
	for a := range bins {
		for b := range bins {
			down[a] += counts[a][b]
			across[b] += counts[a][b]
			total += counts[a][b]
		}
	}
	for a := range bins {
		for b := range bins {
			found := 0.0
			expected := 0.0 // times total
			for _, c := range [...][2]int{{a, b}, {a - 1, b}, {a + 1, b}, {a, b - 1}, {a, b + 1}} {
				if min(c[0], c[1]) >= 0 && max(c[0], c[1]) < bins {
					found += counts[c[0]][c[1]]
					expected += float64(down[c[0]] * across[c[1]])
				}
			}
			if found == 0 && total > 0 && expected >= surprisingRows*total {
				cells = append(cells, cell(a, b, bins))
			}
		}
	}
	return cells
}
