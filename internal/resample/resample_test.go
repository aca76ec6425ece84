package resample

import (
	"bytes"
	"math"
	"slices"
	"testing"
)

func designs() []*Design {
	const n = 203
	group := make([]int32, n)
	for i := range group {
		group[i] = int32(i * 7 % 29)
	}
	return []*Design{
		{Scheme: Rows, Seed: 1, Rows: n},
		{Scheme: Groups, Seed: 1, Rows: n, Group: group, GroupCount: 29},
		{Scheme: Blocks, Seed: 1, Rows: n, BlockLength: 10},
	}
}

func TestEveryRowIsDrawnOnceOnAverage(t *testing.T) {
	const replicates = 4000
	for _, d := range designs() {
		counts := make([]uint8, d.Rows)
		sums := make([]float64, d.Rows)
		absent := 0.0
		for b := range replicates {
			d.Draw(counts, b)
			total := 0
			for i, c := range counts {
				sums[i] += float64(c)
				total += int(c)
				if c == 0 {
					absent++
				}
				if d.Scheme == Groups && c != counts[i%29] {
					t.Fatalf("replicate %d splits a subject", b)
				}
			}
			if total != d.Rows { // the subjects here are all of one size
				t.Fatalf("%s: replicate %d holds %d rows", d.Scheme, b, total)
			}
		}
		if lo, hi := slices.Min(sums)/replicates, slices.Max(sums)/replicates; lo < 0.93 || hi > 1.07 {
			t.Errorf("%s: mean counts run from %v to %v", d.Scheme, lo, hi)
		}
		if share := absent / replicates / float64(d.Rows); math.Abs(share-0.364) > 0.01 {
			t.Errorf("%s: %v of the rows are left out", d.Scheme, share)
		}
	}
}

func TestReplicateDependsOnSeedAndNumberAlone(t *testing.T) {
	d := designs()[0]
	draw := func(seed uint64, b int) []uint8 {
		counts := bytes.Repeat([]byte{9}, d.Rows)
		d.Seed = seed
		d.Draw(counts, b)
		return counts
	}
	first := draw(1, 2)
	if bytes.Equal(first, draw(2, 1)) || bytes.Equal(first, draw(1, 3)) || !bytes.Equal(first, draw(1, 2)) {
		t.Error("replicates must repeat for one (seed, b) and differ for another")
	}
}

func TestSignsAreBalanced(t *testing.T) {
	signs := make([]float64, 10000)
	sum := 0.0
	(&Design{Scheme: Wild}).Signs(signs, 0)
	for _, s := range signs {
		if math.Abs(s) != 1 {
			t.Fatalf("sign %v", s)
		}
		sum += s
	}
	if math.Abs(sum) > 400 {
		t.Errorf("the signs sum to %v", sum)
	}
}

func TestFoldsAreBalancedAndKeepUnitsWhole(t *testing.T) {
	const k = 5
	for _, d := range designs() {
		folds := d.Folds(k, 0)
		ofUnit := map[int]uint16{}
		sizes := make([]int, k)
		for row, f := range folds {
			if other, seen := ofUnit[d.Unit(row)]; !seen {
				ofUnit[d.Unit(row)] = f
				sizes[f]++
			} else if other != f {
				t.Fatalf("%s: row %d is parted from its unit", d.Scheme, row)
			}
		}
		if slices.Max(sizes)-slices.Min(sizes) > 1 || slices.Equal(folds, d.Folds(k, 1)) {
			t.Errorf("%s: fold sizes %v, or two repeats alike", d.Scheme, sizes)
		}
	}
}

func TestInnerFoldsKeepTheCopiesOfARowTogether(t *testing.T) {
	const k = 4
	for _, d := range designs() {
		counts := make([]uint8, d.Rows)
		train := make([]uint8, d.Rows)
		test := make([]uint8, d.Rows)
		d.Draw(counts, 3)
		folds := d.InnerFolds(k, 0, 3, counts)
		tested := make([]uint8, d.Rows)
		for fold := range k {
			folds.Split(fold, counts, train, test)
			for row := range counts {
				if train[row] > 0 && test[row] > 0 || train[row]+test[row] != counts[row] {
					t.Fatalf("%s: row %d has %d copies in training and %d in test", d.Scheme, row, train[row], test[row])
				}
				tested[row] += test[row]
			}
		}
		if !bytes.Equal(tested, counts) {
			t.Errorf("%s: the folds do not add up to the replicate", d.Scheme)
		}
	}
}

func TestOnlyTwinsAreCorrelated(t *testing.T) {
	const pairs = 2000
	for _, d := range append(designs(), &Design{Scheme: Wild, Rows: 203}) {
		deviations := func(b int) []float64 {
			counts := make([]uint8, d.Rows)
			z := make([]float64, d.Rows)
			d.Draw(counts, b)
			for i, c := range counts {
				z[i] = float64(c) - 1
			}
			if d.Scheme == Wild {
				d.Signs(z, b)
			}
			return z
		}
		var square, twins, strangers float64
		for k := range pairs {
			first := deviations(2 * k)
			twin := deviations(2*k + 1)
			stranger := deviations(2*k + 2)
			for i, z := range twin {
				square += z * z
				twins += z * first[i]
				strangers += z * stranger[i]
			}
		}
		if math.Abs(twins/square-0.5) > 0.03 || math.Abs(strangers/square) > 0.02 {
			t.Errorf("%s: correlation %v between twins and %v between others", d.Scheme, twins/square, strangers/square)
		}
	}
}
