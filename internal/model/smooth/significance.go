package smooth

import (
	"gonum.org/v1/gonum/mathext"

	"turboband/internal/numeric/kernel"
	"turboband/internal/numeric/matrix"
	"turboband/internal/numeric/portable"
)

// Test is one test that a predictor has no effect. If it has none, Statistic is a χ² of DF degrees of freedom.
type Test struct {
	Statistic float64
	DF        int
	// Share is the part of the level that the test gets, among those of its predictor.
	Share float64
}

// curveTests are those of a curve: on its line alone, and with its smoothest bends (Neyman 1937).
// They overlap, so their shares may add up to more than 1.
var curveTests = []Test{{DF: 1, Share: 0.55}, {DF: 2, Share: 0.4}, {DF: 5, Share: 0.3}, {DF: 9, Share: 0.15}}

// PValue returns that of a predictor's tests together, by Bonferroni's bound. Each statistic is
// referred to the F distribution, since the noise's variance has only df degrees of freedom.
func PValue(tests []Test, df float64) float64 {
	const mostDF = 1e6 // beyond which F is χ² to five digits
	df = min(max(df, 1), mostDF)
	p := 1.0
	for _, t := range tests {
		if t.Statistic > 0 {
			p = min(p, mathext.RegIncBeta(df/2, float64(t.DF)/2, df/(df+t.Statistic))/min(t.Share, 1))
		}
	}
	return portable.Settle(p)
}

// tester makes score tests of a block's effects.
type tester struct {
	*system
	noise   float64
	effects []tested
	flips   float64
}

// tested is one effect's scores, made uncorrelated in the order of its tests.
type tested struct {
	*profile
	columns []int
	root    matrix.Cholesky // of the information on those columns
	// resampled adds up the squares of those scores where they are noise alone.
	resampled []float64
}

func newTester(s *system, noise float64) *tester {
	const spanned = 1e-6 // the share of a column's information that is rounding, after two inversions
	t := &tester{system: s, noise: noise, effects: make([]tested, len(s.effects))}
	var inverse matrix.Inverse
	inverse.Invert(&s.factor)
	for a, e := range s.effects {
		own := &t.effects[a]
		own.profile = s.profile(a, &inverse)
		own.columns = e.testedColumns()
		own.resampled = make([]float64, len(own.columns))
		own.root.Reset(len(own.columns))
		for i, c := range own.columns {
			row := own.information.Row(c)
			for k, other := range own.columns {
				own.root.Row(i)[k] = row[other]
			}
			own.root.Row(i)[i] += float64(spanned * s.gram.Row(s.first[a] + c)[s.first[a]+c])
		}
		own.root.Factorise()
	}
	return t
}

// testedColumns lists a category's levels but the commonest. For a curve it lists
// that of missing cells, the line, and then the bends.
func (e *effect) testedColumns() (columns []int) {
	for level := range e.levels {
		if level != e.common && e.mass[level] > 0 {
			columns = append(columns, level)
		}
	}
	if e.missing {
		columns = append(columns, e.columns()-1)
	}
	return append(columns, e.smoothest(curveTests[len(curveTests)-1].DF)...)
}

// squares returns those of effect a's uncorrelated scores, in units of the noise.
func (t *tester) squares(a int, mode []float64) []float64 {
	own := &t.effects[a]
	score := own.score(t.system.of(a, mode))
	z := make([]float64, len(own.columns))
	for i, c := range own.columns {
		z[i] = score[c]
	}
	own.root.SolveLower(z)
	for i, v := range z {
		z[i] = v * v / t.noise
	}
	return z
}

// addNoise takes in Xᵀ·w·noise for one resample of the noise, and overwrites it.
func (t *tester) addNoise(gradient []float64) {
	t.factor.Solve(gradient)
	for a := range t.effects {
		kernel.AddScaled(t.effects[a].resampled, 1, t.squares(a, gradient))
	}
	t.flips++
}

// of returns each effect's tests at the mode. Where resampled noise gives larger statistics than the
// model expects, because it is uneven or dependent, they are scaled down to match (Rao and Scott 1981).
func (t *tester) of(mode []float64) [][]Test {
	all := make([][]Test, len(t.effects))
	for a, e := range t.system.effects {
		squares := t.squares(a, mode)
		tests := curveTests
		if e.levels > 0 {
			tests = []Test{{DF: e.levels, Share: 1}}
		}
		for _, test := range tests {
			if e.missing {
				test.DF++
			}
			test.DF = min(test.DF, len(squares))
			if last := len(all[a]) - 1; last >= 0 && all[a][last].DF == test.DF {
				all[a][last].Share += test.Share
			} else if test.DF > 0 {
				inflation := sum(t.effects[a].resampled[:test.DF]) / t.flips / float64(test.DF)
				test.Statistic = sum(squares[:test.DF]) / max(inflation, 1)
				all[a] = append(all[a], test)
			}
		}
	}
	return all
}
