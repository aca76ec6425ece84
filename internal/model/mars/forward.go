package mars

import (
	"context"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// search is the forward pass of one sample.
type search struct {
	*layout
	data                      *model.Data
	degree, endSpan, maxKnots int
	allowed                   [][2]int // see model.Options.Pairs
	budget                    budget   // the most that kept may be

	sample    *model.Sample
	minSpan   int // the sample's, as Data.Span gives it
	mostKnots int
	fit       qrFit
	// Function k + 1 of the fit is the product of terms[k], whose factors are
	// in the order they entered, and came with knot knotOf[k].
	terms  [][]model.Factor
	knotOf []int
	steps  []step // steps[k] is the model with k knots
	// stopper works in standardised units.
	stopper stepwise.Stopper

	parents              []parent
	sizes                tableSizes
	kept                 budget
	lists, scores, spare store
	contest              contest
	entering             [][]model.Factor // the functions of the candidate being tried

	slots    []uint32      // of each row of the data: see firstSlot
	values   []float64     // of each row of the data, from evaluate
	v        []kernel.Pair // by slot
	block    [1024]float64 // scratch for evaluate
	work     []workspace
	levels   []stepwise.Level
	products []float64
}

// step is one model of the forward pass.
type step struct {
	terms int
	rss   float64
}

// run takes the sample as far as its penalties need. It must hold a row.
func (s *search) run(ctx context.Context, sample *model.Sample, threads int) error {
	s.begin(sample, threads)
	for s.review() {
		found, err := s.advance(ctx)
		if err != nil || !found {
			return err
		}
	}
	return nil
}

// begin fits the intercept, and makes it the first parent.
func (s *search) begin(sample *model.Sample, threads int) {
	s.sample = sample
	s.fit.threads = max(threads, 1)
	s.fit.start(s.data, sample)
	s.slots = scratch.Resize(s.slots, s.data.N)
	s.values = scratch.Resize(s.values, s.data.N)
	s.work = scratch.Resize(s.work, s.fit.threads)
	s.mostKnots = mostKnots(len(s.fit.rows), s.data.CountOf(s.fit.rows), len(s.columns), s.degree, s.maxKnots)
	s.minSpan = s.data.Span(sample.MinSpan)
	knots := mostKnots(s.data.N, s.data.Total(), len(s.columns), s.degree, s.maxKnots)
	s.sizes = newTableSizes(s.shape, s.minSpan, knots)
	s.kept = s.sizes.budget(s.budget)
	s.lists.reset(s.sizes.longestList)
	s.scores.reset(s.sizes.longestScore)
	s.terms = s.terms[:0]
	s.knotOf = s.knotOf[:0]
	s.steps = s.steps[:0]
	s.parents = s.parents[:0]
	s.stopper.Start(s.fit.criterion, sample, s.mostKnots, s.maxKnots > 0)
	s.admit(nil)
}

// review notes the current model, and reports whether any penalty wants another knot.
func (s *search) review() (more bool) {
	knots := len(s.steps)
	s.steps = append(s.steps, step{terms: len(s.terms), rss: s.fit.rss})
	return s.stopper.Review(s.fit.rss, len(s.terms), knots)
}

// maxMeasured ends a pass in which only rounding errors are left to choose from.
const maxMeasured = 200

// advance adds the candidate that lowers the residual sum of squares most, and
// reports whether there was one.
func (s *search) advance(ctx context.Context) (bool, error) {
	t := &s.contest
	first := len(s.fit.q)
	t.open()
	t.measured = t.measured[:0]
	for len(t.measured) < maxMeasured {
		if t.leader() == nil {
			if err := s.survey(ctx); err != nil {
				return false, err
			}
		}
		leader := t.leader()
		if leader == nil {
			break
		}
		s.try(leader)
		if t.confirm(leader, s.fit.gain(first)) {
			s.accept(first)
			return true, nil
		}
		s.fit.truncate(first)
		s.terms = s.terms[:first-1]
		s.knotOf = s.knotOf[:first-1]
	}
	return false, nil
}

// accept keeps the candidate that was last tried, whose columns start at first. Its functions
// become parents, unless they have as many factors as the degree allows.
func (s *search) accept(first int) {
	s.fit.commit(first)
	for _, offered := range s.entering {
		if len(offered) < s.degree {
			s.admit(offered)
		}
	}
}

// survey holds a contest among all the candidates. They enter in the order that
// settles a tie: by parent, then predictor, then knot.
func (s *search) survey(ctx context.Context) error {
	s.contest.open()
	for i := range s.parents {
		p := &s.parents[i]
		if err := s.visit(ctx, p); err != nil {
			return err
		}
		for k := range p.sets {
			t := &p.sets[k]
			c := candidate{parent: i, predictor: t.predictor}
			t.hinges.offer(&s.contest, c)
			s.offerSubset(p, t, c)
		}
	}
	return nil
}

// try lists c's functions in s.entering, and extends the fit and the terms by
// those that the model does not span. The others can still be parents.
func (s *search) try(c *candidate) {
	s.entering = s.entering[:0]
	for _, f := range s.factorsOf(c) {
		offered := append(slices.Clip(s.parents[c.parent].factors), f)
		s.entering = append(s.entering, offered)
		values := s.evaluate(offered)
		u := s.fit.next()
		for i, row := range s.fit.rows {
			u[i] = values[row] * s.fit.root[i]
		}
		if s.fit.extend() {
			s.terms = append(s.terms, offered)
			s.knotOf = append(s.knotOf, len(s.steps))
		}
	}
}

// factorsOf returns what a candidate multiplies its parent by: one factor for each function that it adds.
func (s *search) factorsOf(c *candidate) []model.Factor {
	rising := model.Factor{Variable: c.predictor, Sign: 1, Knot: c.knot}
	switch c.kind {
	case linear:
		return []model.Factor{rising}
	case pair:
		return []model.Factor{rising, {Variable: c.predictor, Sign: -1, Knot: c.knot}}
	case subset:
		f := model.Factor{Variable: c.predictor, Kind: model.Subset, Levels: c.levels}
		return []model.Factor{f, s.complement(f)}
	}
	return []model.Factor{{Variable: c.predictor, Kind: model.Missing}}
}

// complement returns the subset of the levels that f lacks.
func (lay *layout) complement(f model.Factor) model.Factor {
	other := model.Factor{Variable: f.Variable, Kind: model.Subset}
	for level := range int32(lay.columns[f.Variable].groups) {
		if _, found := slices.BinarySearch(f.Levels, level); !found {
			other.Levels = append(other.Levels, level)
		}
	}
	return other
}
