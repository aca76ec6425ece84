package aggregate

import (
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// difference returns fit − replicate, in dst if it has room.
func difference(dst, fit, replicate []float64) []float64 {
	dst = append(dst[:0], fit...)
	kernel.AddScaled(dst, -1, replicate)
	return dst
}

// Sums adds up D = fit − replicate, by its sign, at each of some points. They
// give the paper's band and the bagged curve.
type Sums struct {
	kernel.Sides
	Count int

	d []float64
}

// Vectors lists the sums in a fixed order.
func (s *Sums) Vectors() []*[]float64 { return append(s.Amounts(), s.Counts()...) }

// Amounts lists the sums of D and of its squares.
func (s *Sums) Amounts() []*[]float64 { return []*[]float64{&s.Sum, &s.PlusSquare, &s.MinusSquare} }

// Counts lists the sums that count replicates.
func (s *Sums) Counts() []*[]float64 { return []*[]float64{&s.PlusCount, &s.MinusCount} }

// Reset empties the sums, for the given number of points.
func (s *Sums) Reset(points int) {
	for _, v := range s.Vectors() {
		scratch.Zeros(v, points)
	}
	s.Count = 0
}

// Add takes in the next replicate's values.
func (s *Sums) Add(fit, replicate []float64) {
	s.d = difference(s.d, fit, replicate)
	kernel.Tally(&s.Sides, s.d)
	s.Count++
}
