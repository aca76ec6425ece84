package supsmu

import (
	"math"

	"turboband/internal/numeric/portable"
	"turboband/internal/numeric/scratch"
)

// The spans of the primary smoothers, as shares of the rows.
const (
	tweeterSpan  = 0.05
	midrangeSpan = 0.2
	wooferSpan   = 0.5
)

const (
	maxBass = 10
	// leastRatio bounds the R of equation 11 from below.
	leastRatio = 1e-7
)

// smoother is the scratch memory of the variable-span smoother (Friedman 1984, §5).
type smoother struct {
	bass    float64
	running []sums
	primary [len(percent)][]float64
	errors  [len(percent)][]float64
}

// smooth stores in dst the smooth of y. If adapt is set it first chooses each
// row's span; otherwise it uses those in span, and is linear in y. dst may be y.
func (s *smoother) smooth(dst, y, span []float64, f *frame, adapt bool) {
	n := len(y)
	s.running = f.accumulate(s.running, y)
	for k := range s.primary {
		s.primary[k] = scratch.Resize(s.primary[k], n)
		f.lines[k].slide(s.primary[k], s.running)
	}
	if adapt {
		s.chooseSpans(span, y, f)
	}
	narrow := s.primary[tweeter][:n]
	middle := s.primary[midrange][:n]
	wide := s.primary[woofer][:n]
	dst = dst[:n]
	for i, chosen := range span[:n] {
		if excess := chosen - midrangeSpan; excess >= 0 {
			dst[i] = middle[i] + float64(excess*(1/(wooferSpan-midrangeSpan))*(wide[i]-middle[i]))
		} else {
			dst[i] = middle[i] + float64(excess*(1/(tweeterSpan-midrangeSpan))*(narrow[i]-middle[i]))
		}
	}
	// Tied rows have one span, so averaging their blend averages each primary smooth.
	f.averageTies(dst)
	s.run(dst, f, tweeter)
}

// run replaces v by its running line of one span.
func (s *smoother) run(v []float64, f *frame, which int) {
	s.running = f.accumulate(s.running, v)
	f.lines[which].slide(v, s.running)
	f.averageTies(v)
}

// chooseSpans gives steps 2 to 4 of the paper's list.
func (s *smoother) chooseSpans(span, y []float64, f *frame) {
	n := len(y)
	for k := range s.errors {
		s.errors[k] = scratch.Resize(s.errors[k], n)
		errors := s.errors[k][:n]
		fitted := s.primary[k][:n]
		residual := 0.0
		for i, inflate := range f.lines[k].inflate[:n] {
			if inflate > 0 { // or else the row takes its neighbour's residual
				residual = math.Abs(y[i]-fitted[i]) * inflate
			}
			errors[i] = residual
		}
		s.run(errors, f, midrange)
	}
	middle := s.errors[midrange][:n]
	wide := s.errors[woofer][:n]
	span = span[:n]
	for i, least := range s.errors[tweeter][:n] {
		best := tweeterSpan
		if middle[i] < least {
			least = middle[i]
			best = midrangeSpan
		}
		if wide[i] <= least {
			if wide[i] < least {
				best = wooferSpan
			}
		} else if s.bass > 0 && least > 0 {
			best += float64((wooferSpan - best) * power(max(least/wide[i], leastRatio), maxBass-s.bass))
		}
		span[i] = best
	}
	s.run(span, f, midrange)
	for i, chosen := range span {
		if chosen < tweeterSpan {
			span[i] = tweeterSpan
		} else if chosen > wooferSpan {
			span[i] = wooferSpan
		}
	}
}

// power returns x to the power y, for a small y that is usually whole.
func power(x, y float64) float64 {
	whole := int(y)
	product := 1.0
	for range whole {
		product *= x
	}
	if rest := y - float64(whole); rest > 0 {
		product *= portable.Exp(float64(rest * portable.Log(x)))
	}
	return product
}

// The trace is found on at most traceRows rows, taken in traceProbes runs. It
// hardly depends on the number of rows, since the spans are shares of it.
const (
	traceRows   = 2048
	traceProbes = 256
)

// trace returns the degrees of freedom of the smoother with the given spans,
// the constant included. x is in the user's units.
func (s *smoother) trace(x, w, span []float64) (sum float64) {
	var (
		f     frame
		spans []float64
	)
	n := min(len(x), traceRows)
	for k := range n {
		i := k * (len(x) - 1) / (n - 1)
		f.x = append(f.x, x[i])
		f.w = append(f.w, w[i])
		spans = append(spans, span[i])
	}
	f.prepare()
	probe := make([]float64, n)
	hi := 0
	for lo := 0; lo < n; lo = hi {
		clear(probe)
		for ; hi < n && (hi <= lo+(n-1)/traceProbes || f.x[hi] == f.x[hi-1]); hi++ {
			probe[hi] = 1
		}
		s.smooth(probe, probe, spans, &f, false)
		sum += mean(probe[lo:hi], f.w[lo:hi])
	}
	return sum
}
