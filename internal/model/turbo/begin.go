package turbo

import (
	"encoding/binary"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/stepwise"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/parallel"
	"turboband/internal/numeric/scratch"
)

// response is the standardised target, (y − Data.YCentre)·scale.
type response struct {
	z     []float64 // padded
	scale float64
	line  [1]kernel.Line // 0 + 1·z, for responsePart
}

func newResponse(d *model.Data, padded int) response {
	spread := slices.Max(d.Y) - slices.Min(d.Y)
	r := response{z: make([]float64, padded), scale: unitScale(spread)}
	for i, y := range d.Y {
		r.z[i] = (y - d.YCentre) * r.scale
	}
	return r
}

// begin fits the intercept in every lane, and scores every candidate against it.
func (s *search) begin(samples []model.Sample) {
	s.reserve()
	s.interleave(samples)

	s.u.Parts = s.u.Parts[:0]
	s.u.Sparse = s.u.Sparse[:0]
	kernel.Fill(s.u.Base[:], 1)
	weight := s.combine().Sum
	rec := s.nextRecord()
	rec.step = kernel.Step{}
	s.floor = kernel.Floor{}
	for i := range s.lanes {
		l := &s.lanes[i]
		l.sample = nil
		l.active = false
		l.weight = weight[i]
		if i < len(samples) && l.weight > 0 {
			l.sample = &samples[i]
			rec.step.Den[i] = 1 / math.Sqrt(l.weight)
			s.floor.InvWeight[i] = 1 / l.weight
			s.floor.Centred[i] = model.SpannedShare
			s.floor.Raw[i] = stepwise.CentringNoise
		}
	}
	s.rInverse = append(s.rInverse[:0], rec.step.Den)
	s.skew = append(s.skew[:0], kernel.Vec{})
	if s.screened {
		s.startScreen(rec)
	}
	parallel.For(s.threads, len(s.columns), func(_, j int) { s.startColumn(j, rec) })

	tss := s.centreResponse()
	for i := range s.lanes {
		if l := &s.lanes[i]; l.sample != nil {
			uncentredMean := math.FMA(s.data.YCentre, s.response.scale, l.mean)
			exact := model.ExactRSS(tss[i], l.weight, uncentredMean)
			l.start(tss[i], stepwise.NewCriterion(s.data, l.sample, s.response.scale, l.weight, exact), s.maxKnots)
		}
	}
	// Each Num is 0 so far, and this step adds y·b to it.
	s.first.step = kernel.Step{}
	kernel.Fill(s.first.step.Num[:], -1)
	s.sweep(&s.first)
}

// startColumn gives column j's candidates their centred square norms. v holds the weights,
// and rec is the intercept's record.
func (s *search) startColumn(j int, rec *record) {
	c := &s.columns[j]
	s.sumGroups(c, rec)
	s.findEdges(j)
	if s.screened {
		s.startEnds(j, rec)
		return
	}
	scores := s.scores[c.firstBin:][:len(c.knots)]
	floors := s.floors[c.firstBin:]
	kernel.Norms(&c.track, s.v, &noRows, &kernel.Vec{}, &s.floor, scores, floors, rec.marks[c.firstChunk:])
	s.applySpans(j, 0, scores)
	for chunk := range c.track.Chunks {
		first, end := c.chunkBins(chunk)
		s.slots[c.firstChunk+chunk] = slots{interior: c.firstBin + first, last: c.firstBin + end - 1}
	}
}

// reserve sizes the scratch memory for the layout, and forgets the last pass.
func (s *search) reserve() {
	if s.response.z == nil {
		s.response = newResponse(s.data, s.padded)
		s.rows.Counts = scratch.Resize(s.rows.Counts, s.padded)
		s.v = scratch.Resize(s.v, s.padded)
		s.top = make([]kernel.Vec, len(s.columns))
		s.pieces = make([]pieces, len(s.columns))
		s.moments = make([]kernel.Moments, (s.padded+stripeRows-1)/stripeRows)
		s.residual = make([]kernel.Vec, s.groups)
		s.edges = make([][kernel.Lanes]edge, len(s.columns))
		for i := range s.lanes {
			s.lanes[i].termsOf = make([][]int, len(s.columns))
		}
	}
	scored := s.bins
	if s.screened {
		scored = s.chunks
	}
	s.rows.Case = s.weights
	s.scores = scratch.Resize(s.scores, scored)
	s.floors = scratch.Resize(s.floors, scored)
	s.best = scratch.Resize(s.best, s.chunks)
	s.slots = scratch.Resize(s.slots, s.chunks)
	s.first.marks = scratch.Resize(s.first.marks, s.chunks)
	s.first.groups = scratch.Resize(s.first.groups, s.groups)
	s.history = s.history[:0]
	s.used = s.used[:0]
	clear(s.residual)
}

// interleave puts the samples' counts for each row side by side.
func (s *search) interleave(samples []model.Sample) {
	const word = 8
	whole := s.data.N &^ (word - 1)
	for row := 0; row < whole; row += word {
		var m [kernel.Lanes]uint64
		for i := range samples {
			m[i] = binary.LittleEndian.Uint64(samples[i].Counts[row:])
		}
		// Transpose the 8×8 bytes by swapping ever smaller off-diagonal blocks.
		swap := func(a, b int, bits uint, mask uint64) {
			t := (m[a]>>bits ^ m[b]) & mask
			m[a] ^= t << bits
			m[b] ^= t
		}
		for a := range 4 {
			swap(a, a+4, 32, 0x00000000ffffffff)
		}
		for _, a := range [...]int{0, 1, 4, 5} {
			swap(a, a+2, 16, 0x0000ffff0000ffff)
		}
		for a := 0; a < word; a += 2 {
			swap(a, a+1, 8, 0x00ff00ff00ff00ff)
		}
		for k, counts := range m {
			binary.LittleEndian.PutUint64(s.rows.Counts[row+k][:], counts)
		}
	}
	for row := whole; row < s.data.N; row++ {
		s.rows.Counts[row] = [kernel.Lanes]uint8{}
		for i := range samples {
			s.rows.Counts[row][i] = samples[i].Counts[row]
		}
	}
}

// responsePart returns the part whose values are z, on at most as many rows as the data have.
func (s *search) responsePart(z []float64) kernel.Piecewise {
	kernel.Fill(s.response.line[0].B[:], 1)
	return kernel.Piecewise{X: z, Segment: s.noGroups, Lines: s.response.line[:]}
}

// centreResponse leaves w·(y − mean) in v, and returns the sums of squares.
func (s *search) centreResponse() kernel.Vec {
	s.u.Parts = append(s.u.Parts[:0], s.responsePart(s.response.z))
	s.u.Base = kernel.Vec{}
	sum := s.combine().Sum
	for i := range s.lanes {
		if l := &s.lanes[i]; l.sample != nil {
			l.mean = sum[i] / l.weight
			s.u.Base[i] = -l.mean
		}
	}
	tss := s.combine().Square
	for i := range s.lanes {
		if sample := s.lanes[i].sample; sample != nil && sample.Y != nil {
			tss[i] = s.replaceResponse(i)
		}
	}
	return tss
}

// replaceResponse does what centreResponse does, for a lane with its own response.
func (s *search) replaceResponse(i int) (tss float64) {
	l := &s.lanes[i]
	d := s.data
	sum := 0.0
	for row, y := range l.sample.Y {
		sum += float64(float64(l.sample.Counts[row]) * d.W[row] * (y - d.YCentre))
	}
	l.mean = sum / l.weight * s.response.scale
	for row, y := range l.sample.Y {
		r := float64((y-d.YCentre)*s.response.scale) - l.mean
		s.v[row][i] = float64(l.sample.Counts[row]) * d.W[row] * r
		tss += float64(s.v[row][i] * r)
	}
	return tss
}
