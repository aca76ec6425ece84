package lsq

import (
	"math/rand/v2"
	"slices"
	"testing"

	"turboband/internal/numeric/kernel"
)

// Counts come in runs, as those of blocks and groups do, so that some blocks have
// no gap and some stretches no held row.
func TestBlocksVisitEachHeldRowOnce(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var counts []uint8
		for range 1 + rng.IntN(4) {
			share := []float64{0, 0.05, 0.63, 1}[rng.IntN(4)]
			for range 1 + rng.IntN(2*maxSpan) {
				counts = append(counts, 0)
				if rng.Float64() < share {
					counts[len(counts)-1] = uint8(1 << rng.IntN(8))
				}
			}
		}
		var numbers, wantRows, wantWeights, rows, weights []float64
		for i, c := range counts {
			numbers = append(numbers, float64(i))
			if c > 0 {
				wantRows = append(wantRows, float64(i))
				wantWeights = append(wantWeights, float64(i*int(c)))
			}
		}
		var (
			b     block
			spare kernel.Column
		)
		for b.start(counts, true); b.next(); {
			rows = append(rows, b.of(&spare, numbers)...)
			weights = append(weights, b.weigh(&spare, numbers)...)
		}
		if !slices.Equal(rows, wantRows) || !slices.Equal(weights, wantWeights) {
			t.Fatalf("seed %d: the blocks hold %d rows, and are not the %d that have counts", seed, len(rows), len(wantRows))
		}
	}
}
