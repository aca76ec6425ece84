package aggregate

import (
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/scratch"
)

// tally is what Sums and Moments have in common.
type tally interface {
	// Vectors lists the sums in a fixed order.
	Vectors() []*[]float64
}

func reset(t tally, points int) {
	for _, v := range t.Vectors() {
		scratch.Zeros(v, points)
	}
}

func merge(t, next tally) {
	theirs := next.Vectors()
	for i, v := range t.Vectors() {
		kernel.AddScaled(*v, 1, *theirs[i])
	}
}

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
func (s *Sums) Vectors() []*[]float64 {
	return []*[]float64{&s.Sum, &s.PlusSquare, &s.MinusSquare, &s.PlusCount, &s.MinusCount}
}

// Reset empties the sums, for the given number of points.
func (s *Sums) Reset(points int) {
	reset(s, points)
	s.Count = 0
}

// Add takes in the next replicate's values.
func (s *Sums) Add(fit, replicate []float64) {
	s.d = difference(s.d, fit, replicate)
	kernel.Tally(&s.Sides, s.d)
	s.Count++
}

// Moments adds up D = fit − companion at each of some points. They give the
// calibrated bands. Companions come in pairs of twins, as their replicates do.
type Moments struct {
	Sum, Square []float64
	Apart       []float64 // Σ (D − D′)² over the pairs of twins
	Count       int

	twin   [2][]float64 // D of the current pair
	square []float64
}

// Vectors lists the sums in a fixed order.
func (m *Moments) Vectors() []*[]float64 { return []*[]float64{&m.Sum, &m.Square, &m.Apart} }

// Reset empties the sums, for the given number of points.
func (m *Moments) Reset(points int) {
	reset(m, points)
	m.square = scratch.Resize(m.square, points)
	m.Count = 0
}

// Add takes in the next companion's values.
func (m *Moments) Add(fit, companion []float64) {
	d := difference(m.twin[m.Count%2], fit, companion)
	m.twin[m.Count%2] = d
	kernel.AddScaled(m.Sum, 1, d)
	m.addSquares(m.Square, d)
	if m.Count%2 == 1 {
		kernel.AddScaled(d, -1, m.twin[0])
		m.addSquares(m.Apart, d)
	}
	m.Count++
}

func (m *Moments) addSquares(dst, d []float64) {
	kernel.Mul(m.square, d, d)
	kernel.AddScaled(dst, 1, m.square)
}
