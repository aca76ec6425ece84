package mars

import (
	"math"

	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// hinges is a candidate set's knots, from the highest down. The last is the predictor's
// minimum, whose hinge is the linear term. There are none if the linear term
// itself is not a candidate.
//
// Under a parent b, the pair at t spans the same as its rising hinge and the
// line b·(x − t). The model spans b, so any t gives the same line, unless x has
// missing cells: then the line is the linear term less a multiple of b·present.
type hinges struct {
	sortedRows kernel.SortedRows
	knots      []float64

	scores kernel.Mirrored
	floors []float64
	line   shared  // the linear term
	top    float64 // at least the largest gain, if no cell is missing

	// present is b·present, and onPresent each hinge's product with it outside
	// the model's span. It is nil if no cell is missing.
	present   shared
	onPresent []float64
}

// shared is the score of a function that all of a candidate set's pairs have a part in.
type shared struct{ num, den, floor float64 }

// update allows for two new columns, given their products with f and with the residual.
func (f *shared) update(products, qty kernel.Pair) {
	for k, g := range products {
		f.num -= float64(g * qty[k])
		f.den -= float64(g * g)
	}
}

// placed is a row where a parent is not zero: its slot, and its rank by one predictor.
type placed struct{ slot, rank uint32 }

func (h *hinges) reserveLists(into *store, c *column, p *parent, minSpan int) {
	h.knots = nil
	if c.sorted == nil {
		return
	}
	knots := min(p.under/minSpan+1, c.distinct) + 1
	h.knots = into.takeFloats(knots)
	entries := len(p.rows) + knots
	h.sortedRows = kernel.SortedRows{Entries: into.takeIndices(entries), Drop: into.takeFloats(entries)}
}

func (h *hinges) reserveScores(into *store, missing bool) {
	n := len(h.knots)
	h.scores = kernel.Mirrored{Num: into.takeFloats(n), Den: into.takeFloats(n), Cross: into.takeFloats(n)}
	h.floors = into.takeFloats(n)
	h.onPresent = nil
	if missing && n > 0 {
		h.onPresent = into.takeFloats(n)
	}
}

// sortRows orders p's rows by t's predictor and marks the knots. Those lie at
// every MinSpan-th of the data's observations under p, held or not.
func (s *search) sortRows(w *workspace, p *parent, t *candidateSet) {
	h := &t.hinges
	sorted := s.columns[t.predictor].sorted
	if sorted == nil {
		return
	}
	w.under = scratch.Resize(w.under, p.under+1)
	under := w.under[:selectUnder(w.under, s.data.Order[t.predictor], s.slots)]
	lo, hi, ok := s.knotRange(p, t.predictor, under)
	if !ok {
		h.knots = nil
		return
	}

	// Drop holds the rows' values at first.
	entries := h.sortedRows.Entries
	drops := h.sortedRows.Drop
	n := 0
	knots := h.knots[:0]
	end := len(under)
	candidates := s.newStrides(t.predictor, under)
	for at := candidates.next(); at >= 0; at = candidates.next() {
		for i := end - 1; i > at; i-- {
			slot := under[i].slot
			entries[n] = slot << kernel.RowShift
			drops[n] = sorted[under[i].rank]
			n += exceeds(slot, leftOut) // which keeps the entry if the sample holds the row
		}
		end = at
		slot := under[at].slot
		x := sorted[under[at].rank]
		entries[n] = slot << kernel.RowShift
		drops[n] = x
		if lo <= x && x < hi {
			entries[n] |= kernel.AtKnot
			n++
			knots = append(knots, x)
			hi = x // so that a tied value is a knot only once
		} else if slot >= firstSlot {
			n++
		}
	}
	entries[n] = outside<<kernel.RowShift | kernel.AtKnot
	drops[n] = sorted[0]
	knots = append(knots, sorted[0])
	h.sortedRows = kernel.SortedRows{Entries: entries[:n+1], Drop: drops[:n+1]}
	h.knots = knots
	previous := drops[0]
	for i, x := range h.sortedRows.Drop {
		drops[i] = previous - x
		previous = x
	}
}

// knotRange returns the values of predictor j from lo up to hi at which a knot keeps p's end span,
// given p's rows in ascending order. It reports false if not even the linear term is a candidate.
func (s *search) knotRange(p *parent, j int, under []placed) (lo, hi float64, ok bool) {
	const (
		upwards   = 1
		downwards = -1
	)
	sorted := s.columns[j].sorted
	// nthHeld returns the value of the n-th observation that the sample holds, or an infinity if the rows run out.
	nthHeld := func(n, direction int) float64 {
		for i := range under {
			at := under[i]
			if direction == downwards {
				at = under[len(under)-1-i]
			}
			if at.slot >= firstSlot {
				n -= s.data.Count(int(s.data.Order[j][at.rank]))
				if n <= 0 {
					return sorted[at.rank]
				}
			}
		}
		return math.Inf(direction)
	}
	lo = nthHeld(p.endSpan, upwards)
	hi = nthHeld(p.endSpan, downwards)
	product := len(p.factors) > 0
	// A product needs an end span of rows above its least value, and another below its greatest.
	if len(under) == 0 || product && !(hi > nthHeld(1, upwards) && lo < nthHeld(1, downwards)) {
		return 0, 0, false
	}
	if product || lo == sorted[0] {
		lo = math.Nextafter(lo, math.Inf(1))
	}
	return lo, hi, true
}

// exceeds returns 1 if slot > limit and otherwise 0, with no branch to mispredict.
func exceeds(slot, limit uint32) int { return int((limit - slot) >> 31) }

// selectUnder stores the rows of order that are under the parent, and counts
// them. It has no branch, and so writes one entry past the last.
func selectUnder(under []placed, order, slots []uint32) (n int) {
	for rank, row := range order {
		slot := slots[row]
		under[n] = placed{slot, uint32(rank)}
		n += exceeds(slot, outside)
	}
	return n
}

// start takes the scores from v, which holds b² and b·r.
func (h *hinges) start(v []kernel.Pair) {
	if len(h.knots) == 0 {
		return
	}
	nums := h.scores.Num
	dens := h.scores.Den
	sums := h.scores.Cross // holds Σ b²·hinge until the cross products replace it
	total := kernel.Descend(&h.sortedRows, v, sums, nums)
	var weight, sum, square float64
	k := 0
	drops := h.sortedRows.Drop[:len(h.sortedRows.Entries)]
	for i, entry := range h.sortedRows.Entries {
		// Σw(h + drop)² = Σwh² + drop·(Σwh + Σw(h + drop))
		moved := sum + float64(drops[i]*weight)
		square += float64(drops[i] * (sum + moved))
		sum = moved
		weight += v[entry>>kernel.RowShift][0]
		dens[k] = square
		k += int(entry & kernel.AtKnot)
	}
	copy(h.onPresent, sums)
	last := len(h.knots) - 1
	for k, knot := range h.knots {
		h.scores.Cross[k] = float64((knot-h.knots[last])*sums[k]) + dens[k]
	}
	h.line = shared{num: nums[last], den: dens[last]}
	h.present = shared{num: total[1], den: total[0], floor: total[0] * stepwise.CentringNoise}
}

// sweep updates the scores for the two columns in v. The first of all is the
// intercept, which sets the floors.
func (h *hinges) sweep(w *workspace, v []kernel.Pair, qty kernel.Pair, intercept bool) {
	if len(h.knots) == 0 {
		return
	}
	last := len(h.knots) - 1
	w.first = scratch.Resize(w.first, last+1)
	w.second = scratch.Resize(w.second, last+1)
	total := kernel.Descend(&h.sortedRows, v, w.first, w.second)
	if intercept {
		for k, square := range h.scores.Den {
			h.floors[k] = floor(square, w.first[k])
			h.scores.Den[k] -= h.floors[k]
		}
		h.line.floor = h.floors[last]
	}
	e := kernel.Entering{QTY: qty, Line: kernel.Pair{w.first[last], w.second[last]}}
	h.line.update(e.Line, qty)
	e.Slope, e.Inverse = h.line.project()
	h.top = float64(e.Slope*h.line.num) + kernel.Rescore(&h.scores, w.first[:last], w.second, &e)
	if h.onPresent != nil {
		h.present.update(total, qty)
		kernel.AddScaled(h.onPresent, -total[0], w.first)
		kernel.AddScaled(h.onPresent, -total[1], w.second)
	}
}

// project returns the residual's coefficient on f, and 1/|f|², or zeros if the model spans f.
func (f *shared) project() (slope, inverse float64) {
	if !(f.den > f.floor) {
		return 0, 0
	}
	return f.num / f.den, 1 / f.den
}

// offer puts up the linear term, then the pairs from the lowest knot on.
func (h *hinges) offer(to *contest, c candidate) {
	if len(h.knots) == 0 || h.onPresent == nil && h.top < to.enough {
		return
	}
	last := len(h.knots) - 1
	line := h.line
	slope, inverse := line.project()
	c.kind = linear
	c.knot = h.knots[last]
	c.gain = slope * line.num
	to.enter(&c)
	c.kind = pair
	for k := last - 1; k >= 0; k-- {
		cross := h.scores.Cross[k]
		if h.onPresent != nil {
			shift := h.knots[k] - h.knots[last]
			cross -= float64(shift * h.onPresent[k])
			// With missing cells, this pair's line is the linear term less shift·present.
			line = shared{
				num:   h.line.num - float64(shift*h.present.num),
				den:   h.line.den + float64(shift*(float64(shift*h.present.den)-float64(2*h.onPresent[last]))),
				floor: h.line.floor + float64(shift*shift*h.present.floor),
			}
			slope, inverse = line.project()
		}
		num := h.scores.Num[k] - float64(cross*slope)
		den := h.scores.Den[k] - float64(cross*cross*inverse)
		if gain := float64(slope*line.num) + num*num/(den+h.floors[k]); gain >= to.enough && den > 0 {
			c.knot = h.knots[k]
			c.gain = gain
			to.enter(&c)
		}
	}
}
