package mars

import (
	"slices"

	"turboband/internal/model"
)

// avoidBaselines rewrites each subset that holds its predictor's baseline as 1
// less its complement, and multiplies out. The fit is the same on the known
// levels, and a level that the model has not seen is then predicted as the baseline.
func (lay *layout) avoidBaselines(m *model.Model) {
	terms := m.Terms
	m.Terms = make([]model.Term, 0, len(terms))
	for _, t := range terms {
		lay.multiplyOut(m, t)
	}
}

// multiplyOut adds t to m, as terms none of whose subsets holds a baseline.
func (lay *layout) multiplyOut(m *model.Model, t model.Term) {
	k := slices.IndexFunc(t.Factors, func(f model.Factor) bool {
		return slices.Contains(f.Levels, int32(lay.columns[f.Variable].baseline))
	})
	if k >= 0 {
		opposite := slices.Clone(t.Factors)
		opposite[k] = lay.complement(t.Factors[k])
		others := slices.Delete(slices.Clone(t.Factors), k, k+1)
		lay.multiplyOut(m, model.Term{Coef: t.Coef, Factors: others})
		lay.multiplyOut(m, model.Term{Coef: -t.Coef, Factors: opposite})
		return
	}
	like := slices.IndexFunc(m.Terms, func(o model.Term) bool { return model.SameFactors(o.Factors, t.Factors) })
	switch {
	case len(t.Factors) == 0:
		m.Intercept += t.Coef
	case like >= 0:
		m.Terms[like].Coef += t.Coef
	default:
		m.Terms = append(m.Terms, t)
	}
}
