package model

import (
	"math"
	"math/bits"
)

// sorter orders rows by value with a most-significant-digit radix sort, which
// needs one or two passes over real data where a comparison sort needs log n.
type sorter struct {
	items, spare []sortItem
	counts       []uint32 // a stack, one table for each level of the recursion
}

type sortItem struct {
	key uint64
	row uint32
}

const (
	insertionRows = 24
	maxDigitBits  = 11 // the open cache lines of more buckets would not stay in cache
)

// Order returns the rows of x that are not NaN, by value and then row number.
func Order(x []float64) []uint32 { return new(sorter).order(x) }

func (s *sorter) order(x []float64) []uint32 {
	if cap(s.items) < len(x) {
		s.items = make([]sortItem, len(x))
		s.spare = make([]sortItem, len(x))
	}
	items := s.items[:0]
	for i, v := range x {
		if !math.IsNaN(v) {
			// Adding 0 turns −0 into 0. Flipping bits makes the keys order as the values do.
			b := math.Float64bits(v + 0)
			items = append(items, sortItem{b ^ (uint64(int64(b)>>63) | 1<<63), uint32(i)})
		}
	}
	s.sort(items, s.spare[:len(items)])
	order := make([]uint32, len(items))
	for i, item := range items {
		order[i] = item.row
	}
	return order
}

func (s *sorter) sort(items, spare []sortItem) {
	if len(items) <= insertionRows {
		insertionSort(items)
		return
	}
	lo := items[0].key
	hi := items[0].key
	for _, item := range items {
		lo = min(lo, item.key)
		hi = max(hi, item.key)
	}
	if lo == hi {
		return
	}
	digit := min(bits.Len(uint(len(items))), maxDigitBits)
	shift := max(bits.Len64(hi-lo)-digit, 0)
	base := len(s.counts)
	s.counts = append(s.counts, make([]uint32, (hi-lo)>>shift+1)...)
	next := s.counts[base:]
	for _, item := range items {
		next[(item.key-lo)>>shift]++
	}
	var total uint32
	for b, c := range next {
		next[b] = total
		total += c
	}
	for _, item := range items {
		b := (item.key - lo) >> shift
		spare[next[b]] = item
		next[b]++
	}
	copy(items, spare)
	var start uint32
	for _, end := range next {
		if end-start > 1 {
			s.sort(items[start:end], spare[start:end])
		}
		start = end
	}
	s.counts = s.counts[:base]
}

func insertionSort(items []sortItem) {
	for i := 1; i < len(items); i++ {
		item := items[i]
		j := i
		for ; j > 0 && items[j-1].key > item.key; j-- {
			items[j] = items[j-1]
		}
		items[j] = item
	}
}
