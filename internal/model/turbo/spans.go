package turbo

import (
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
)

// edge holds the fewest and the most rows that a knot may have above it on a column's
// track, for a sample to have the end span on each side.
type edge struct{ fewest, most int }

// findEdges sets column j's edges in each lane.
func (s *search) findEdges(j int) {
	order := s.columns[j].order
	for i := range s.lanes {
		sample := s.lanes[i].sample
		if sample == nil {
			continue
		}
		endSpan := s.data.SampleEndSpan(s.endSpan, sample.Counts)
		// reach returns how many rows it takes, from one end, to find endSpan observations that the sample holds.
		reach := func(first, step int) int {
			held := 0
			for k := range order {
				row := order[first+k*step]
				held += model.Holds(sample.Counts[row]) * s.data.Count(int(row))
				if held >= endSpan {
					return k + 1
				}
			}
			return len(order) + 1
		}
		s.edges[j][i] = edge{fewest: reach(len(order)-1, -1), most: len(order) - reach(0, 1)}
	}
}

// applySpans rules out, in each lane, the knots of column j that the sample's minimum
// span skips or that lie beyond its edges. The scores are those of the bins from first
// on. The minimum, which is the last bin, always stays.
func (s *search) applySpans(j, first int, scores []kernel.Score) {
	c := &s.columns[j]
	scores = scores[:max(min(len(scores), len(c.knots)-1-first), 0)]
	if len(scores) == 0 {
		return
	}
	bins := c.track.Bins[first:]
	for i := range s.lanes {
		sample := s.lanes[i].sample
		edge := s.edges[j][i]
		if sample == nil {
			continue
		}
		if span := s.data.Span(sample.MinSpan); len(s.spans) > 1 || s.spans[0] != span {
			for b := range scores {
				if !c.offers(s.data, j, first+b, span) {
					scores[b].Den[i] = ineligible
				}
			}
		}
		for b := 0; b < len(scores) && int(bins[b].End) < edge.fewest; b++ {
			scores[b].Den[i] = ineligible
		}
		for b := len(scores) - 1; b >= 0 && int(bins[b].End) > edge.most; b-- {
			scores[b].Den[i] = ineligible
		}
	}
}
