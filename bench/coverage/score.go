package main

const level = 0.95

type interval struct{ lower, upper []float64 }

// tally scores intervals against the values that they should hold.
type tally struct {
	points, covered float64
	curves, whole   float64 // sets of points, and those that were covered at every point
	width, miss     float64
}

func (t *tally) add(truth []float64, band interval) {
	lower := band.lower
	upper := band.upper
	missed := 0
	for k, v := range truth {
		t.width += upper[k] - lower[k]
		if miss := max(lower[k]-v, v-upper[k]); miss > 0 {
			t.miss += miss
			missed++
		}
	}
	t.points += float64(len(truth))
	t.covered += float64(len(truth) - missed)
	t.curves++
	if missed == 0 {
		t.whole++
	}
}

func (t *tally) merge(u tally) {
	*t = tally{
		t.points + u.points,
		t.covered + u.covered,
		t.curves + u.curves,
		t.whole + u.whole,
		t.width + u.width,
		t.miss + u.miss,
	}
}

func (t *tally) coverage() float64 { return t.covered / t.points }

func (t *tally) wholeCoverage() float64 { return t.whole / t.curves }

func (t *tally) meanWidth() float64 { return t.width / t.points }

// score is the interval score of Gneiting and Raftery (2007): less is better.
func (t *tally) score() float64 { return (t.width + 2/(1-level)*t.miss) / t.points }

// scored returns the curves that count: the real ones, or the flat ones if there are none.
func (t *truth) scored() []curve {
	if len(t.curves) > 0 {
		return t.curves
	}
	flat := make([]curve, t.predictors)
	for j := range flat {
		flat[j] = line(0)
	}
	return flat
}

// centred returns f at the points, less its mean over the rows.
func centred(f curve, rows, points []float64) []float64 {
	mean := 0.0
	values := make([]float64, len(points))
	for _, x := range rows {
		mean += f(x) / float64(len(rows))
	}
	for k, x := range points {
		values[k] = f(x) - mean
	}
	return values
}
