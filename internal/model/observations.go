package model

import (
	"encoding/binary"
	"math"
	"sort"
)

// A row with a frequency counts as that many rows that are written out. The
// methods here give the counts and ranks that those rows would have.

// rank fills in before.
func (d *Data) rank() {
	if d.Frequency == nil {
		return
	}
	d.before = make([][]int, len(d.Order))
	for j, order := range d.Order {
		d.before[j] = make([]int, len(order)+1)
		for i, row := range order {
			d.before[j][i+1] = d.before[j][i] + d.Count(int(row))
		}
	}
}

// Count returns how many observations a row stands for.
func (d *Data) Count(row int) int {
	if d.Frequency == nil {
		return 1
	}
	return int(d.Frequency[row])
}

// Total returns how many observations all the rows stand for. Unlike
// Observations, it leaves out the degrees of freedom of PureError.
func (d *Data) Total() int {
	if d.Frequency == nil {
		return d.N
	}
	total := 0
	for _, frequency := range d.Frequency {
		total += int(frequency)
	}
	return total
}

// CountOf returns how many observations some rows stand for.
func (d *Data) CountOf(rows []uint32) int {
	if d.Frequency == nil {
		return len(rows)
	}
	total := 0
	for _, row := range rows {
		total += int(d.Frequency[row])
	}
	return total
}

// Before returns how many observations the first i rows of Order[j] stand for.
func (d *Data) Before(j, i int) int {
	if d.before == nil {
		return i
	}
	return d.before[j][i]
}

// Known returns the number of observations in which predictor j is not missing.
func (d *Data) Known(j int) int { return d.Before(j, len(d.Order[j])) }

// OrderStatistic returns the value of predictor j in its k-th smallest observation, from 0 and under Known(j).
func (d *Data) OrderStatistic(j, k int) float64 {
	if d.before == nil {
		return d.Sorted(j, k)
	}
	return d.Sorted(j, sort.SearchInts(d.before[j], k+1)-1)
}

// Median returns the upper median of predictor j, which must have a value.
func (d *Data) Median(j int) float64 { return d.OrderStatistic(j, d.Known(j)/2) }

// Drawn returns the n of a sample's GCV, and the sum of squares that the GCV adds to
// its fits'. These are its shares of Observations and PureError.
func (d *Data) Drawn(counts []uint8) (observations, pureError float64) {
	drawn := 0.0
	if d.Frequency == nil {
		drawn = float64(sumCounts(counts))
	}
	for row, frequency := range d.Frequency {
		drawn += float64(float64(counts[row]) * frequency)
	}
	total := float64(d.Total())
	return drawn * (d.Observations / total), d.PureError * (drawn / total)
}

// Span converts a minimum span or an end span to the units of Count. It is the span itself,
// unless the degrees of freedom of PureError make each row worth more than its Count.
func (d *Data) Span(span int) int {
	if d.PureError == 0 {
		return span
	}
	return int(math.Ceil(float64(span) * float64(d.Total()) / d.Observations))
}

// sumCounts adds up the counts, eight at a time.
func sumCounts(counts []uint8) (sum int) {
	const (
		evenBytes = 0x00ff00ff00ff00ff
		everyPair = 0x0001000100010001
	)
	for ; len(counts) >= 8; counts = counts[8:] {
		word := binary.LittleEndian.Uint64(counts)
		pairs := word&evenBytes + word>>8&evenBytes // four sums of 16 bits each
		sum += int(pairs * everyPair >> 48)         // the product's top 16 bits are their total
	}
	for _, c := range counts {
		sum += int(c)
	}
	return sum
}
