package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	trackParams = "rows *uint32, rise *float64, bins *Bin, chunks *uint32, n int, v *Vec, run *Mark, "
	lookahead   = 64 // kernel.Lookahead
	binBytes    = 16
	// streamAhead is how many bytes ahead the kernels prefetch what they read in order. The
	// processor's own prefetching falls behind while random rows fill its queues.
	streamAhead = 1024
)

// walk follows a kernel.Track.
type walk struct {
	target
	rows, rise, bin, chunk, v, row reg.Register
	firstBin, lastChunk, lastBin   Mem
}

func (t target) walk() walk {
	w := walk{
		target: t,
		rows:   word("rows"),
		rise:   word("rise"),
		bin:    word("bins"),
		chunk:  word("chunks"),
		v:      word("v"),
		row:    counter(),
	}
	w.firstBin = AllocLocal(8)
	w.lastChunk = AllocLocal(8)
	w.lastBin = AllocLocal(8)
	MOVQ(w.bin, w.firstBin)
	n := word("n")
	LEAQ(Mem{Base: w.chunk, Index: n, Scale: 4}, n)
	MOVQ(n, w.lastChunk)
	return w
}

func (w walk) eachChunk(body func()) { until("chunk", w.chunk, 4, w.lastChunk, body) }

func (w walk) eachBin(body func()) {
	last := GP64()
	MOVL(Mem{Base: w.chunk}, last.As32())
	SHLQ(Imm(4), last)
	ADDQ(w.firstBin, last)
	MOVQ(last, w.lastBin)
	until("bin", w.bin, binBytes, w.lastBin, func() {
		prefetch(element(w.rise, w.row), 2)
		prefetch(Mem{Base: w.rows, Index: w.row, Scale: 4}, 1)
		prefetch(Mem{Base: w.bin}, 1)
		body()
	})
}

// prefetch asks for some cache lines of a stream that has reached m.
func prefetch(m Mem, lines int) {
	for k := range lines {
		PREFETCHT0(m.Offset(lines*streamAhead + k*vecBytes))
	}
}

// eachRow hands body the values and the rise of each row of the current bin. It
// takes two at a time, to save loads.
func (w walk) eachRow(eachPair func(), body func(values, rise vec)) {
	last := GP64()
	MOVQ(Mem{Base: w.bin, Disp: 8}, last)
	DECQ(last)
	CMPQ(w.row, last)
	JAE(LabelRef("odd"))
	until("pair", w.row, 2, last, func() {
		var places [2]reg.GPVirtual
		two := func(ahead int) {
			places = [2]reg.GPVirtual{GP64(), GP64()}
			MOVQ(Mem{Base: w.rows, Index: w.row, Scale: 4, Disp: 4 * ahead}, places[1])
			MOVL(places[1].As32(), places[0].As32())
			SHRQ(Imm(32), places[1])
		}
		eachPair()
		two(lookahead)
		for _, r := range places {
			PREFETCHT0(element(w.v, r))
		}
		two(0)
		for k, r := range places {
			body(w.load(element(w.v, r)), w.broadcast(element(w.rise, w.row).Offset(8*k)))
		}
	})
	JNE(LabelRef("even"))
	Label("odd")
	r := GP64()
	MOVL(Mem{Base: w.rows, Index: w.row, Scale: 4, Disp: 4 * lookahead}, r.As32())
	PREFETCHT0(element(w.v, r))
	MOVL(Mem{Base: w.rows, Index: w.row, Scale: 4}, r.As32())
	body(w.load(element(w.v, r)), w.broadcast(element(w.rise, w.row)))
	INCQ(w.row)
	Label("even")
}

// sumBin returns Σ v and Σ v·rise over the rows of the current bin.
func (w walk) sumBin(eachPair func()) (sum, dot vec) {
	sum = w.zero()
	dot = w.zero()
	w.eachRow(eachPair, func(values, rise vec) {
		each(VADDPD, values, sum, sum)
		each(VFMADD231PD, rise, values, dot)
	})
	return sum, dot
}

func (w walk) run() (sum, dot vec) {
	run := word("run")
	return w.load(nth(run, 0)), w.load(nth(run, 1))
}

func (w walk) gap() vec { return w.broadcast(Mem{Base: w.bin}) }
