package turbo

import (
	"context"
	"math"

	"turboband/internal/model"
	"turboband/internal/model/kernel"
	"turboband/internal/model/stepwise"
	"turboband/internal/parallel"
	"turboband/internal/scratch"
)

// search runs the forward passes of up to eight samples in step, one per lane.
// Each step costs two passes: combine evaluates the new column u on the rows,
// and sweep takes its inner product with every candidate.
type search struct {
	*layout
	data     *model.Data
	response response
	threads  int
	maxKnots int

	lanes   [kernel.Lanes]lane
	rows    kernel.Weights
	v       []kernel.Vec    // w·u for each row
	buffers []kernel.Buffer // per thread
	scores  []kernel.Score
	floors  []kernel.Vec
	best    []kernel.Vec // per chunk: at least its candidates' largest gain
	top     []kernel.Vec // per column: the largest of those
	// residual holds Σ w·r for each group.
	residual []kernel.Vec
	// history has an entry for each orthonormal column so far.
	history []record
	step    kernel.Step
	// units is a packed triangle. Row k holds the coefficients of functions
	// 0 to k in q_k, the k-th orthonormal column.
	units []kernel.Vec
	coef  []kernel.Vec // of each function in u, negated

	pieces  []pieces // per column
	used    []int    // the columns that u depends on, ascending
	chain   []uint16 // one column's segments, from the lowest knot up
	parts   []kernel.Piecewise
	base    kernel.Vec
	moments []kernel.Moments // per stripe of rows

	contenders []contender
	levels     []stepwise.Level
	products   products
}

// record keeps enough of a sweep to give the inner product of its column with
// any later winner, without another pass over the rows.
type record struct {
	scale  kernel.Vec // 1/|u|
	marks  []kernel.Mark
	groups []kernel.Vec // Σ w·u
}

// run takes each sample as far as its penalties need.
func (s *search) run(ctx context.Context, samples []model.Sample) error {
	s.begin(samples)
	for s.active() {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.expect()
		for i := range s.lanes {
			s.propose(i)
		}
		var u kernel.Moments
		for settled := false; !settled && s.active(); {
			s.project()
			u = s.evaluate()
			settled = s.verify(&u)
		}
		rec := s.nextRecord()
		s.step = kernel.Step{}
		for i := range s.lanes {
			if l := &s.lanes[i]; l.active {
				scale, along := l.accept(s.residualOnU(i), u.Sum[i])
				s.step.Num[i], s.step.Den[i] = along*scale, scale
				s.retire(i)
				l.review(s.maxKnots)
			}
		}
		if rec.scale = s.step.Den; s.active() {
			s.sweep(rec)
		}
		s.addUnit(&rec.scale)
	}
	return nil
}

func (s *search) active() bool {
	for i := range s.lanes {
		if s.lanes[i].active {
			return true
		}
	}
	return false
}

func (s *search) nextRecord() *record {
	s.history = scratch.Grow(s.history)
	rec := &s.history[len(s.history)-1]
	rec.marks, rec.groups = scratch.Resize(rec.marks, s.chunks), scratch.Resize(rec.groups, s.groups)
	return rec
}

// residualOnU returns r·u for lane i. That would be r·pick if the residual were
// exactly orthogonal to the model; the scores of the model's own functions say
// how far rounding has taken it from that.
func (s *search) residualOnU(i int) float64 {
	l := &s.lanes[i]
	product := math.FMA(-s.coef[0][i], l.residualSum, l.num)
	for k := range l.terms {
		term, drift := &l.terms[k], 0.0
		c := &s.columns[term.column]
		if term.hinge() {
			drift = s.scores[c.firstBin+term.bin].Num[i]
		}
		for _, g := range term.groups {
			drift += s.residual[c.firstGroup+int(g)][i]
		}
		product -= float64(s.coef[k+1][i] * drift)
	}
	return product
}

// retire takes a lane's accepted pick out of the running.
func (s *search) retire(i int) {
	if pick := &s.lanes[i].pick; pick.hinge() {
		s.scores[s.columns[pick.column].firstBin+pick.bin].Den[i] = ineligible
	}
}

const (
	// ineligible, as a score's Den, makes its gain negative for good.
	ineligible = -1
	// agreement: a swept |u|² this close to the true one cannot have changed
	// the ranking by more than the tie rule allows.
	agreement = model.TieShare / 10
	// maxSkew bounds the cosine between two orthonormal columns, which is about
	// the unit roundoff times both their growths. Knots a few rows apart among
	// a million reach it.
	maxSkew = 1e-9
	// maxRejected ends a pass in which only rounding errors are left to choose from.
	maxRejected = 1000
)

// verify checks each pick against the |u|² summed over the rows, since
// the swept value loses digits as it shrinks. It reports whether every pick stands.
func (s *search) verify(u *kernel.Moments) (settled bool) {
	norm, skewed, settled := &u.Square, make([]int, 0, kernel.Lanes), true
	for i := range s.lanes {
		l := &s.lanes[i]
		if !l.active || l.verified {
			continue
		}
		if !l.polished && norm[i] > l.floor && 0x1p-53*l.growth*l.magnitude > maxSkew*math.Sqrt(norm[i]) {
			skewed, settled = append(skewed, i), false
			continue
		}
		stands := norm[i] > l.floor
		if l.pick.hinge() && (!stands || math.Abs(norm[i]-l.den) > agreement*norm[i]) {
			s.correct(i, norm[i])
			winner := s.winner(i)
			stands = stands && winner.column == l.pick.column && winner.bin == l.pick.bin
		} else if !stands {
			l.bannedSets = append(l.bannedSets, l.pick.column)
		}
		if stands {
			l.den, l.verified = norm[i], true
			continue
		}
		l.rejected++
		l.active = l.rejected < maxRejected
		s.propose(i)
		settled = false
	}
	if len(skewed) > 0 {
		s.measureAgain(skewed, &u.Sum)
	}
	return settled
}

// stripeRows is the unit in which combine shares out rows. It is fixed, so
// that sums do not depend on the number of threads.
const stripeRows = 8192

// combine stores w·(base + Σ parts) in v and returns the moments.
func (s *search) combine() (total kernel.Moments) {
	if s.threads > 1 {
		parallel.For(s.threads, len(s.moments), s.combineStripe)
	} else {
		for k := range s.moments {
			s.combineStripe(0, k)
		}
	}
	for k := range s.moments {
		total.Sum.Add(&s.moments[k].Sum)
		total.Square.Add(&s.moments[k].Square)
	}
	return total
}

func (s *search) combineStripe(_, k int) {
	kernel.Combine(s.parts, &s.base, &s.rows, k*stripeRows, min((k+1)*stripeRows, s.padded), s.v, &s.moments[k])
}

// sweep applies s.step to every candidate, and keeps the sums in rec.
func (s *search) sweep(rec *record) {
	if s.threads > 1 {
		parallel.For(s.threads, len(s.columns), func(thread, j int) { s.sweepColumn(thread, j, rec) })
		return
	}
	for j := range s.columns {
		s.sweepColumn(0, j, rec)
	}
}

func (s *search) sweepColumn(thread, j int, rec *record) {
	c := &s.columns[j]
	kernel.Sweep(&c.track, s.v, &s.buffers[thread], &s.step, s.scores[c.firstBin:], rec.marks[c.firstChunk:], s.best[c.firstChunk:], &s.top[j])
	s.sumGroups(c, rec)
	for g := c.firstGroup; g < c.firstGroup+len(c.members); g++ {
		for i, sum := range &rec.groups[g] {
			s.residual[g][i] -= float64(s.step.Num[i] * sum)
		}
	}
}

func (s *search) sumGroups(c *column, rec *record) {
	for g, rows := range c.members {
		kernel.SumRows(&rec.groups[c.firstGroup+g], s.v, rows)
	}
}
