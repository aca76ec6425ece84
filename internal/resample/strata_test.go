package resample

import (
	"math"
	"slices"
	"testing"
)

// stratified returns designs of 60 units, with each row's stratum. The strata
// have 3, 5, 1, 20 and 31 units, and do not lie together.
func stratified() map[*Design][]int32 {
	var ofUnit []int32
	for stratum, size := range []int{3, 5, 1, 20, 31} {
		ofUnit = append(ofUnit, slices.Repeat([]int32{int32(stratum)}, size)...)
	}
	group := make([]int32, 120)
	ofRow := make([]int32, 120)
	for row := range group {
		group[row] = int32(row * 7 % 60)
		ofRow[row] = ofUnit[group[row]]
	}
	all := map[*Design][]int32{
		{Scheme: Rows, Seed: 1, Rows: 60}:                                  ofRow[:60],
		{Scheme: Groups, Seed: 1, Rows: 120, Group: group, GroupCount: 60}: ofRow,
	}
	for d, strata := range all {
		d.Stratify(strata)
	}
	return all
}

func TestStratifiedDrawsKeepEachStratumsCount(t *testing.T) {
	const pairs = 8000
	for d, strata := range stratified() {
		first := make([]uint8, d.Rows)
		second := make([]uint8, d.Rows)
		mean := make([]float64, d.Rows)
		var variance, covariance [5]float64
		for pair := range pairs {
			d.Draw(first, 2*pair)
			d.Draw(second, 2*pair+1)
			var excess [5]int
			for row, stratum := range strata {
				excess[stratum] += int(first[row]) - 1
				mean[row] += float64(first[row]) / pairs
				variance[stratum] += (float64(first[row]) - 1) * (float64(first[row]) - 1)
				covariance[stratum] += (float64(first[row]) - 1) * (float64(second[row]) - 1)
				if first[row] != first[row%60] {
					t.Fatalf("pair %d splits a subject", pair)
				}
			}
			if excess != [5]int{} {
				t.Fatalf("%s: pair %d changes the strata's counts by %v", d.Scheme, pair, excess)
			}
		}
		if lo, hi := slices.Min(mean), slices.Max(mean); lo < 0.95 || hi > 1.05 {
			t.Errorf("%s: mean counts run from %v to %v", d.Scheme, lo, hi)
		}
		for _, stratum := range []int{0, 1, 3, 4} {
			if shared := covariance[stratum] / variance[stratum]; !(math.Abs(shared-0.5) < 0.025) {
				t.Errorf("%s: twins share %v of stratum %d", d.Scheme, shared, stratum)
			}
		}
	}
}

func TestStratifiedFoldsSpreadEachStratum(t *testing.T) {
	const k = 4
	for d, strata := range stratified() {
		drawn := make([]uint8, d.Rows)
		d.Draw(drawn, 0)
		expectEven := func(folds Folds, counts []uint8) {
			var sizes [6][k]int // of each stratum, and then of all
			for row, fold := range folds[:60] {
				if counts[row] > 0 {
					sizes[strata[row]][fold]++
					sizes[5][fold]++
				}
			}
			for _, s := range sizes {
				if slices.Max(s[:])-slices.Min(s[:]) > 1 {
					t.Fatalf("%s: the folds hold %v units", d.Scheme, sizes)
				}
			}
		}
		all := slices.Repeat([]uint8{1}, d.Rows)
		expectEven(d.JudgingFolds(k), all)
		for repeat := range 10 {
			expectEven(d.Folds(k, repeat), all)
			expectEven(d.InnerFolds(k, repeat, 0, drawn), drawn)
		}
		if slices.Equal(d.Folds(k, 0), d.Folds(k, 1)) {
			t.Errorf("%s: two repeats have the same folds", d.Scheme)
		}
	}
}
