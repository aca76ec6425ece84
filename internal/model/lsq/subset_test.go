package lsq

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"turboband/internal/model"
	"turboband/internal/testkit"
	"turboband/internal/testkit/synthetic"
)

func hinges(variablesAndKnots ...float64) model.Model {
	var factors []model.Factor
	for pair := range slices.Chunk(variablesAndKnots, 2) {
		factors = append(factors, model.Factor{Variable: int(pair[0]), Sign: 1, Knot: pair[1]})
	}
	return model.Model{Terms: model.NewTerms(factors)}
}

// qrRSS fits the terms by gonum's QR.
func qrRSS(t *testing.T, terms []model.Term, d *model.Data) float64 {
	x := mat.NewDense(d.N, 1+len(terms), nil)
	for i := range d.N {
		x.Set(i, 0, 1)
		for k, term := range terms {
			x.Set(i, 1+k, max(d.X[term.Factors[0].Variable][i]-term.Factors[0].Knot, 0))
		}
	}
	var coef, residual mat.VecDense
	testkit.Must(t, coef.SolveVec(x, mat.NewVecDense(d.N, d.Y)))
	residual.MulVec(x, &coef)
	residual.SubVec(&residual, mat.NewVecDense(d.N, d.Y))
	return mat.Dot(&residual, &residual)
}

func rssOf(m *model.Model, d *model.Data) (rss float64) {
	fitted := make([]float64, d.N)
	new(model.Evaluator).Predict(fitted, m, d.X)
	for i, y := range d.Y {
		rss += (y - fitted[i]) * (y - fitted[i])
	}
	return rss
}

func TestBackwardEqualsRefittingEverySubset(t *testing.T) {
	const fixed = 2
	cost := func(rss, charge float64) float64 { return rss + 4*charge }
	for seed := range uint64(20) {
		d := model.NewData(synthetic.Uniform(seed, 150, 6, synthetic.Structured, 1), 1)
		whole := model.Whole(d.N, model.Setting{})
		want := hinges(5, 0, 2, 0, 0, 0.5, 0, 0.8, 1, 0.4, 1, 0.6, 2, 0.3, 3, 0.1, 4, 0.7, 5, 0.5).Terms
		// Beside those, a fixed and a free term that earlier ones span.
		m := model.Model{Terms: slices.Concat(want[:fixed], hinges(2, -1).Terms, want[fixed:], hinges(0, 0.5).Terms)}
		// The path deletes the term that gains least each time, and the best model on it wins.
		least := cost(qrRSS(t, want, d), float64(len(want)-fixed))
		for path := want; len(path) > fixed; {
			var next []model.Term
			for k := fixed; k < len(path); k++ {
				fewer := slices.Delete(slices.Clone(path), k, k+1)
				if next == nil || qrRSS(t, fewer, d) < qrRSS(t, next, d) {
					next = fewer
				}
			}
			path = next
			if c := cost(qrRSS(t, path, d), float64(len(path)-fixed)); c < least {
				want = path
				least = c
			}
		}
		charges := slices.Repeat([]float64{1}, len(m.Terms))
		clear(charges[:fixed+1])
		var terms Terms
		terms.Gather(&m, d, &whole)
		rss, charge := terms.Backward(&m, terms.Solve(&m, len(m.Terms), nil), charges, cost)
		if !m.SameTerms(&model.Model{Terms: want}) || int(charge) != len(want)-fixed {
			t.Fatalf("seed %d: kept %v, want %v", seed, m.Terms, want)
		}
		testkit.Near(t, "the RSS", rss, qrRSS(t, want, d), 1e-9)
		testkit.Near(t, "the model's own RSS", rssOf(&m, d), rss, 1e-9)
		testkit.Near(t, "that of solving again", terms.Solve(&m, len(m.Terms), nil), rss, 1e-9)
		testkit.Near(t, "and its model's", rssOf(&m, d), rss, 1e-9)
	}
}

func TestSolveFitsOnlyTheFirstTerms(t *testing.T) {
	d := model.NewData(synthetic.Uniform(1, 300, 5, synthetic.Structured, 1), 1)
	whole := model.Whole(d.N, model.Setting{})
	m := hinges(0, 0.5, 1, 0.3, 2, 0, 1, 0.6, 0, 0.8)
	var terms Terms
	terms.Gather(&m, d, &whole)
	rss := terms.Solve(&m, 3, nil)
	testkit.Near(t, "the RSS", rss, qrRSS(t, m.Terms[:3], d), 1e-9)
	testkit.Near(t, "the model's own RSS", rssOf(&m, d), rss, 1e-9)
}
