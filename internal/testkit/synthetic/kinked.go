package synthetic

import (
	"math"
	"math/rand/v2"
	"strconv"

	"turboband/internal/dataset"
)

// Kinked draws n rows on which a forward pass runs long. Each numeric predictor is uniform and
// has a kink of its own. After them come categories with the given numbers of levels, and each
// level has an effect of its own.
func Kinked(seed uint64, n, numeric int, levels ...int) *dataset.Set {
	const noise = 0.1
	kinks := func(x []float64) (sum float64) {
		for j, v := range x[:numeric] {
			sum += math.Abs(v - float64(j%5+2)/8)
		}
		return sum
	}
	set := Uniform(seed, n, numeric+len(levels), kinks, noise)
	rng := rand.New(rand.NewPCG(seed, 1))
	for k, count := range levels {
		c := &set.Predictors[numeric+k]
		c.Kind = dataset.Category
		effects := make([]float64, count)
		for level := range effects {
			c.Levels = append(c.Levels, "level "+strconv.Itoa(level))
			effects[level] = rng.NormFloat64()
		}
		for i, row := range rng.Perm(n) {
			c.Values[row] = float64(i % count)
			set.Target.Values[row] += effects[i%count]
		}
	}
	return set
}
