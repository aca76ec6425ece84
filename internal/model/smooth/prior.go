package smooth

import (
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
	"turboband/internal/numeric/portable"
)

// The components of an effect's prior. Below, x′ is x with each gap between nodes cut down to the
// spread of the values. Where some rows lie far out, the last two let them follow the others' line or not.
const (
	linePart    = iota // a straight line in x′
	splinePart         // a cubic spline, on a scale that takes out the skew of x′
	walkPart           // a random walk in x's rank, which can follow steps and spikes
	levelPart          // an effect for each level, or for a missing cell
	betweenPart        // a line in each level's mean of other predictors (Mundlak 1978)
	tailPart           // a straight line in x itself
	gapPart            // a slope of its own across each gap that was cut
	parts
)

// Variances holds that of each component of an effect, at the point where it is largest.
type Variances [parts]float64

// prior is an effect's columns: first an indicator of each level, if it has any, and then the dense
// ones. Column c has the prior variance Σ Variances[part]·loads[part][c].
type prior struct {
	levels int
	dense  [][]float64 // each one's values at the points
	// loads is nil for a component that the effect lacks.
	loads [parts][]float64
	// onRows holds each component's mean variance over the rows, for a variance of 1.
	onRows Variances
	// line and bends are the first of the columns of linePart and splinePart. The latter come the smoothest first.
	line, bends int
}

// columns returns the number of coefficients.
func (p *prior) columns() int { return p.levels + len(p.dense) }

// values stores in dst the value at each point of the function that has the given coefficients.
func (p *prior) values(dst, coef []float64) {
	clear(dst)
	copy(dst, coef[:p.levels])
	for c, column := range p.dense {
		kernel.AddScaledShort(dst, coef[p.levels+c], column)
	}
}

// project is the transpose of values.
func (p *prior) project(dst, sums []float64) {
	copy(dst, sums[:p.levels])
	for c, column := range p.dense {
		dst[p.levels+c] = kernel.DotShort(column, sums)
	}
}

// add appends a dense column, less its mean over the rows that have one of the given values. It is 0 at later points.
func (e *effect) add(values []float64, loads Variances) {
	mass := e.mass[:len(values)]
	mean := kernel.Dot(mass, values) / sum(mass)
	column := make([]float64, e.points)
	for k, v := range values {
		column[k] = v - mean
	}
	for part, load := range loads {
		if load > 0 {
			padding := make([]float64, e.columns()-len(e.loads[part]))
			e.loads[part] = append(append(e.loads[part], padding...), load)
		}
	}
	e.dense = append(e.dense, column)
}

// finish scales each component to the variance 1 at the point where it is largest.
func (e *effect) finish() {
	for part, loads := range e.loads {
		if loads == nil {
			continue
		}
		loads = append(loads, make([]float64, e.columns()-len(loads))...)
		variances := make([]float64, e.points)
		copy(variances, loads[:e.levels])
		for c, column := range e.dense {
			for k, v := range column {
				variances[k] += float64(loads[e.levels+c] * v * v)
			}
		}
		largest := slices.Max(variances)
		e.loads[part] = nil
		if e.onRows[part] = kernel.Dot(e.mass, variances) / largest; !(e.onRows[part] > 0) {
			continue
		}
		for c := range loads {
			loads[c] /= largest
		}
		e.loads[part] = loads
	}
}

// A category has columns for its levels' means of the first curveMeans of each curve. It
// keeps mostMeans of them, those that differ most between levels.
const curveMeans, mostMeans = 4, 12

// setLevelPrior is for a category, given the curves.
//
// Levels whose effects go with their mean of x would, once shrunk, leave that difference to x's
// curve. With a column for those means, the curve is that within levels.
func (e *effect) setLevelPrior(d *model.Data, others []effect) {
	if e.points < 2 {
		return
	}
	e.levels = e.points
	e.loads[levelPart] = slices.Repeat([]float64{1}, e.levels)
	var means [][]float64
	var shares []float64 // of each column's variance, that between levels
	onRows := make([]float64, d.N)
	for j := range others {
		other := &others[j]
		if d.Categorical(j) {
			continue
		}
		for _, c := range other.smoothest(curveMeans) {
			clear(onRows)
			other.addValues(onRows, other.dense[c])
			if mean, share := e.levelMeans(d, onRows); share > matrix.RoundingShare {
				means = append(means, mean)
				shares = append(shares, share)
			}
		}
	}
	for _, k := range model.Ranked(shares)[:min(len(shares), mostMeans)] {
		e.add(means[k], Variances{betweenPart: 1})
	}
	e.finish()
}

// levelMeans returns those of a centred column, in its standard deviations, and their share of its
// variance. It overwrites the column.
func (e *effect) levelMeans(d *model.Data, column []float64) (means []float64, share float64) {
	variance := 0.0
	for row, v := range column {
		column[row] *= d.W[row] / d.Weight
		variance = math.FMA(v, column[row], variance)
	}
	means = make([]float64, e.levels)
	e.addSums(means, column)
	for level, mass := range e.mass {
		if mass > 0 {
			means[level] /= mass * math.Sqrt(variance)
		}
		share += float64(mass * means[level] * means[level])
	}
	return means, share
}

// smoothest lists up to so many of a curve's columns: its line, and then its bends.
func (e *effect) smoothest(most int) (columns []int) {
	bend := e.bends
	if e.loads[linePart] != nil {
		columns = append(columns, e.line)
		bend++ // The first is all but the line.
	}
	for ; e.loads[splinePart] != nil && bend < e.bends+len(e.nodes)-1 && len(columns) < most; bend++ {
		columns = append(columns, bend)
	}
	return columns
}

// setCurvePrior is for a numeric predictor.
func (e *effect) setCurvePrior(n *Nodes) {
	switch {
	case len(n.X) < 2:
	case e.form.Form == dataset.Cyclic:
		// The Bernoulli polynomials −B₄ and B₂ are the periodic covariances (Wahba 1990). Here they lack their constants.
		arcs := func(a, b int) float64 {
			t := math.Abs(n.X[a]-n.X[b]) / (e.form.To - e.form.From)
			return float64(t * (1 - t))
		}
		e.addBends(
			func(a, b int) float64 { return -arcs(a, b) * arcs(a, b) },
			func(a, b int) float64 { return -arcs(a, b) },
		)
	default:
		e.addOpenCurve(n)
	}
	if e.missing {
		indicator := make([]float64, e.points)
		indicator[e.points-1] = 1
		e.add(indicator, Variances{levelPart: 1})
	}
	e.finish()
}

// addOpenCurve adds the columns of a curve that is not a cycle.
func (e *effect) addOpenCurve(n *Nodes) {
	last := len(n.X) - 1
	reach := n.X[last] - n.X[0]
	whole := make([]float64, len(n.X)) // x, from 0 to 1
	cut := make([]float64, len(n.X))   // x′, on the same scale
	median := 0.0
	for k := range last {
		gap := n.X[k+1] - n.X[k]
		kept := gap
		if gap > n.spread && last > 1 {
			kept = n.spread
			jump := make([]float64, len(n.X))
			kernel.Fill(jump[k+1:], gap/reach)
			e.add(jump, Variances{gapPart: 1})
		}
		whole[k+1] = (n.X[k+1] - n.X[0]) / reach
		cut[k+1] = cut[k] + kept/reach
		median += float64(kept / reach * min(max((n.median-n.X[k])/gap, 0), 1))
	}
	if len(e.dense) > 0 {
		e.add(whole, Variances{tailPart: 1})
	}
	median /= cut[last]
	for k := range cut {
		cut[k] /= cut[last]
	}
	e.line = len(e.dense)
	e.add(cut, Variances{linePart: 1})
	if last > 1 {
		u := unskewed(cut, median)
		e.addBends(
			func(a, b int) float64 { return splineKernel(u[a], u[b]) },
			func(a, b int) float64 { return min(n.ranks[a], n.ranks[b]) },
		)
	}
}

// addBends adds the columns in which both the spline and the walk have independent coefficients,
// given their covariances between nodes. With S and UᵀU those of the rises from node to node,
// the columns rise by Uᵀv, for each eigenvector v of U⁻ᵀSU⁻¹.
func (e *effect) addBends(spline, walk func(a, b int) float64) {
	pieces := len(e.nodes) - 1
	rises := func(covariance func(a, b int) float64, a int) []float64 {
		row := make([]float64, pieces)
		for b := range row {
			row[b] = (covariance(a+1, b+1) - covariance(a, b+1)) - (covariance(a+1, b) - covariance(a, b))
		}
		return row
	}
	var root matrix.Cholesky
	root.Reset(pieces)
	for a := range pieces {
		copy(root.Row(a), rises(walk, a))
	}
	root.Factorise()
	half := make([][]float64, pieces)
	for a := range half {
		half[a] = rises(spline, a)
		root.SolveLower(half[a])
	}
	whitened := make([][]float64, pieces)
	for a := range whitened {
		for b := range half {
			whitened[a] = append(whitened[a], half[b][a])
		}
		root.SolveLower(whitened[a])
	}
	values, vectors := matrix.Eigen(whitened)
	e.bends = len(e.dense)
	for _, c := range model.Ranked(values) {
		column := make([]float64, pieces+1)
		for k, v := range vectors[c] {
			kernel.AddScaledShort(column[1:], v, root.Row(k))
		}
		for k := range pieces {
			column[k+1] += column[k]
		}
		e.add(column, Variances{splinePart: values[c], walkPart: 1})
	}
}

// unskewed maps places from 0 to 1 onto the same by the started logarithm that
// takes the median to a half. That leaves symmetric data as they are.
func unskewed(places []float64, median float64) []float64 {
	const nearlyEven, leastSide = 1e-3, 1e-6 // which keep the logarithms their digits
	side := max(min(median, 1-median), leastSide)
	if 0.5-side < nearlyEven {
		return places
	}
	start := side * side / (1 - float64(2*side))
	started := func(v float64) float64 { return portable.Log(1+v/start) / portable.Log(1+1/start) }
	u := make([]float64, len(places))
	for k, v := range places {
		if median < 0.5 {
			u[k] = started(v)
		} else {
			u[k] = 1 - started(1-v)
		}
	}
	return u
}

// splineKernel is the covariance of a cubic spline on [0, 1], in the scaled
// Bernoulli polynomials k₁, k₂ and k₄ (Craven and Wahba 1979). The term in k₁,
// a line on this scale, is weighted to have the same variance as the rest.
func splineKernel(u, v float64) float64 {
	const lineWeight = 1.0 / 30
	k1 := func(t float64) float64 { return t - 0.5 }
	k2 := func(t float64) float64 { return float64((float64(k1(t)*k1(t)) - 1.0/12) / 2) }
	k4 := func(t float64) float64 {
		square := float64(k1(t) * k1(t))
		return (float64(square*(square-0.5)) + 7.0/240) / 24
	}
	return float64(lineWeight*k1(u)*k1(v)) + float64(k2(u)*k2(v)) - k4(math.Abs(u-v))
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}
