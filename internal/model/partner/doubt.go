package partner

import (
	"math"
	"slices"

	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
)

// A slope or a bend that the data are too few to show may still be there, and no
// resample will show it either: all shrink it alike. The cautious prior makes room
// for it. Let v be the factor by which the other predictors inflate the variance
// of a predictor's line, and c = (v − 1)²/v. In units of the variance of a mean of
// all the rows, the parts of its prior get at least these variances:
//
//	line    cautiousLine·v
//	spline  cautiousSpline + confoundedSpline·c
//	walk    confoundedWalk·c
const (
	cautiousLine, cautiousSpline     = 20, 4
	confoundedSpline, confoundedWalk = 200, 4
	mostInflation                    = 3000
	// A monotone curve is near enough to a line for the data to hide its bends, which may yet be as
	// large as its rise allows. So its spline and its walk get at least so many times its line's variance.
	monotoneSpline, monotoneWalk = 4, 0.5
	// unitsPerCurve: with fewer units for each predictor, the data cannot bear a line in
	// all of them. Those must then be mostly flat, and caution falls in proportion.
	unitsPerCurve = 10
)

// Doubts returns one model for each vector of signs, which has an entry for each
// column and each block. Each is a random draw of what the fit's prior holds back and the
// cautious one does not: with H and H* the normal equations under the two,
//
//	(H*⁻¹ − H⁻¹)·g, where g has the covariance noise·H*.
//
// It is next to nothing for an effect that the data show clearly, and is large for
// predictors that can stand in for each other. d holds the working weights.
func Doubts(b *Basis, f *Fit, d *model.Data, response family.Family, units int, signs [][]float64) []model.Model {
	l := &learner{Problem: Problem{Data: d, Family: response}, evidence: make([][parts]evidence, len(b.effects))}
	l.use(b, f.clone())
	l.weights = d.W
	l.residuals = make([]float64, d.N)
	caution := min(float64(units)/float64(unitsPerCurve*len(d.X)), 1)

	models := make([]model.Model, len(signs))
	var usual factor
	var held []float64
	first := 0
	for _, block := range b.Blocks {
		s := &l.system
		l.gather(block)
		s.factorise(&usual)
		l.beCautious(block, d.Weight, caution)
		s.factorise(&l.factor)
		for i := range models {
			l.factor.colour(l.step, signs[i][first:])
			held = append(held[:0], l.step...)
			l.factor.solve(l.step)
			usual.solve(held)
			kernel.AddScaled(l.step, -1, held)
			models[i].Intercept += float64(math.Sqrt(f.Noise) * l.step[s.size-1])
			for a, j := range block {
				l.exportScaled(&models[i], j, s.of(a, l.step))
			}
		}
		first += s.size
	}
	return models
}

// exportScaled adds to m an effect that is in units of the noise's standard deviation.
// The part of it that the design effect adds has the mean 0.
func (l *learner) exportScaled(m *model.Model, j int, coef []float64) {
	mean := kernel.Dot(coef, l.basis.effects[j].means)
	inflation := math.Sqrt(l.fit.DesignEffects[j])
	for k, v := range coef {
		coef[k] = math.Sqrt(l.fit.Noise) * math.FMA(inflation, v-mean, mean)
	}
	l.export(m, j, coef)
}

// beCautious raises the gathered block's priors. weight is that of all the rows.
func (l *learner) beCautious(block []int, weight, caution float64) {
	const negligible = 1e-3
	ratios := l.fit.Ratios
	learnt := slices.Clone(ratios)
	// Under a wide prior on the lines alone, a line of ratio γ has γ/(γ + s) degrees of freedom.
	wide := 1 / weight
	if caution == 1 {
		wide *= mostInflation
	}
	for _, j := range block {
		if l.basis.effects[j].nodes != nil {
			ratios[j][linePart] = wide
			ratios[j][splinePart] = negligible / weight
			ratios[j][walkPart] = negligible / weight
		}
	}
	l.setPriors(block)
	l.system.factorise(&l.factor)
	l.weighEvidence(block, l.coef)
	for a, j := range block {
		ratios[j] = learnt[j]
		e := &l.basis.effects[j]
		if df := l.evidence[j][linePart].df; df > 0 {
			inflation := min(max(l.system.spread(a, e.line)*wide*(1-df)/df, 1), mostInflation)
			confounded := (inflation - 1) * (inflation - 1) / inflation
			raise := func(part int, least float64) { ratios[j][part] = max(ratios[j][part], least*caution/weight) }
			raise(linePart, cautiousLine*inflation)
			raise(splinePart, math.FMA(confoundedSpline, confounded, cautiousSpline))
			raise(walkPart, confoundedWalk*confounded)
			if e.form.Direction() != 0 {
				ratios[j][splinePart] = max(ratios[j][splinePart], monotoneSpline*learnt[j][linePart])
				ratios[j][walkPart] = max(ratios[j][walkPart], monotoneWalk*learnt[j][linePart])
			}
		}
		// A category's variance, with the noise's share in a level's mean, rises by
		// two of its standard errors.
		levels := float64(e.size)
		share := levels / weight
		if e.nodes != nil {
			levels = 2
			share = 1 / (weight * max(e.means[e.size-1], 1/float64(len(e.left))))
		}
		ratios[j][levelPart] += float64(caution * (ratios[j][levelPart] + share) * 2 * math.Sqrt(2/(levels-1)))
		for part, ratio := range ratios[j] {
			ratios[j][part] = min(ratio, max(l.mostRatio(), learnt[j][part]))
		}
	}
	l.setPriors(block)
}
