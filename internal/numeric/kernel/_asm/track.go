package main

import . "turboband/internal/numeric/kernel/_asm/simd"

const (
	trackParams = "rows *uint32, rise *float64, bins *Bin, chunks *uint32, n int, v *Vec, run *Mark, "
	lookahead   = 64 // kernel.Lookahead
	binShift    = 4  // kernel.Bin has 2⁴ bytes
	// streamAhead is how many bytes ahead the kernels prefetch what they read in order. The
	// processor's own prefetching falls behind while random rows fill its queues.
	streamAhead = 1024
)

// walk follows a kernel.Track.
type walk struct {
	rows, rise, bin, chunk, v, row Int
	firstBin, lastChunk            Int
}

func newWalk() walk {
	w := walk{
		rows:  Param("rows"),
		rise:  Param("rise"),
		bin:   Param("bins"),
		chunk: Param("chunks"),
		v:     Param("v"),
		row:   Counter(),
	}
	w.firstBin = w.bin.Aside()
	w.lastChunk = Address(w.chunk.Index(Param("n"), 4)).Aside()
	return w
}

func (w walk) eachChunk(body func()) { Until(w.chunk, 4, w.lastChunk, body) }

func (w walk) eachBin(body func()) {
	last := LoadInt(w.chunk.At(0), 4)
	last.ShiftLeft(binShift)
	last.Add(w.firstBin)
	Until(w.bin, 1<<binShift, last.Aside(), func() {
		prefetch(w.rise.Element(w.row), 2)
		prefetch(w.rows.Index(w.row, 4), 1)
		prefetch(w.bin.At(0), 1)
		body()
	})
}

// prefetch asks for some cache lines of a stream that has reached m.
func prefetch(m Mem, lines int) {
	for k := range lines {
		Prefetch(m.Offset(lines*streamAhead+k*VecBytes), Soon)
	}
}

// storeNext stores vectors at p, and moves p past them.
func storeNext(p Int, vectors ...Vec) {
	for k, v := range vectors {
		Store(v, p.Vector(k))
	}
	p.Advance(len(vectors) * VecBytes)
}

// eachRow hands body the values and the rise of each row of the current bin. It
// takes two at a time, to save loads.
func (w walk) eachRow(eachPair func(), body func(values, rise Vec)) {
	entry := func(ahead int) Mem { return w.rows.Index(w.row, 4).Offset(4 * ahead) }
	two := func(ahead int) []Int {
		second := LoadInt(entry(ahead), 8)
		first := second.Low(4)
		second.ShiftRight(32)
		return []Int{first, second}
	}
	visit := func(k int, place Int) { body(Load(w.v.Element(place)), Broadcast(w.rise.Element(w.row).Offset(8*k))) }
	last := LoadInt(w.bin.At(8), 8)
	last.Advance(-1)
	For(w.row, 2, last, func() {
		eachPair()
		for _, place := range two(lookahead) {
			Prefetch(w.v.Element(place), Soon)
		}
		for k, place := range two(0) {
			visit(k, place)
		}
	})
	If(w.row.Equals(last), func() {
		Prefetch(w.v.Element(LoadInt(entry(lookahead), 4)), Soon)
		visit(0, LoadInt(entry(0), 4))
		w.row.Advance(1)
	})
}

// sumBin returns Σ v and Σ v·rise over the rows of the current bin.
func (w walk) sumBin(eachPair func()) (sum, dot Vec) {
	sum = Zero()
	dot = Zero()
	w.eachRow(eachPair, func(values, rise Vec) {
		sum.Add(values)
		dot.AddProduct(values, rise)
	})
	return sum, dot
}

func (w walk) run() (sum, dot Vec) {
	run := Param("run")
	return Load(run.Vector(0)), Load(run.Vector(1))
}

func (w walk) gap() Vec { return Broadcast(w.bin.At(0)) }
