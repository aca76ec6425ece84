package turbo

import (
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
)

// stripeRows is the unit in which combine shares out rows. It is fixed, so
// that sums do not depend on the number of threads.
const stripeRows = 8192

// combine stores w·u in v and returns the moments.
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
	kernel.Combine(&s.u, &s.rows, k*stripeRows, min((k+1)*stripeRows, s.padded), s.v, &s.moments[k])
}

// sweep applies rec's step to every candidate, and keeps the sums of v in rec.
func (s *search) sweep(rec *record) {
	if s.screened {
		s.markChunks(rec.marks, s.all)
	}
	if s.threads > 1 {
		parallel.For(s.threads, len(s.columns), func(_, j int) { s.sweepColumn(j, rec) })
		return
	}
	for j := range s.columns {
		s.sweepColumn(j, rec)
	}
}

func (s *search) sweepColumn(j int, rec *record) {
	c := &s.columns[j]
	if s.screened {
		s.sweepScreened(j, rec)
	} else {
		kernel.Sweep(&c.track, s.v, &kernel.Mark{}, &rec.step, s.scores[c.firstBin:], rec.marks[c.firstChunk:],
			s.best[c.firstChunk:], &s.top[j])
	}
	s.sumGroups(c, rec)
	for g := c.firstGroup; g < c.firstGroup+len(c.members); g++ {
		for i, sum := range &rec.groups[g] {
			s.residual[g][i] -= float64(rec.step.Num[i] * sum)
		}
	}
}

func (s *search) sumGroups(c *column, rec *record) {
	for g, rows := range c.members {
		kernel.SumRows(&rec.groups[c.firstGroup+g], s.v, rows)
	}
}
