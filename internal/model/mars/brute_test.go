package mars

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"turboband/internal/model"
	"turboband/internal/testkit"
)

// brute is the method as it is defined: a fresh QR factorisation at every step,
// and every candidate written out in full. It shares no arithmetic with the fitter.
type brute struct {
	d       *model.Data
	o       model.Options
	sample  *model.Sample
	penalty float64
}

type product []model.Factor

// placedTerm is a term and the step that entered it.
type placedTerm struct {
	product
	step int
}

func (b *brute) factor(f model.Factor, row int) float64 {
	x := b.d.X[f.Variable][row]
	switch {
	case f.Kind == model.Missing && math.IsNaN(x), f.Kind == model.Subset && slices.Contains(f.Levels, int32(x)):
		return 1
	case f.Kind != model.Hinge || math.IsNaN(x):
		return 0
	case f.Lower < x && x < f.Upper && f.Sign > 0:
		w := f.Upper - f.Lower
		u := x - f.Lower
		return (2*f.Upper+f.Lower-3*f.Knot)/(w*w)*u*u + (2*f.Knot-f.Upper-f.Lower)/(w*w*w)*u*u*u
	case f.Lower < x && x < f.Upper:
		w := f.Lower - f.Upper
		u := x - f.Upper
		return (3*f.Knot-2*f.Lower-f.Upper)/(w*w)*u*u + (f.Lower+f.Upper-2*f.Knot)/(w*w*w)*u*u*u
	}
	return max(float64(f.Sign)*(x-f.Knot), 0)
}

func (b *brute) value(p product, row int) float64 {
	v := 1.0
	for _, f := range p {
		v *= b.factor(f, row)
	}
	return v
}

// weighted returns a function's values times the roots of the rows' weights.
func (b *brute) weighted(at func(row int) float64) []float64 {
	v := make([]float64, b.d.N)
	for row := range v {
		v[row] = math.Sqrt(float64(b.sample.Counts[row])*b.d.W[row]) * at(row)
	}
	return v
}

func (b *brute) column(p product) []float64 {
	return b.weighted(func(row int) float64 { return b.value(p, row) })
}

func (b *brute) response() []float64 {
	return b.weighted(func(row int) float64 { return b.sample.Response(b.d)[row] })
}

func (b *brute) factorise(terms []placedTerm) *mat.QR {
	x := mat.NewDense(b.d.N, 1+len(terms), nil)
	x.SetCol(0, b.column(nil))
	for k, t := range terms {
		x.SetCol(1+k, b.column(t.product))
	}
	var qr mat.QR
	qr.Factorize(x)
	return &qr
}

// fit returns the fitted value of every row, and the residual sum of squares.
func (b *brute) fit(terms []placedTerm) (fitted []float64, rss float64) {
	var coef mat.VecDense
	if err := b.factorise(terms).SolveVecTo(&coef, false, mat.NewVecDense(b.d.N, b.response())); err != nil {
		panic(err)
	}
	for row := range b.d.N {
		fitted = append(fitted, coef.AtVec(0))
		for k, t := range terms {
			fitted[row] += coef.AtVec(1+k) * b.value(t.product, row)
		}
	}
	return fitted, math.Pow(floats.Distance(b.response(), b.weighted(func(row int) float64 { return fitted[row] }), 2), 2)
}

func (b *brute) cost(terms []placedTerm) float64 {
	knots := slices.CompactFunc(slices.Clone(terms), func(p, q placedTerm) bool { return p.step == q.step })
	return 1 + float64(len(terms)) + b.penalty*float64(len(knots))
}

func (b *brute) rows() (drawn float64, distinct int) {
	for _, c := range b.sample.Counts {
		drawn += float64(c)
		distinct += int(min(c, 1))
	}
	return drawn, distinct
}

func (b *brute) gcv(terms []placedTerm) float64 {
	if n, _ := b.rows(); b.cost(terms) < n {
		_, rss := b.fit(terms)
		return rss / math.Pow(1-b.cost(terms)/n, 2)
	}
	return math.Inf(1)
}

// count returns how many rows the sample holds under a parent, of those that pass the test.
func (b *brute) count(parent product, test func(row int) bool) (n int) {
	for row, c := range b.sample.Counts {
		if c > 0 && test(row) && b.value(parent, row) > 0 {
			n++
		}
	}
	return n
}

func (b *brute) endSpan(parent product) int {
	span := b.d.SampleEndSpan(b.o.EndSpan, b.sample.Counts)
	if len(parent) == 0 {
		return span
	}
	return min(max(b.d.N/8, span), 3*span)
}

// hinges lists the linear term and the pairs on predictor j.
func (b *brute) hinges(parent product, j int) (all [][]model.Factor) {
	x := b.d.X[j]
	span := b.endSpan(parent)
	var sorted []float64
	least := math.Inf(1)
	most := math.Inf(-1)
	for row, v := range x {
		if b.value(parent, row) > 0 && !math.IsNaN(v) {
			sorted = append(sorted, v)
			if b.sample.Counts[row] > 0 {
				least = min(least, v)
				most = max(most, v)
			}
		}
	}
	slices.Sort(sorted)
	above := func(t float64) int { return b.count(parent, func(row int) bool { return x[row] > t }) }
	below := func(t float64) int {
		return b.count(parent, func(row int) bool { return x[row] < t || len(parent) == 0 && x[row] == t })
	}
	if len(parent) > 0 && min(above(least), below(most)) < span {
		return nil
	}
	minimum, _ := b.d.Range(j)
	all = append(all, []model.Factor{{Variable: j, Sign: 1, Knot: minimum}})
	for at := 0; at < len(sorted); at += b.sample.MinSpan {
		if t := sorted[at]; t > minimum && min(above(t), below(t)) >= span {
			all = append(all, []model.Factor{{Variable: j, Sign: 1, Knot: t}, {Variable: j, Sign: -1, Knot: t}})
		}
	}
	return all
}

// subsets lists the splits of predictor j's levels, each as a subset and its complement.
func (b *brute) subsets(parent product, j int, residual []float64) (all [][]model.Factor) {
	sums := map[int32]float64{}
	weights := map[int32]float64{}
	var levels []int32
	for row, v := range b.column(parent) {
		if level := int32(b.d.X[j][row]); v > 0 {
			if weights[level] == 0 {
				levels = append(levels, level)
			}
			sums[level] += v * residual[row]
			weights[level] += v * v
		}
	}
	mean := func(level int32) float64 { return math.Round(sums[level] / weights[level] * 1e9) }
	slices.SortFunc(levels, func(p, q int32) int { return cmp.Or(cmp.Compare(mean(p), mean(q)), cmp.Compare(p, q)) })
	baseline := int32(b.d.Baseline(j))
	if weights[baseline] == 0 {
		levels = append(levels, baseline)
	}
	for range 2 { // from each end, as far as the baseline
		for k := 0; levels[k] != baseline; k++ {
			in := model.Factor{Variable: j, Kind: model.Subset, Levels: slices.Sorted(slices.Values(levels[:k+1]))}
			out := model.Factor{Variable: j, Kind: model.Subset}
			for level := range int32(len(b.d.Fields[j].Levels)) {
				if !slices.Contains(in.Levels, level) {
					out.Levels = append(out.Levels, level)
				}
			}
			all = append(all, []model.Factor{in, out})
		}
		slices.Reverse(levels)
	}
	return all
}

func (b *brute) candidates(parent product, j int, residual []float64) [][]model.Factor {
	var hinges, indicators [][]model.Factor
	if b.d.Categorical(j) {
		indicators = b.subsets(parent, j, residual)
	} else {
		hinges = b.hinges(parent, j)
		indicators = [][]model.Factor{{{Variable: j, Kind: model.Missing}}}
	}
	return append(hinges, slices.DeleteFunc(indicators, func(c []model.Factor) bool {
		side := func(v float64) int { return b.count(parent, func(row int) bool { return b.factor(c[0], row) == v }) }
		return len(parent) > 0 && min(side(0), side(1)) < b.endSpan(parent)
	})...)
}

// remainder returns what is left of v outside the orthonormal columns.
func remainder(v []float64, columns [][]float64) []float64 {
	v = slices.Clone(v)
	for _, q := range slices.Concat(columns, columns) {
		floats.AddScaled(v, -floats.Dot(v, q), q)
	}
	return v
}

// entry is a candidate's functions, and those of them that the model does not span.
type entry struct {
	offered, added []product
	gain           float64
}

func (b *brute) score(parent product, factors []model.Factor, columns [][]float64, residual []float64) (e entry) {
	for _, f := range factors {
		p := append(slices.Clone(parent), f)
		v := b.column(p)
		centred := floats.Norm(remainder(v, columns[:1]), 2)
		left := remainder(v, columns)
		e.offered = append(e.offered, p)
		if centred > 1e-10 && floats.Norm(left, 2) > 1e-5*centred {
			floats.Scale(1/floats.Norm(left, 2), left)
			e.added = append(e.added, p)
			columns = append(slices.Clip(columns), left)
			e.gain += math.Pow(floats.Dot(left, residual), 2)
		}
	}
	return e
}

func (b *brute) next(terms []placedTerm, parents []product) (winner entry) {
	var q mat.Dense
	b.factorise(terms).QTo(&q)
	var columns [][]float64
	for k := range 1 + len(terms) {
		columns = append(columns, mat.Col(nil, k, &q))
	}
	residual := remainder(b.response(), columns)
	var entries []entry
	best := 0.0
	for _, parent := range parents {
		if len(parent) >= b.o.Degree ||
			len(parent) > 0 && b.count(parent, func(int) bool { return true }) < 2*b.endSpan(parent) {
			continue
		}
		for j := range b.d.X {
			if slices.ContainsFunc(parent, func(f model.Factor) bool { return f.Variable == j }) {
				continue
			}
			for _, factors := range b.candidates(parent, j, residual) {
				entries = append(entries, b.score(parent, factors, columns, residual))
				best = max(best, entries[len(entries)-1].gain)
			}
		}
	}
	return entries[slices.IndexFunc(entries, func(e entry) bool { return e.gain >= best*(1-1e-9) })]
}

func (b *brute) selectTerms() []placedTerm {
	n, distinct := b.rows()
	most := b.o.MaxKnots
	if most == 0 {
		most = 200
		if b.o.Degree > 1 {
			most = max(int(math.Sqrt(float64(distinct))), len(b.d.X), 10)
		}
	}
	var terms, best []placedTerm
	parents := []product{nil}
	bestStep := 0
	for step := 1; step <= most && (b.o.MaxKnots > 0 || step <= bestStep+10) && b.cost(terms)+1+b.penalty < n; step++ {
		e := b.next(terms, parents)
		parents = append(parents, e.offered...)
		for _, p := range e.added {
			terms = append(terms, placedTerm{p, step})
		}
		if b.gcv(terms) < b.gcv(best) {
			best = slices.Clone(terms)
			bestStep = step
		}
	}
	for least, improved := b.gcv(best), true; improved; {
		improved = false
		from := best
		for k := range from {
			smaller := slices.Delete(slices.Clone(from), k, k+1)
			if gcv := b.gcv(smaller); gcv < least {
				best = smaller
				least = gcv
				improved = true
			}
		}
	}
	return best
}

// round gives each hinge side knots midway to its neighbours among the terms on the same predictors.
func (b *brute) round(terms []placedTerm) {
	set := func(p product) (bits int) {
		for _, f := range p {
			bits |= 1 << f.Variable
		}
		return bits
	}
	for _, t := range terms {
		for k, f := range t.product {
			lo, hi := testkit.HeldRange(b.d.X[f.Variable], b.sample.Counts)
			if f.Kind != model.Hinge || f.Knot <= lo {
				continue
			}
			knots := []float64{lo, hi}
			for _, other := range terms {
				for _, g := range other.product {
					if set(other.product) == set(t.product) && g.Kind == model.Hinge && g.Variable == f.Variable {
						knots = append(knots, g.Knot)
					}
				}
			}
			slices.Sort(knots)
			knots = slices.Compact(knots)
			at := slices.Index(knots, f.Knot)
			t.product[k].Lower, t.product[k].Upper = (knots[at-1]+f.Knot)/2, (knots[at+1]+f.Knot)/2
		}
	}
}
