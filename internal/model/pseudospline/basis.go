package pseudospline

import (
	"math"
	"slices"

	"turboband/internal/model/regress"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
)

const (
	// rankShare ends the basis: the threshold of equation 8.
	rankShare = 0.001
	// refinements is how often a polynomial is smoothed before it joins the basis.
	refinements = 8
	// An eigenvalue of the pilot is kept this far from 0 and from 1, so that
	// every penalty is positive and finite.
	margin = 1e-6
)

// newBasis returns the line and the pseudo-eigenvectors of the spline with df
// degrees of freedom, at most maxRank functions in all, with their penalties.
//
// The seeds are orthogonal polynomials. On a skewed predictor those are poor
// stand-ins for the eigenvectors and wild in the tail, so they are taken in the
// knots' rank, and each is improved by smoothing and orthogonalising it again
// (§5, proposition 2). That makes each function a natural spline.
func newBasis(s *spline, df float64, maxRank int) regress.Basis {
	m := len(s.nodes)
	constant := slices.Repeat([]float64{1}, m)
	line := make([]float64, m)
	for k, gap := range s.gap {
		line[k+1] = line[k] + gap
	}
	s.orthonormalise(line, [][]float64{constant})
	p := [][]float64{constant, line}
	basis := regress.Basis{Penalty: []float64{0}}
	basis.Curves = append(basis.Curves, regress.Natural(s.nodes, line))
	if df <= 1 || m == 2 {
		return basis
	}
	s.calibrate(min(df, float64(m)-1.5)) // m − 1 would interpolate, and need λ = 0

	var projected [][]float64 // the lower triangle of PᵀSP, without the constant and the line
	polynomials := [][]float64{constant}
	polynomials = append(polynomials, s.nextPolynomial(polynomials))
	norm := 2.0 // |PᵀSP|², to which the constant and the line give 1 each
	for len(p) < m && len(p) <= maxRank {
		polynomials = append(polynomials, s.nextPolynomial(polynomials))
		next := slices.Clone(polynomials[len(p)])
		s.orthonormalise(next, p)
		for range refinements {
			s.smooth(next)
			s.orthonormalise(next, p)
		}
		p = append(p, next)
		smoothed := slices.Clone(next)
		s.smooth(smoothed)
		var row []float64
		for _, earlier := range p[2:] {
			row = append(row, s.dot(earlier, smoothed))
		}
		projected = append(projected, row)
		own := row[len(row)-1]
		added := float64(2*kernel.Dot(row, row)) - float64(own*own)
		norm += added
		if added < rankShare*norm && float64(len(p)-1) > df {
			break
		}
	}

	values, vectors := matrix.Eigen(projected)
	for k, psi := range values {
		rotated := make([]float64, m)
		for i, v := range vectors[k] {
			kernel.AddScaled(rotated, v, p[2+i])
		}
		basis.Curves = append(basis.Curves, regress.Natural(s.nodes, rotated))
		basis.Penalty = append(basis.Penalty, 1/min(max(psi, margin), 1-margin)-1)
	}
	return basis
}

// nextPolynomial returns the orthonormal polynomial in the knots' rank that follows the given ones.
func (s *spline) nextPolynomial(lower [][]float64) []float64 {
	next := slices.Clone(lower[len(lower)-1])
	for k := range next {
		next[k] *= float64(2*k - len(s.gap))
	}
	s.orthonormalise(next, lower)
	return next
}

// orthonormalise makes v a unit vector that is orthogonal to the others.
func (s *spline) orthonormalise(v []float64, others [][]float64) {
	for range 2 {
		for _, other := range others {
			kernel.AddScaled(v, -s.dot(v, other), other)
		}
	}
	if size := math.Sqrt(s.dot(v, v)); size > 0 {
		for k := range v {
			v[k] /= size
		}
	}
}
