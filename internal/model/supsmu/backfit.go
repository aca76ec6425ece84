package supsmu

import (
	"context"
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// Backfitting is judged by the sum of squares of one sweep's changes to the
// curves, as a share of the residual sum of squares.
const (
	// The choice of spans jumps about and need never settle. It is repeated until
	// the change is under spansSettled, or for maxAdaptive sweeps, and then held.
	spansSettled = 1e-3
	maxAdaptive  = 10
	// The fit ends at a change under settled, or under unnoticed times the
	// residual variance of one observation, which is far below the curves' sampling error.
	settled   = 1e-5
	unnoticed = 0.02
	// Running lines are not symmetric, so terms that stand in for each other can
	// drift apart for ever. With the spans held, a change that is over this share
	// of the last is such drift, and ends the fit too.
	drifting  = 0.97
	maxSweeps = 50
)

// maxFramed is the most cells for which every predictor keeps its frame between
// sweeps, at about 130 bytes each. Beyond it they take turns with one.
const maxFramed = 1 << 20

// term is one predictor's part of the fit. Its rows are numbered as the
// sample's held rows are.
type term struct {
	variable int
	// rows lists those that the smoother serves, in its order.
	rows  []uint32
	curve []float64 // at each of rows
	span  []float64
	frame *frame
	// The other rows are fitted by the mean of their class: a level, or for a
	// numeric predictor missingClass and loneClass.
	classed []classed
	effect  []float64 // of each class
	weight  []float64
}

// The classes of a numeric predictor.
const (
	missingClass = iota // its missing cells
	loneClass           // its value, if the sample holds only one
	numericClasses
)

// classed is a row that the mean of its class fits.
type classed struct {
	row   uint32
	class int32
}

// backfit holds the state of the fit to one sample.
type backfit struct {
	data *model.Data
	// held lists the sample's rows, and place is its inverse.
	held, place  []uint32
	w, residual  []float64
	weight       float64
	observations float64 // in the held rows
	intercept    float64
	exact        float64
	terms        []term // of the predictors that vary in the sample

	frames   []frame
	smoother smoother
	start    linearStart
	partial  []float64
	totals   []float64
}

// load starts from the mean of the sample. The copies of a row count as one
// row with their total weight, so that cross-validation leaves them out together.
func (b *backfit) load(s *model.Sample, orders [][]uint32) {
	d := b.data
	y := s.Response(b.data)
	b.held = b.held[:0]
	b.w = b.w[:0]
	b.residual = b.residual[:0]
	b.terms = b.terms[:0]
	b.place = scratch.Resize(b.place, d.N)
	b.intercept = d.YCentre
	total := 0.0
	drawn := 0
	for i, c := range s.Counts {
		b.place[i] = uint32(len(b.held))
		if c > 0 {
			w := float64(float64(c) * d.W[i])
			b.held = append(b.held, uint32(i))
			b.w = append(b.w, w)
			b.residual = append(b.residual, y[i]-d.YCentre)
			total += w
			drawn += int(c)
		}
	}
	if drawn == 0 {
		return
	}
	b.weight = float64(drawn)
	b.observations = float64(d.CountOf(b.held))
	for i := range b.w {
		b.w[i] *= b.weight / total
	}
	uncentred := b.rss()
	b.intercept += b.centre()
	b.exact = model.ExactRSS(uncentred, b.weight, b.intercept)
	if b.rss() <= b.exact {
		return
	}
	if b.frames == nil {
		b.frames = make([]frame, len(d.X))
		if d.N*len(d.X) > maxFramed {
			b.frames = b.frames[:1]
		}
	}
	for j := range d.X {
		b.terms = scratch.Grow(b.terms)
		varies := b.loadTerm(&b.terms[len(b.terms)-1], j, s.Counts, orders[j])
		if !varies {
			b.terms = b.terms[:len(b.terms)-1]
		}
	}
}

// loadTerm makes t the term of predictor j, and reports whether that varies in the sample.
func (b *backfit) loadTerm(t *term, j int, counts []uint8, order []uint32) bool {
	x := b.data.X[j]
	t.variable = j
	t.frame = &b.frames[j%len(b.frames)]
	t.classed = t.classed[:0]
	rows := scratch.Resize(t.rows, len(order))
	n := 0
	for _, row := range order {
		rows[n] = b.place[row]
		n += model.Holds(counts[row])
	}
	if n > 0 && x[b.held[rows[0]]] == x[b.held[rows[n-1]]] {
		n = 0
	}
	t.rows = rows[:n]
	t.span = scratch.Resize(t.span, n)
	scratch.Zeros(&t.curve, n)

	categorical := b.data.Categorical(j)
	classes := max(len(b.data.Fields[j].Levels), numericClasses)
	scratch.Zeros(&t.effect, classes)
	scratch.Zeros(&t.weight, classes)
	if n == len(b.held) { // the smoother serves every row
		return true
	}
	for i := range b.held {
		class := int32(loneClass)
		at := x[b.held[i]]
		switch {
		case categorical:
			class = int32(at)
		case math.IsNaN(at):
			class = missingClass
		case n > 0:
			continue
		}
		t.classed = append(t.classed, classed{uint32(i), class})
		t.weight[class] += b.w[i]
	}
	return n > 0 || t.classes() > 1
}

// classes returns how many classes hold a row.
func (t *term) classes() (count int) {
	for _, w := range t.weight {
		if w > 0 {
			count++
		}
	}
	return count
}

func (b *backfit) rss() (sum float64) {
	for i, r := range b.residual {
		sum += float64(b.w[i] * r * r)
	}
	return sum
}

// centre takes the mean out of the residuals, and returns it.
func (b *backfit) centre() float64 {
	offset := kernel.Dot(b.residual, b.w) / b.weight
	for i := range b.residual {
		b.residual[i] -= offset
	}
	return offset
}

func mean(v, w []float64) float64 {
	total := 0.0
	for _, weight := range w {
		total += weight
	}
	return kernel.Dot(v, w) / total
}

// run backfits. One predictor gets one smooth, which is the paper's procedure.
func (b *backfit) run(ctx context.Context) error {
	if len(b.terms) == 1 {
		b.update(&b.terms[0], true, true)
	}
	if len(b.terms) <= 1 {
		return ctx.Err()
	}
	b.start.fit(ctx, b)
	adapt := true
	previous := math.Inf(1)
	for sweep := 1; sweep <= maxSweeps; sweep++ {
		change := 0.0
		for k := range b.terms {
			if err := ctx.Err(); err != nil {
				return err
			}
			change += b.update(&b.terms[k], sweep == 1, adapt)
		}
		rss := b.rss()
		converged := change <= max(settled, unnoticed/b.observations)*rss
		if converged || rss <= b.exact || change > drifting*previous {
			break
		}
		if !adapt {
			previous = change
		}
		adapt = adapt && change > spansSettled*rss && sweep < maxAdaptive
	}
	b.intercept += b.centre()
	return nil
}

// update refits one term to its partial residuals, and returns the sum of
// squares of its change about that change's mean. first says that this is the
// term's first update, and adapt that its spans are to be chosen afresh.
func (b *backfit) update(t *term, first, adapt bool) float64 {
	var sum, squares float64
	if n := len(t.rows); n > 0 {
		if first || len(b.frames) == 1 {
			b.gather(t)
			t.frame.prepare()
		}
		b.partial = scratch.Resize(b.partial, n)
		partial := b.partial[:n]
		curve := t.curve[:n]
		w := t.frame.w[:n]
		residual := b.residual
		for i, row := range t.rows {
			partial[i] = residual[row] + curve[i]
		}
		b.smoother.smooth(partial, partial, t.span, t.frame, adapt)
		for i, row := range t.rows {
			change := partial[i] - curve[i]
			residual[row] -= change
			weighted := float64(w[i] * change)
			sum += weighted
			squares += float64(weighted * change)
		}
		t.curve, b.partial = b.partial, t.curve
	}
	if len(t.classed) > 0 {
		changes := scratch.Zeros(&b.totals, len(t.effect))
		for _, c := range t.classed {
			changes[c.class] += float64(b.w[c.row] * b.residual[c.row])
		}
		for class, total := range changes {
			if t.weight[class] > 0 {
				changes[class] /= t.weight[class]
				t.effect[class] += changes[class]
				sum += total
				squares += float64(total * changes[class])
			}
		}
		for _, c := range t.classed {
			b.residual[c.row] -= changes[c.class]
		}
	}
	return squares - sum*sum/b.weight
}

// gather puts the term's values, in the user's units, and their weights in its frame.
func (b *backfit) gather(t *term) {
	f := t.frame
	x := b.data.X[t.variable]
	f.x = scratch.Resize(f.x, len(t.rows))
	f.w = scratch.Resize(f.w, len(t.rows))
	for i, row := range t.rows {
		f.x[i] = x[b.held[row]]
		f.w[i] = b.w[row]
	}
}
