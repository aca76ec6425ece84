package resample

import (
	"math"

	"turboband/internal/numeric/portable"
)

// A row with a frequency stands for that many observations, which are drawn and dealt one by one.
// What a sample has of the row is then a number of observations, over the frequency.

// Copies returns how many independent units a row's own stands for.
func (d *Design) Copies(row int) float64 {
	if d.Frequency == nil {
		return 1
	}
	return d.Frequency[row]
}

// DrawCounted stores in times how often replicate b has the average observation of each row. Each is drawn a
// Poisson number of times, half of them in common with the twin, and each stratum is then scaled to its own size.
//
// out gets the share of each row's observations that so many draws are expected to miss.
func (d *Design) DrawCounted(times, out []float64, b int) {
	shared, own := d.streams(b)
	stratum := func(int) int32 { return 0 }
	strata := 1
	if d.strata != nil {
		stratum = func(row int) int32 { return d.strata.ofUnit[row] }
		strata = len(d.strata.units)
	}
	sizes := make([]float64, strata)
	drawn := make([]float64, strata)
	for row, frequency := range d.Frequency {
		draws := shared.poisson(frequency/2) + own.poisson(frequency/2)
		times[row] = draws / frequency
		out[row] = 1
		if draws > 0 {
			out[row] = portable.Exp(draws * logMiss(frequency))
		}
		sizes[stratum(row)] += frequency
		drawn[stratum(row)] += draws
	}
	for row := range times {
		if k := stratum(row); drawn[k] > 0 {
			times[row] *= sizes[k] / drawn[k]
		} else {
			times[row], out[row] = 1, 0
		}
	}
}

// logMiss returns log(1 − 1/n), the log of the chance that one draw misses a given one of n observations.
func logMiss(n float64) float64 {
	const many = 1e5 // past which the series has more digits than 1 − 1/n keeps
	if n > many {
		return -1 / (n - 0.5)
	}
	return portable.Log(1 - 1/n)
}

// FoldShares stores the share of each row's observations that are in one of k folds, in one repeat
// of cross-validation. Repeat −1 is that of JudgingFolds.
func (d *Design) FoldShares(dst []float64, k, fold, repeat int) {
	if d.Frequency == nil {
		folds := d.JudgingFolds(k)
		if repeat >= 0 {
			folds = d.Folds(k, repeat)
		}
		for row, in := range folds {
			dst[row] = 0
			if int(in) == fold {
				dst[row] = 1
			}
		}
		return
	}
	seed := newStream(d.Seed, forFolds, repeat)
	for row, frequency := range d.Frequency {
		r := newStream(uint64(seed), forFolds, row)
		left := frequency
		for earlier := range fold {
			left -= r.binomial(left, 1/float64(k-earlier))
		}
		dst[row] = r.binomial(left, 1/float64(k-fold)) / frequency
	}
}

// exactDraws is the mean up to which a count is drawn exactly. Past it, a rounded normal value serves.
const exactDraws = 30

// uniform returns a value between 0 and 1.
func (s *stream) uniform() float64 { return float64((float64(s.next()>>12) + 0.5) / (1 << 52)) }

// around returns a whole number, not negative, with about the given mean and variance.
func (s *stream) around(mean, variance float64) float64 {
	return max(math.Round(math.FMA(portable.NormalQuantile(s.uniform()), math.Sqrt(variance), mean)), 0)
}

// poisson returns a Poisson count: the arrivals by a time, whose waits are exponential.
func (s *stream) poisson(mean float64) (count float64) {
	if mean > exactDraws {
		return s.around(mean, mean)
	}
	least := portable.Exp(-mean)
	for product := s.uniform(); product > least; product *= s.uniform() {
		count++
	}
	return count
}

// binomial returns the successes in some trials, whose waits are geometric.
func (s *stream) binomial(trials, chance float64) (count float64) {
	if mean := float64(trials * chance); mean > exactDraws || chance == 1 {
		return min(s.around(mean, mean*(1-chance)), trials)
	}
	rate := portable.Log(1 - chance)
	wait := func() float64 { return math.Ceil(portable.Log(s.uniform()) / rate) }
	for passed := wait(); passed <= trials; passed += wait() {
		count++
	}
	return count
}
