package mars

import (
	"context"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
	"turboband/internal/numeric/scratch"
)

// parent is a function under which candidates are scored: the intercept, or one
// that has entered with fewer factors than the degree allows.
//
// Its tables are of two sorts. The lists (its rows, and their order by each
// predictor) take O(n·p) to make. The scores take that for every column of the
// model. Each sort is kept while its budget lasts, and else made for each visit.
type parent struct {
	factors []model.Factor
	endSpan int
	under   int // the rows of the data where it is not zero

	// rows lists those that the sample holds, by their places in the fit,
	// and values holds its entries there.
	rows   []uint32
	values []float64
	sets   []candidateSet // one for each predictor that may multiply its factors

	keepsLists, keepsScores bool
	visited                 bool
	swept                   int // how many of the fit's columns its scores have been updated for
}

// candidateSet is the candidates on one predictor under one parent.
type candidateSet struct {
	predictor int
	hinges    hinges
	groups    groups
}

// A row's slot says where the parent being visited has its values in search.v.
// The first two entries of v are zero.
const (
	outside   = iota // the parent is zero
	leftOut          // the sample does not hold the row
	firstSlot        // and on, for the rows of the parent
)

// admit makes the product of the factors a parent.
func (s *search) admit(factors []model.Factor) {
	s.parents = scratch.Grow(s.parents)
	p := &s.parents[len(s.parents)-1]
	endSpan := model.EndSpanUnder(len(factors), s.data.SampleEndSpan(s.endSpan, s.sample.Counts), s.data.Total())
	*p = parent{factors: factors, endSpan: endSpan, sets: slices.Grow(p.sets[:0], len(s.columns))}
	for j := range s.columns {
		if !slices.ContainsFunc(factors, func(f model.Factor) bool { return !s.mayMultiply(f.Variable, j) }) {
			p.sets = scratch.Grow(p.sets)
			p.sets[len(p.sets)-1].predictor = j
		}
	}
}

// mayMultiply reports whether two predictors may be in one term. One that has a shape is in no product.
func (s *search) mayMultiply(a, b int) bool {
	free := s.data.Fields[a].Shape.Form == dataset.Free && s.data.Fields[b].Shape.Form == dataset.Free
	return a != b && free && (s.allowed == nil || slices.Contains(s.allowed, [2]int{min(a, b), max(a, b)}))
}

// visit brings p's tables up to date.
func (s *search) visit(ctx context.Context, p *parent) error {
	if !p.visited {
		p.keepsLists = s.lists.bytes < s.kept.lists
		p.keepsScores = s.scores.bytes < s.kept.scores
	}
	s.spare.reset(max(s.sizes.longestList, s.sizes.longestScore))
	if !p.visited || !p.keepsLists {
		s.list(p, s.storeFor(p.keepsLists, &s.lists))
	}
	if !p.visited || !p.keepsScores {
		s.startScores(p, s.storeFor(p.keepsScores, &s.scores))
	}
	// New scores start from the current residual, which is orthogonal to every column.
	fresh := p.swept == 0
	p.visited = true
	for p.swept < len(s.fit.q) && len(p.sets) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.sweep(p, fresh)
	}
	return nil
}

func (s *search) storeFor(kept bool, lasting *store) *store {
	if kept {
		return lasting
	}
	return &s.spare
}

// list finds p's rows, and orders them by each predictor.
func (s *search) list(p *parent, into *store) {
	values := s.evaluate(p.factors)
	p.under = 0
	for row, v := range values {
		s.slots[row] = uint32(kernel.Positive(v)) // outside is 0, and leftOut is 1
		p.under += int(s.slots[row])
	}
	held := 0
	for _, row := range s.fit.rows {
		held += int(s.slots[row])
	}
	if len(p.factors) > 0 && s.observationsUnder(held) < 2*p.endSpan { // no factor could keep the end span
		p.sets = p.sets[:0]
		p.keepsLists = true
		p.keepsScores = true
		return
	}
	// The loop has no branch, and so writes one entry past the last.
	p.rows = into.takeIndices(held + 1)
	p.values = into.takeFloats(held + 1)
	k := uint32(0)
	for i, row := range s.fit.rows {
		in := s.slots[row]
		p.rows[k] = uint32(i)
		p.values[k] = values[row] * s.fit.root[i]
		s.slots[row] = in * (firstSlot + k)
		k += in
	}
	p.rows = p.rows[:held]
	p.values = p.values[:held]

	for t := range p.sets {
		set := &p.sets[t]
		set.hinges.reserveLists(into, &s.columns[set.predictor], p, s.shape.RowSpan(s.minSpan))
	}
	s.eachSet(p, func(w *workspace, t *candidateSet) { s.sortRows(w, p, t) })
}

// observationsUnder counts those that the sample holds under the parent being listed, in so many rows.
func (s *search) observationsUnder(rows int) (observations int) {
	if s.data.Frequency == nil {
		return rows
	}
	for _, row := range s.fit.rows {
		observations += int(s.slots[row]) * s.data.Count(int(row))
	}
	return observations
}

// startScores scores p's candidates as if the model had no column.
func (s *search) startScores(p *parent, into *store) {
	p.swept = 0
	if len(p.sets) == 0 {
		return
	}
	for t := range p.sets {
		set := &p.sets[t]
		c := &s.columns[set.predictor]
		set.hinges.reserveScores(into, c.groups > 0)
		set.groups.reserve(into, c.groups, 2*s.mostKnots+1)
	}
	v := s.pairs(p)
	for k, row := range p.rows {
		v[k] = kernel.Pair{p.values[k] * p.values[k], p.values[k] * s.fit.residual[row]}
	}
	s.eachSet(p, func(_ *workspace, t *candidateSet) {
		t.hinges.start(s.v)
		s.startGroups(p, t)
	})
}

// sweep updates p's scores for the next two columns, or the last one.
func (s *search) sweep(p *parent, fresh bool) {
	q := s.fit.q[p.swept:]
	v := s.pairs(p)
	columns := min(len(q), 2)
	var qty kernel.Pair
	if !fresh {
		copy(qty[:], s.fit.qty[p.swept:])
	}
	values := p.values[:len(p.rows)]
	if columns == 2 {
		first := q[0]
		second := q[1]
		for k, row := range p.rows {
			v[k] = kernel.Pair{values[k] * first[row], values[k] * second[row]}
		}
	} else {
		for k, row := range p.rows {
			v[k] = kernel.Pair{values[k] * q[0][row]}
		}
	}
	s.eachSet(p, func(w *workspace, t *candidateSet) {
		t.hinges.sweep(w, s.v, qty, p.swept == 0)
		s.sweepGroups(p, t, qty)
	})
	p.swept += columns
}

// pairs sizes s.v for p, and returns the entries of its rows.
func (s *search) pairs(p *parent) []kernel.Pair {
	s.v = scratch.Resize(s.v, firstSlot+len(p.rows))
	return s.v[firstSlot:]
}

// workspace is one thread's scratch memory.
type workspace struct {
	under         []placed
	first, second []float64
}

// sharedRows is the least work, in rows of all candidate sets, that is worth waking threads for.
const sharedRows = 1 << 15

func (s *search) eachSet(p *parent, do func(*workspace, *candidateSet)) {
	if s.fit.threads > 1 && len(p.rows)*len(p.sets) >= sharedRows {
		parallel.For(s.fit.threads, len(p.sets), func(thread, t int) { do(&s.work[thread], &p.sets[t]) })
		return
	}
	for t := range p.sets {
		do(&s.work[0], &p.sets[t])
	}
}

// evaluate returns the product of the factors on every row, valid until the next call.
func (s *search) evaluate(factors []model.Factor) []float64 {
	if len(factors) == 0 {
		kernel.Fill(s.values, 1)
	}
	term := model.Term{Factors: factors}
	for lo := 0; lo < len(s.values); lo += len(s.block) {
		term.Values(s.values[lo:min(lo+len(s.block), len(s.values))], s.block[:], s.data.X, lo)
	}
	return s.values
}
