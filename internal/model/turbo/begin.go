package turbo

import (
	"encoding/binary"
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/kernel"
	"turboband/internal/parallel"
	"turboband/internal/scratch"
)

// response is the standardised target, (y − Data.YCentre)·scale.
type response struct {
	z     []float64 // padded
	scale float64
}

func newResponse(d *model.Data, padded int) response {
	r := response{z: make([]float64, padded), scale: unitScale(slices.Max(d.Y) - slices.Min(d.Y))}
	for i, y := range d.Y {
		r.z[i] = (y - d.YCentre) * r.scale
	}
	return r
}

// centringNoise is the share of a hinge's uncentred square norm that rounding
// can leave behind when the hinge is constant on a resample's rows.
const centringNoise = 1e-13

// begin fits the intercept in every lane, and scores every candidate against it.
func (s *search) begin(samples []model.Sample) {
	s.reserve()
	s.interleave(samples)

	s.parts = s.parts[:0]
	kernel.Fill(s.base[:], 1)
	weight := s.combine().Sum
	rec := s.nextRecord()
	rec.scale = kernel.Vec{}
	var floor kernel.Floor
	for i := range s.lanes {
		l := &s.lanes[i]
		l.sample, l.active, l.weight = nil, false, weight[i]
		if i < len(samples) && l.weight > 0 {
			l.sample = &samples[i]
			rec.scale[i] = 1 / math.Sqrt(l.weight)
			floor.InvWeight[i], floor.Centred[i], floor.Raw[i] = 1/l.weight, model.SpannedShare, centringNoise
		}
	}
	s.units = append(s.units[:0], rec.scale)
	parallel.For(s.threads, len(s.columns), func(thread, j int) {
		c := &s.columns[j]
		kernel.Norms(&c.track, s.v, &s.buffers[thread], &floor, s.scores[c.firstBin:], s.floors[c.firstBin:], rec.marks[c.firstChunk:])
		s.sumGroups(c, rec)
		for i := range s.lanes {
			if sample := s.lanes[i].sample; sample != nil && len(c.knots) > 0 {
				s.applySpans(j, i, sample)
			}
		}
	})

	tss := s.centreResponse()
	for i := range s.lanes {
		if l := &s.lanes[i]; l.sample != nil {
			l.rows = float64(countRows(l.sample.Counts))
			l.start(tss[i], model.ExactRSS(tss[i], l.weight, math.FMA(s.data.YCentre, s.response.scale, l.mean)))
			l.review(s.maxKnots)
		}
	}
	// This sweep adds y·b to each Num. It is no column of the model, so its record is dropped.
	s.step = kernel.Step{}
	kernel.Fill(s.step.Num[:], -1)
	s.sweep(s.nextRecord())
	s.history = s.history[:1]
}

func (s *search) reserve() {
	if s.response.z == nil {
		s.response = newResponse(s.data, s.padded)
		s.rows.Counts, s.v = scratch.Resize(s.rows.Counts, s.padded), scratch.Resize(s.v, s.padded)
		s.top, s.pieces = make([]kernel.Vec, len(s.columns)), make([]pieces, len(s.columns))
		s.moments = make([]kernel.Moments, (s.padded+stripeRows-1)/stripeRows)
		s.residual = make([]kernel.Vec, s.groups)
	}
	s.rows.Case, s.buffers = s.weights, scratch.Resize(s.buffers, max(s.threads, 1))
	s.scores, s.floors = scratch.Resize(s.scores, s.bins), scratch.Resize(s.floors, s.bins)
	s.best = scratch.Resize(s.best, s.chunks)
	s.history, s.used = s.history[:0], s.used[:0]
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
			m[a], m[b] = m[a]^t<<bits, m[b]^t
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

// isHeld is 1 unless the count is 0, with no branch to mispredict.
func isHeld(count uint8) int { return (int(count) + math.MaxUint8) >> 8 }

// countRows adds up the counts, eight at a time.
func countRows(counts []uint8) (sum int) {
	const evenBytes, everyPair = 0x00ff00ff00ff00ff, 0x0001000100010001
	for ; len(counts) >= 8; counts = counts[8:] {
		word := binary.LittleEndian.Uint64(counts)
		sum += int((word&evenBytes + word>>8&evenBytes) * everyPair >> 48)
	}
	for _, c := range counts {
		sum += int(c)
	}
	return sum
}

// applySpans rules out, in lane i, the knots of column j that the sample's
// minimum span skips or that have too few of its rows on one side. The
// minimum, which is the last bin, always stays.
func (s *search) applySpans(j, i int, sample *model.Sample) {
	c, order := &s.columns[j], s.data.Order[j]
	scores := s.scores[c.firstBin:][:len(c.knots)-1]
	if len(s.spans) > 1 || s.spans[0] != sample.MinSpan {
		for b := range scores {
			if !c.offers(b, sample.MinSpan) {
				scores[b].Den[i] = ineligible
			}
		}
	}
	// reach counts the rows, from one end, that hold endSpan of the sample's.
	reach := func(first, step int) int {
		for k, held := 0, 0; k < len(order); k++ {
			if held += isHeld(sample.Counts[order[first+k*step]]); held == s.endSpan {
				return k + 1
			}
		}
		return len(order) + 1
	}
	fewest, most := reach(len(order)-1, -1), len(order)-reach(0, 1)
	for b := 0; b < len(scores) && int(c.track.Bins[b].End) < fewest; b++ {
		scores[b].Den[i] = ineligible
	}
	for b := len(scores) - 1; b >= 0 && int(c.track.Bins[b].End) > most; b-- {
		scores[b].Den[i] = ineligible
	}
}

// centreResponse leaves w·(y − mean) in v, and returns the sums of squares.
func (s *search) centreResponse() kernel.Vec {
	var line [1]kernel.Line
	kernel.Fill(line[0].B[:], 1)
	s.parts = append(s.parts[:0], kernel.Piecewise{X: s.response.z, Segment: s.noGroups, Lines: line[:]})
	s.base = kernel.Vec{}
	sum := s.combine().Sum
	for i := range s.lanes {
		if l := &s.lanes[i]; l.sample != nil {
			l.mean = sum[i] / l.weight
			s.base[i] = -l.mean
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
	l, d := &s.lanes[i], s.data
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
