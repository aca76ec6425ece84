package mars

import (
	"math"
	"slices"

	"turboband/internal/model"
)

// kind says what a candidate multiplies its parent by.
type kind uint8

const (
	linear  kind = iota // the predictor less its minimum
	pair                // a rising and a falling hinge
	subset              // the indicators of some levels, and of the rest
	missing             // the indicator of a missing cell
)

// candidate is a possible step of the forward pass.
type candidate struct {
	parent, predictor int
	kind              kind
	knot              float64
	levels            []int32
	gain              float64
}

func (c *candidate) same(other *candidate) bool {
	return c.parent == other.parent && c.predictor == other.predictor && c.kind == other.kind && c.knot == other.knot
}

// contest finds one step's winner. Updated gains lose digits as a candidate
// nears the model's span, so it keeps those close to the best, and takes true
// gains in place of theirs as they become known.
type contest struct {
	enough   float64     // the least gain that is close to the best
	entrants []candidate // those that were close to the best when they entered
	measured []candidate // those whose true gains are known
}

// closeShare is far above the error in a gain, but for a nearly spanned candidate.
const closeShare = 1e-5

func (t *contest) open() {
	t.enough = math.SmallestNonzeroFloat64
	t.entrants = t.entrants[:0]
}

// enter admits a candidate whose gain is close to the best, and drops the entrants that it leaves far behind.
func (t *contest) enter(c *candidate) {
	for i := range t.measured {
		if c.same(&t.measured[i]) {
			c.gain = t.measured[i].gain
		}
	}
	if !(c.gain >= t.enough) {
		return
	}
	if c.gain*(1-closeShare) > t.enough/(1-closeShare) {
		t.entrants = t.entrants[:0]
	}
	t.enough = max(t.enough, c.gain*(1-closeShare))
	t.entrants = append(t.entrants, *c)
}

// leader returns the first entrant that ties with the best. It is nil if there
// is none, or if a candidate that was passed over might now tie.
func (t *contest) leader() *candidate {
	tie := 0.0
	for i := range t.entrants {
		tie = max(tie, t.entrants[i].gain*(1-model.TieShare))
	}
	if tie < t.enough {
		return nil
	}
	return &t.entrants[slices.IndexFunc(t.entrants, func(c candidate) bool { return c.gain >= tie })]
}

// confirm records the leader's true gain, and reports whether it still leads.
func (t *contest) confirm(leader *candidate, gain float64) bool {
	leader.gain = gain
	t.measured = append(t.measured, *leader)
	return t.leader() == leader
}
