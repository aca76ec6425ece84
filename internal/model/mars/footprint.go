package mars

import (
	"math"
	"slices"
	"unsafe"

	"turboband/internal/model"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/scratch"
)

// budget is the bytes that a search may keep of each sort of table. It can
// overshoot by one parent's. It follows from the data's shape and the sample's
// span, and never from the memory that a machine has.
type budget struct{ lists, scores int64 }

// A search keeps the tables of keptSteps steps that add parents, within these limits.
const (
	keptSteps   = 64
	leastBudget = 8 << 20
)

var largestBudget = budget{lists: 128 << 20, scores: 768 << 20}

// tableSizes bounds the tables of a search.
type tableSizes struct {
	// These are the bytes for the parents that one step adds. Those have no row in common.
	lists, scores int64
	// These are the lengths of the longest slices.
	longestList, longestScore int
}

func newTableSizes(s model.Shape, span, knots int) tableSizes {
	const (
		perRow   = 4 + 8 // its place and value under a parent, or its entry and drop in a sorted list
		perScore = 4 * 8 // Num, Den, Cross and the floor
		perGroup = 4 + 8 + 8
		parents  = 2
	)
	perColumn := s.Rows/s.RowSpan(span) + 2*parents // knots
	candidates := model.Bytes(s.Curved(), perColumn) + model.Bytes(s.Flags, 3*parents)
	products := 2*knots + 2 // of a group
	return tableSizes{
		lists: model.Bytes(s.Rows+parents, 1+s.Numeric(), perRow) + (8+perRow)*candidates,
		scores: perScore*candidates + model.Bytes(s.Incomplete, perColumn, 8) +
			model.Bytes(parents, s.Groups(), perGroup+8*products),
		longestList:  s.Rows + perColumn,
		longestScore: max(perColumn, max(s.MostLevels(), absent+1)*products),
	}
}

// budget returns what a search keeps, if it may keep at most limit.
func (t tableSizes) budget(limit budget) budget {
	return budget{
		lists:  min(max(keptSteps*t.lists, leastBudget), limit.lists),
		scores: min(max(keptSteps*t.scores, leastBudget), limit.scores),
	}
}

// mostKnots returns the length of the longest forward pass on a sample that holds so many rows and
// observations. With products there are so many candidates that GCV keeps falling on rows that
// repeat, as those of a replicate do, long after the fit has begun to swing wildly between them.
func mostKnots(rows, observations, predictors, degree, maxKnots int) int {
	switch {
	case maxKnots > 0:
		return min(maxKnots, rows)
	case degree > 1:
		root := int(math.Sqrt(float64(observations)))
		return min(model.DefaultMaxKnots, max(min(root, rows), predictors, model.Patience))
	}
	return model.DefaultMaxKnots
}

// Footprint bounds the memory of a Fitter.
func Footprint(s model.Shape, o model.Options) model.Footprint {
	const (
		perNumber    = 8 + 8                  // its sorted value, and its rescaled one if it needs that
		perRow       = 4 + 8 + 8 + 4 + 8 + 16 // the fit's rows, root and residual, and slots, values and v
		threadPerRow = 8 + 16                 // a workspace
	)
	knots := mostKnots(s.Rows, max(s.Rows, s.Observations), s.Predictors, o.Degree, o.MaxKnots)
	terms := 2 * knots
	if o.Degree <= 1 {
		// The model spans the second half of a pair once it has the predictor's line, and its missing cells' indicator.
		terms = knots + min(knots, s.Curved()+s.Incomplete)
	}
	terms = min(terms, s.Rows)
	q := model.Bytes(terms+2, s.Rows, 8) // with the intercept, and a function that is being tried

	// A product that holds baselines is multiplied out into more terms, with fewer factors.
	modelBytes := stepwise.ModelBytes(terms, s, o) << max(min(o.Degree, s.Categories+1)-1, 0)
	return model.Footprint{
		Tables: model.Bytes(s.Rows, s.Numeric(), perNumber),
		Fitter: q + scratch.Grown(model.Bytes(s.Rows, perRow)) + parentBytes(s, o, knots) +
			stepwise.FinishBytes(terms, s, o),
		Thread:    scratch.Grown(model.Bytes(s.Rows, threadPerRow)),
		Model:     modelBytes,
		FullModel: modelBytes,
		Terms:     terms,
	}
}

// parentBytes bounds the memory of the parents of a pass of so many knots.
func parentBytes(s model.Shape, o model.Options, knots int) int64 {
	steps := 1 // the intercept counts as one
	if o.Degree > 1 {
		steps += knots
	}
	sizes := newTableSizes(s, slices.Min(s.Spans), knots)
	kept := sizes.budget(largestBudget)
	allLists := int64(steps) * sizes.lists
	allScores := int64(steps) * sizes.scores
	bytes := storeBytes(min(allLists, kept.lists+sizes.lists), sizes.longestList) +
		storeBytes(min(allScores, kept.scores+sizes.scores), sizes.longestScore)
	if steps > 1 && (allLists > kept.lists || allScores > kept.scores) {
		bytes += storeBytes(sizes.lists+sizes.scores, max(sizes.longestList, sizes.longestScore))
	}
	return bytes + model.Bytes(2*steps-1, s.Predictors, int(unsafe.Sizeof(candidateSet{})))
}
