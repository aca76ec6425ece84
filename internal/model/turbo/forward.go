package turbo

import (
	"context"
	"math"

	"turboband/internal/model"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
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
	maxSkew  float64

	lanes  [kernel.Lanes]lane
	rows   kernel.Weights
	v      []kernel.Vec // w·u for each row
	scores []kernel.Score
	floors []kernel.Vec // beside the scores
	floor  kernel.Floor
	slots  []slots      // per chunk
	best   []kernel.Vec // per chunk: at least its candidates' largest gain
	top    []kernel.Vec // per column: the largest of those
	// residual holds Σ w·r for each group.
	residual []kernel.Vec
	// history has an entry for each orthonormal column so far.
	history []record
	// markOwners is how many of the records have marks of their own: see markBudget.
	markOwners int
	// first is the record of the centred response, whose sweep adds y·b to each Num.
	first record
	// rInverse is R⁻¹ of the model's QR factors, as a packed triangle. Row k holds the coefficients of functions
	// 0 to k in q_k, the k-th orthonormal column.
	rInverse kernel.Triangle
	// skew is −E, where QᵀQ = I + E for those columns. It would be 0 but for rounding.
	skew kernel.Triangle
	coef []kernel.Vec // u = pick − Σ coef[k]·function k

	pieces  []pieces         // per column
	used    []int            // the columns that u depends on, ascending
	chain   []uint16         // one column's segments, from the lowest knot up
	u       kernel.Function  // that combine evaluates
	moments []kernel.Moments // per stripe of rows

	contenders []contender
	levels     []stepwise.Level
	products   products
	edges      [][kernel.Lanes]edge // per column
	screen     screen
}

// slots says where a chunk's scores are, in search.scores and search.floors.
type slots struct {
	// interior is the slot of the chunk's first bin. The other bins follow it, except the last.
	// It is cold if those bins have no scores.
	interior int
	last     int // the slot of the chunk's last bin
}

// of returns the slot of a bin, in the chunk whose bins run from first up to end.
func (s slots) of(bin, first, end int) int {
	if bin == end-1 {
		return s.last
	}
	return s.interior + bin - first
}

// record keeps enough of a sweep to give the inner product of its column with
// any later winner, without another pass over the rows.
type record struct {
	step   kernel.Step   // its Den is 1/|u|
	coef   []kernel.Vec  // search.coef, for this column
	marks  []kernel.Mark // per chunk
	groups []kernel.Vec  // per group: Σ w·u
}

// run takes each sample as far as its penalties need.
func (s *search) run(ctx context.Context, samples []model.Sample) error {
	s.begin(samples)
	for s.active() {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.advance()
	}
	return nil
}

// advance adds a term in each active lane.
func (s *search) advance() {
	s.startStep()
	if s.screened {
		s.rescreen()
	}
	for i := range s.lanes {
		s.propose(i)
	}
	var u kernel.Moments
	settled := false
	for !settled && s.active() {
		s.project()
		u = s.evaluate()
		settled = s.verify(&u)
	}
	rec := s.nextRecord()
	rec.step = kernel.Step{}
	rec.coef = append(rec.coef[:0], s.coef...)
	for i := range s.lanes {
		if l := &s.lanes[i]; l.active {
			scale, qty := l.accept(s.residualOnU(i), u.Sum[i])
			rec.step.Num[i] = qty * scale
			rec.step.Den[i] = scale
			s.retire(i)
			l.review()
		}
	}
	if s.active() {
		s.sweepLatest()
		s.extendSkew(rec, &u.Sum)
	}
	s.extendRInverse(&rec.step.Den)
}

func (s *search) active() bool {
	for i := range s.lanes {
		if s.lanes[i].active {
			return true
		}
	}
	return false
}

// nextRecord adds a record to the history, with room for a sweep's sums.
func (s *search) nextRecord() *record {
	k := len(s.history)
	s.history = scratch.Grow(s.history)
	rec := &s.history[k]
	rec.groups = scratch.Resize(rec.groups, s.groups)
	if k < s.markOwners {
		rec.marks = scratch.Resize(rec.marks, s.chunks)
	}
	return rec
}

// residualOnU returns r·u for lane i. That would be r·pick if the residual were
// exactly orthogonal to the model; the scores of the model's own functions say
// how far rounding has taken it from that.
func (s *search) residualOnU(i int) float64 {
	l := &s.lanes[i]
	product := math.FMA(-s.coef[0][i], l.residualSum, l.num)
	for k := range l.terms {
		term := &l.terms[k]
		term.drift = 0
		c := &s.columns[term.column]
		if term.hinge() {
			term.drift = s.scores[term.slot].Num[i]
		}
		for _, g := range term.groups {
			term.drift += s.residual[c.firstGroup+int(g)][i]
		}
		product -= float64(s.coef[k+1][i] * term.drift)
	}
	return product
}

// retire makes a lane's accepted pick ineligible, so that it is not picked again.
func (s *search) retire(i int) {
	if pick := &s.lanes[i].pick; pick.hinge() {
		s.scores[pick.slot].Den[i] = ineligible
	}
}

const (
	// ineligible, as a score's Den, makes its gain negative for good.
	ineligible = -1
	// agreement: a swept |u|² this close to the true one cannot have changed
	// the ranking by more than the tie rule allows.
	agreement = model.TieShare / 10
	// maxSkew bounds the cosine between two orthonormal columns, which is about the unit roundoff
	// times both their growths. project allows for it, and leaves its square. Knots a few rows
	// apart among a million reach it.
	maxSkew      = 1e-6
	unitRoundoff = 0x1p-53
	// maxRejected ends a pass in which only rounding errors are left to choose from.
	maxRejected = 1000
)

// verify checks each pick against the |u|² summed over the rows, since
// the swept value loses digits as it shrinks. It reports whether every pick stands.
// A lane whose pick does not has a new pick, or new products with which to orthogonalise it again.
func (s *search) verify(u *kernel.Moments) (settled bool) {
	norm := &u.Square
	skewed := make([]int, 0, kernel.Lanes)
	settled = true
	for i := range s.lanes {
		l := &s.lanes[i]
		if !l.active || l.verified {
			continue
		}
		l.magnitude = s.magnitude(i)
		stands := norm[i] > l.floor
		rounding := unitRoundoff * l.growth * l.magnitude // about how much of the model is left in u
		if stands && !l.reorthogonalised && rounding > s.maxSkew*math.Sqrt(norm[i]) {
			skewed = append(skewed, i)
			settled = false
			continue
		}
		if l.pick.hinge() && (!stands || math.Abs(norm[i]-l.den) > agreement*norm[i]) {
			s.correct(i, norm[i])
			winner := s.winner(i)
			stands = stands && winner.column == l.pick.column && winner.bin == l.pick.bin
		} else if !stands {
			l.bannedSets = append(l.bannedSets, l.pick.column)
		}
		if stands {
			l.den = norm[i]
			l.verified = true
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

// magnitude is the total size of the functions that cancel to give lane i's u.
func (s *search) magnitude(i int) float64 {
	l := &s.lanes[i]
	sum := l.pick.size
	for k := range l.terms {
		sum += float64(math.Abs(s.coef[k+1][i]) * l.terms[k].size)
	}
	return sum
}
