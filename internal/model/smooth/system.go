package smooth

import (
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
	"turboband/internal/numeric/scratch"
)

// block is the columns X of some predictors: those of their effects, in order, and then the intercept.
// It has scratch memory, so it serves one goroutine.
type block struct {
	predictors []int
	effects    []*effect
	// first and firstPoint hold each effect's first column and point, and then the intercept's.
	first, firstPoint []int
	size, points      int

	atPoints []float64
}

func (b *Basis) block(predictors []int) *block {
	l := &block{predictors: predictors, first: []int{0}, firstPoint: []int{0}, size: 1, points: 1}
	for _, j := range predictors {
		e := &b.effects[j]
		l.effects = append(l.effects, e)
		l.size += e.columns()
		l.points += e.points
		l.first = append(l.first, l.size-1)
		l.firstPoint = append(l.firstPoint, l.points-1)
	}
	l.atPoints = make([]float64, l.points)
	return l
}

// of returns effect a's part of a vector that has an entry for each column.
func (b *block) of(a int, v []float64) []float64 { return v[b.first[a]:b.first[a+1]] }

// at returns effect a's part of a vector that has an entry for each point.
func (b *block) at(a int, v []float64) []float64 { return v[b.firstPoint[a]:b.firstPoint[a+1]] }

// coefficients returns a fit's in the block. The intercept has no prior, so its value does not matter, and is 0.
func (b *block) coefficients(f *Fit) (coef []float64) {
	for _, j := range b.predictors {
		coef = append(coef, f.Coef[j]...)
	}
	return append(coef, 0)
}

// project stores Xᵀ·scores in dst.
func (b *block) project(dst, scores []float64) {
	clear(b.atPoints)
	total := sum(scores)
	for a, e := range b.effects {
		e.addSparseSums(b.at(a, b.atPoints), scores, total)
		e.project(b.of(a, dst), b.at(a, b.atPoints))
	}
	dst[b.size-1] = total
}

// predict stores X·coef in dst.
func (b *block) predict(dst, coef []float64) {
	kernel.Fill(dst, coef[b.size-1])
	for a, e := range b.effects {
		values := b.at(a, b.atPoints)
		e.values(values, b.of(a, coef))
		e.addValues(dst, values)
	}
}

// export adds to m the function that has the given coefficients, with its means.
func (b *block) export(m *model.Model, coef []float64) {
	m.Intercept += coef[b.size-1]
	for a, e := range b.effects {
		values := make([]float64, e.points)
		e.values(values, b.of(a, coef))
		e.export(m, b.predictors[a], values)
	}
}

// system is the normal equations of a block: H = G + P, with G = XᵀWX and P the diagonal of penalties.
type system struct {
	*block
	gram    matrix.Square // G
	penalty []float64     // P
	factor  matrix.Cholesky
}

// gather sets G. hats is scratch.
func (s *system) gather(b *block, weights []float64, hats *products) {
	s.block = b
	hats.gather(b, weights)
	for i := range b.points {
		for k := range i {
			hats.gram.Row(i)[k] = hats.gram.Row(k)[i]
		}
	}
	// With T the columns' values at the points, G = Tᵀ·hats·T. The factor's memory holds Tᵀ·hats, and then its transpose.
	half := &s.factor.Square
	half.Reset(max(b.size, b.points))
	b.combineRows(half, &hats.gram, b.points)
	for i := range half.Size {
		for k := range i {
			half.Row(i)[k], half.Row(k)[i] = half.Row(k)[i], half.Row(i)[k]
		}
	}
	s.gram.Reset(b.size)
	b.combineRows(&s.gram, half, b.size)
}

// combineRows adds Tᵀ·from to dst, in their first so many columns. from has a row for each point.
func (b *block) combineRows(dst, from *matrix.Square, width int) {
	for a, e := range b.effects {
		for c := range e.levels {
			copy(dst.Row(b.first[a] + c)[:width], from.Row(b.firstPoint[a]+c))
		}
		for c, column := range e.dense {
			row := dst.Row(b.first[a] + e.levels + c)[:width]
			for k, v := range column {
				kernel.AddScaled(row, v, from.Row(b.firstPoint[a]+k))
			}
		}
	}
	copy(dst.Row(b.size - 1)[:width], from.Row(b.points-1))
}

// factorise sets P and factorises H. variances has an entry for each predictor of the data, and noise gives
// the variance of the noise that one sees. A column's penalty is that over its prior variance.
func (s *system) factorise(variances []Variances, noise func(j int) float64) {
	scratch.Zeros(&s.penalty, s.size)
	for a, j := range s.predictors {
		penalty := s.of(a, s.penalty)
		for part, loads := range s.effects[a].loads {
			if loads != nil {
				kernel.AddScaledShort(penalty, variances[j][part], loads)
			}
		}
		for c, variance := range penalty {
			penalty[c] = min(noise(j)/variance, mostPenalty)
		}
	}
	s.factor.Copy(&s.gram)
	for c, penalty := range s.penalty {
		s.factor.Row(c)[c] += penalty
	}
	s.factor.Factorise()
}

// mostPenalty holds a column at 0, and leaves its products finite.
const mostPenalty = 1e150

// subtractPull takes Pβ off a gradient.
func (s *system) subtractPull(gradient, coef []float64) {
	for c, penalty := range s.penalty {
		gradient[c] -= float64(penalty * coef[c])
	}
}

// squares returns vᵀGv for a vector of effect a's coefficients, about the mean over the rows.
func (s *system) squares(a int, v []float64) float64 {
	var square, total float64
	for c, coef := range v {
		row := s.gram.Row(s.first[a] + c)
		square += float64(coef * kernel.DotShort(v, row[s.first[a]:]))
		total += float64(coef * row[s.size-1])
	}
	return square - total*total/s.weight()
}

// weight returns that of all the rows.
func (s *system) weight() float64 { return s.gram.Row(s.size - 1)[s.size-1] }
