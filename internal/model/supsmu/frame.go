package supsmu

import "turboband/internal/numeric/scratch"

// The primary smoothers.
const (
	tweeter = iota
	midrange
	woofer
)

// percent holds their spans, in hundredths of the rows.
var percent = [...]int{tweeter: 5, midrange: 20, woofer: 50}

const (
	// flatShare: a window whose sum of squares in x is under the square of this
	// share of the interquartile range is given no slope.
	flatShare = 1e-3
	// roundingShare of a running sum of squares is its rounding error.
	roundingShare = 1e-13
	// leastFreedom: a row whose leverage is nearer 1 than this has no
	// cross-validated residual of its own.
	leastFreedom = 1e-7
	// leastHalf is the fewest rows on each side of a window's middle.
	leastHalf = 2
)

// frame is what the smoothers need of one predictor that does not depend on
// the response. Its rows are in ascending order.
type frame struct {
	x    []float64 // less the median, in units of the interquartile range
	w    []float64
	ties []tie
	// lines are the primary smoothers.
	lines [len(percent)]line

	// These are the running sums of 1 and of x.
	plain, squares []sums
}

// tie is a run of two or more rows with the same x.
type tie struct {
	lo, hi int
	weight float64
}

// line is a running line: in the window round each row, the weighted least
// squares line's value there is level·Σwy + tilt·Σwxy (equation 5).
type line struct {
	half    int // a window holds this many rows on each side, until it meets an end
	weights []lineWeights
	// inflate turns a residual into a cross-validated one (equation 9), or is 0 if nothing can.
	inflate []float64
}

type lineWeights struct{ level, tilt float64 }

// sums are the running sums Σwv and Σwxv of some values v.
type sums struct{ v, xv float64 }

// prepare sets up the smoothers once x, in the user's units, and w are in
// place. x must vary, and w should average 1.
func (f *frame) prepare() {
	x := f.x
	n := len(f.x)
	f.ties = f.ties[:0]
	for lo := 0; lo < n; {
		hi := lo + 1
		weight := f.w[lo]
		for ; hi < n && x[hi] == x[lo]; hi++ {
			weight += f.w[hi]
		}
		if hi > lo+1 {
			f.ties = append(f.ties, tie{lo, hi, weight})
		}
		lo = hi
	}
	// The quartiles, moved apart until they differ.
	lo := max(n/4-1, 0)
	hi := max(3*(n/4)-1, 0)
	for x[lo] == x[hi] {
		lo = max(lo-1, 0)
		hi = min(hi+1, n-1)
	}
	median := x[n/2]
	scale := 1 / (x[hi] - x[lo])
	ones := scratch.Resize(f.lines[0].inflate, n) // borrowed until prepareLine fills it
	for i := range x {
		x[i] = (x[i] - median) * scale
		ones[i] = 1
	}
	f.plain = f.accumulate(f.plain, ones)
	f.squares = f.accumulate(f.squares, x)
	f.lines[0].inflate = ones
	for k := range f.lines {
		half := (percent[k]*n + 100) / 200 // of the span's rows, rounded
		f.prepareLine(&f.lines[k], max(half, leastHalf))
	}
}

func (f *frame) prepareLine(l *line, half int) {
	n := len(f.x)
	l.half = half
	l.weights = scratch.Resize(l.weights, n)
	l.inflate = scratch.Resize(l.inflate, n)
	width := min(2*half+1, n)
	for i, x := range f.x {
		lo := min(max(i-half, 0), n-width)
		hi := lo + width
		inverse := 1 / (f.plain[hi].v - f.plain[lo].v)
		sum := f.plain[hi].xv - f.plain[lo].xv
		mean := float64(sum * inverse)
		tilt := 0.0
		spread := f.squares[hi].xv - f.squares[lo].xv - float64(mean*sum)
		rounding := roundingShare * max(f.squares[hi].xv, -f.squares[lo].xv)
		if spread > flatShare*flatShare && spread > rounding {
			tilt = (x - mean) / spread
		}
		l.weights[i] = lineWeights{inverse - float64(tilt*mean), tilt}
		l.inflate[i] = 0
		if freedom := 1 - float64(f.w[i]*(inverse+float64(tilt*(x-mean)))); freedom > leastFreedom {
			l.inflate[i] = 1 / freedom
		}
	}
}

// accumulate returns running sums of v, whose differences are the sums over
// windows: the updating of the paper's §3, done once for all spans. They run
// outwards from the median, so an outlier spoils no window that it is not in.
func (f *frame) accumulate(dst []sums, v []float64) []sums {
	n := len(f.x)
	dst = scratch.Resize(dst, n+1)
	x := f.x
	w := f.w[:n]
	middle := n / 2
	v = v[:n]
	var up, down sums
	dst[middle] = up
	for i := middle; i < n; i++ {
		wv := float64(w[i] * v[i])
		up.v += wv
		up.xv += float64(wv * x[i])
		dst[i+1] = up
		if k := middle + middle - 1 - i; k >= 0 {
			wv = float64(w[k] * v[k])
			down.v -= wv
			down.xv -= float64(wv * x[k])
			dst[k] = down
		}
	}
	return dst
}

// slide stores in dst the running line of the values whose running sums are given.
func (l *line) slide(dst []float64, running []sums) {
	n := len(dst)
	width := min(2*l.half+1, n)
	first := min(l.half, n-1)
	end := first + n - width + 1 // of the rows that have a window of their own

	l.hold(dst, 0, first, running[0], running[width])
	inner := dst[first:end]
	weights := l.weights[first:][:len(inner)]
	behind := running[:len(inner)]
	ahead := running[width:][:len(inner)]
	for i := range inner {
		v := ahead[i].v - behind[i].v
		xv := ahead[i].xv - behind[i].xv
		inner[i] = float64(weights[i].level*v) + float64(weights[i].tilt*xv)
	}
	l.hold(dst, end, n, running[n-width], running[n])
}

// hold serves the rows from lo up to hi, which share the window at one end.
func (l *line) hold(dst []float64, lo, hi int, behind, ahead sums) {
	v := ahead.v - behind.v
	xv := ahead.xv - behind.xv
	dst = dst[lo:hi]
	for i, w := range l.weights[lo:][:len(dst)] {
		dst[i] = float64(w.level*v) + float64(w.tilt*xv)
	}
}

// averageTies replaces the values of tied rows by their weighted mean.
func (f *frame) averageTies(v []float64) {
	for _, t := range f.ties {
		run := v[t.lo:t.hi]
		sum := 0.0
		for i, w := range f.w[t.lo:][:len(run)] {
			sum += float64(w * run[i])
		}
		sum /= t.weight
		for i := range run {
			run[i] = sum
		}
	}
}
