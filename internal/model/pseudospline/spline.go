package pseudospline

import (
	"math"

	"turboband/internal/model"
	"turboband/internal/numeric/portable"
)

const (
	// A spline has a knot at each distinct value, up to leastNodes or nodesPerDF for each
	// degree of freedom, whichever is more, but never over maxNodes.
	leastNodes = 64
	nodesPerDF = 4
	maxNodes   = 400
	// closest is the least gap between knots, as a share of the spread of the
	// values. The penalty grows with the inverse cube of a gap.
	closest = 2e-3
)

// spline is a cubic smoothing spline S = (W + λK)⁻¹W on a predictor's knots.
// Tied rows add their weights (Hastie 1996, §7), and a row between two knots
// shares its weight between them.
type spline struct {
	nodes  []float64
	weight []float64 // sums to 1
	gap    []float64 // between the nodes, in units of the values' spread

	lambda float64
	// The LDLᵀ factor of Reinsch's (1967) matrix R + λ·QᵀW⁻¹Q, which has one row
	// per inner node and five bands. Rows are numbered by node.
	diagonal, first, second []float64
	curvature               []float64
}

// newSpline places the knots of predictor j, which varies, for about df degrees of freedom.
func newSpline(d *model.Data, j int, df float64) *spline {
	values := make([]float64, 0, len(d.Order[j]))
	weights := make([]float64, 0, len(d.Order[j]))
	total := 0.0
	for _, row := range d.Order[j] {
		if x := d.X[j][row]; len(values) == 0 || x > values[len(values)-1] {
			values = append(values, x)
			weights = append(weights, 0)
		}
		weights[len(weights)-1] += d.W[row]
		total += d.W[row]
	}
	tenth := len(values) / 10
	spread := values[len(values)-1-tenth] - values[tenth]
	s := &spline{nodes: thin(values, nodeCount(df), closest*spread)}
	m := len(s.nodes)
	s.weight = make([]float64, m)
	s.gap = make([]float64, m-1)
	s.diagonal = make([]float64, m)
	s.first = make([]float64, m)
	s.second = make([]float64, m)
	s.curvature = make([]float64, m+1)
	for k := range s.gap {
		s.gap[k] = (s.nodes[k+1] - s.nodes[k]) / spread
	}
	k := 0
	for i, x := range values {
		if x > s.nodes[k+1] {
			k++
		}
		t := (x - s.nodes[k]) / (s.nodes[k+1] - s.nodes[k])
		s.weight[k] += (1 - t) * weights[i] / total
		s.weight[k+1] += t * weights[i] / total
	}
	return s
}

// nodeCount returns about how many knots a spline with df degrees of freedom has, at most.
func nodeCount(df float64) int { return int(min(max(leastNodes, nodesPerDF*df), maxNodes)) }

// thin picks about count of the ascending values, both ends among them. Half
// are spaced by rank and half by the square root of the gaps, which follows a
// long tail without spending every knot on it.
func thin(values []float64, count int, leastGap float64) []float64 {
	// offset keeps evenly spaced values off the boundaries, where rounding would decide.
	const offset = 0.381966
	last := len(values) - 1
	length := 0.0
	for i := range last {
		length += math.Sqrt(values[i+1] - values[i])
	}
	nodes := []float64{values[0]}
	walked := 0.0
	taken := 0
	for i := 1; i < last; i++ {
		x := values[i]
		walked += math.Sqrt(x - values[i-1])
		// The mean of the shares of the way by gaps and by rank says which knot x would be.
		shares := walked/length + float64(i)/float64(last)
		place := int(float64(float64(count-1)*shares/2) + offset)
		due := last < count || place > taken
		room := min(x-nodes[len(nodes)-1], values[last]-x)
		if due && room > leastGap*(1+offset/100) {
			nodes = append(nodes, x)
			taken = place
		}
	}
	return append(nodes, values[last])
}

// q returns the entries of column k of Q, the second divided difference at node k.
func (s *spline) q(k int) (before, at, after float64) {
	before = 1 / s.gap[k-1]
	after = 1 / s.gap[k]
	return before, -before - after, after
}

// factor sets λ, and factors Reinsch's matrix for it.
func (s *spline) factor(lambda float64) {
	s.lambda = lambda
	w := s.weight
	for k := 1; k < len(s.gap); k++ {
		before, at, after := s.q(k)
		roughness := before*before/w[k-1] + at*at/w[k] + after*after/w[k+1]
		pivot := (s.gap[k-1]+s.gap[k])/3 + float64(lambda*roughness)
		var near, far float64 // the entries of L·D, one and two places left of the diagonal
		if k > 2 {
			_, _, reach := s.q(k - 2)
			far = lambda * reach * before / w[k-1]
			s.second[k] = far / s.diagonal[k-2]
		}
		if k > 1 {
			_, middle, reach := s.q(k - 1)
			near = s.gap[k-1]/6 + float64(lambda*(middle*before/w[k-1]+reach*at/w[k])) - float64(far*s.first[k-1])
			s.first[k] = near / s.diagonal[k-1]
		}
		s.diagonal[k] = pivot - float64(near*s.first[k]) - float64(far*s.second[k])
	}
}

// smooth replaces the values y at the nodes by S·y, in time linear in their number.
func (s *spline) smooth(y []float64) {
	c := s.curvature
	last := len(s.gap)
	for k := 1; k < last; k++ {
		bend := (y[k+1]-y[k])/s.gap[k] - (y[k]-y[k-1])/s.gap[k-1]
		c[k] = bend - float64(s.first[k]*c[k-1]) - float64(s.second[k]*c[max(k-2, 0)])
	}
	for k := last - 1; k > 0; k-- {
		c[k] = c[k]/s.diagonal[k] - float64(s.first[k+1]*c[k+1]) - float64(s.second[min(k+2, last)]*c[k+2])
	}
	for k, gap := range s.gap {
		third := s.lambda * (c[k+1] - c[k]) / gap
		y[k] -= third / s.weight[k]
		y[k+1] += third / s.weight[k+1]
	}
}

// trace returns the spline's degrees of freedom, the constant included.
func (s *spline) trace() (sum float64) {
	unit := make([]float64, len(s.nodes))
	for k := range unit {
		clear(unit)
		unit[k] = 1
		s.smooth(unit)
		sum += unit[k]
	}
	return sum
}

// calibrate sets λ for about df degrees of freedom beside the constant. The
// basis hardly depends on λ (remark 2), so a dozen bisections are plenty.
func (s *spline) calibrate(df float64) {
	const (
		leastLogLambda = -40.0
		mostLogLambda  = 20.0
		bisections     = 12
	)
	lo := leastLogLambda
	hi := mostLogLambda
	for range bisections {
		middle := float64((lo + hi) / 2)
		s.factor(portable.Exp(middle))
		if s.trace() > df+1 {
			lo = middle
		} else {
			hi = middle
		}
	}
}

// dot is the inner product under the nodes' weights.
func (s *spline) dot(a, b []float64) (sum float64) {
	for k, w := range s.weight {
		sum += float64(w * a[k] * b[k])
	}
	return sum
}
