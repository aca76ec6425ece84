package turbo

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"turboband/internal/model"
	"turboband/internal/testkit"
)

// brute is the method as it is defined: a fresh QR fit of every candidate at
// every step. It shares no arithmetic with the fitter.
type brute struct {
	d       *model.Data
	o       model.Options
	sample  *model.Sample
	penalty float64
}

func (b *brute) value(f model.Factor, row int) float64 {
	x := b.d.X[f.Variable][row]
	switch {
	case f.Kind == model.Missing && math.IsNaN(x), f.Kind == model.Subset && slices.Contains(f.Levels, int32(x)):
		return 1
	case f.Kind != model.Hinge || math.IsNaN(x):
		return 0
	case f.Lower < x && x < f.Upper && f.Lower < f.Upper:
		w := f.Upper - f.Lower
		q := (2*f.Upper + f.Lower - 3*f.Knot) / (w * w)
		r := (2*f.Knot - f.Upper - f.Lower) / (w * w * w)
		return q*math.Pow(x-f.Lower, 2) + r*math.Pow(x-f.Lower, 3)
	}
	return max(x-f.Knot, 0)
}

func (b *brute) endSpan() int { return b.d.SampleEndSpan(b.o.EndSpan, b.sample.Counts) }

func (b *brute) weight(row int) float64 { return float64(b.sample.Counts[row]) * b.d.W[row] }

// regress returns the fitted values of y on the factors, and the residual sum of squares.
func (b *brute) regress(factors []model.Factor, y func(row int) float64) (fitted []float64, rss float64) {
	n := b.d.N
	x := mat.NewDense(n, len(factors)+1, nil)
	weighted := mat.NewDense(n, len(factors)+1, nil)
	rhs := mat.NewVecDense(n, nil)
	for i := range n {
		x.Set(i, 0, 1)
		for k, f := range factors {
			x.Set(i, k+1, b.value(f, i))
		}
		rhs.SetVec(i, math.Sqrt(b.weight(i))*y(i))
	}
	weighted.Apply(func(i, _ int, v float64) float64 { return math.Sqrt(b.weight(i)) * v }, x)
	var qr mat.QR
	var coef, fit mat.VecDense
	qr.Factorize(weighted)
	if err := qr.SolveVecTo(&coef, false, rhs); err != nil {
		return nil, math.NaN()
	}
	fit.MulVec(x, &coef)
	for i := range n {
		rss += b.weight(i) * math.Pow(y(i)-fit.AtVec(i), 2)
	}
	return fit.RawVector().Data, rss
}

func (b *brute) fit(factors []model.Factor) ([]float64, float64) {
	return b.regress(factors, func(row int) float64 { return b.sample.Response(b.d)[row] })
}

func (b *brute) gcv(factors []model.Factor) float64 {
	n := 0.0
	for _, c := range b.sample.Counts {
		n += float64(c)
	}
	_, rss := b.fit(factors)
	if cost := 1 + (1+b.penalty)*float64(len(factors)); cost < n {
		return rss / math.Pow(1-cost/n, 2)
	}
	return math.Inf(1)
}

func (b *brute) hinges(j int) (all []model.Factor) {
	x := b.d.X[j]
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(x)), math.IsNaN)
	for at := 0; at < len(sorted); at += b.sample.MinSpan {
		if at > 0 && sorted[at] == sorted[at-b.sample.MinSpan] {
			continue
		}
		above := 0
		below := 0
		for i, v := range x {
			if b.sample.Counts[i] > 0 && v > sorted[at] {
				above++
			} else if b.sample.Counts[i] > 0 && v <= sorted[at] {
				below++
			}
		}
		// The candidates are the data's, which keep the whole span.
		atOrBelow, _ := slices.BinarySearch(sorted, math.Nextafter(sorted[at], math.Inf(1)))
		offered := min(atOrBelow, len(sorted)-atOrBelow) >= b.o.EndSpan
		if at == 0 || min(above, below) >= b.endSpan() && offered {
			all = append(all, model.Factor{Variable: j, Sign: 1, Knot: sorted[at]})
		}
	}
	if len(sorted) < len(x) {
		all = append(all, model.Factor{Variable: j, Kind: model.Missing})
	}
	return all
}

func (b *brute) subsets(j int, fitted []float64) (all []model.Factor) {
	sums := map[int32]float64{}
	weights := map[int32]float64{}
	var levels []int32
	for i, x := range b.d.X[j] {
		if level := int32(x); b.weight(i) > 0 {
			if weights[level] == 0 {
				levels = append(levels, level)
			}
			sums[level] += b.weight(i) * (b.sample.Response(b.d)[i] - fitted[i])
			weights[level] += b.weight(i)
		}
	}
	mean := func(level int32) float64 { return math.Round(sums[level] / weights[level] * 1e9) }
	slices.SortFunc(levels, func(p, q int32) int { return cmp.Or(cmp.Compare(mean(p), mean(q)), cmp.Compare(p, q)) })
	for range 2 { // from each end, as far as the baseline
		for k := 0; k < len(levels)-1 && levels[k] != int32(b.d.Baseline(j)); k++ {
			all = append(all, model.Factor{Variable: j, Kind: model.Subset, Levels: slices.Sorted(slices.Values(levels[:k+1]))})
		}
		slices.Reverse(levels)
	}
	return all
}

func (b *brute) next(chosen []model.Factor) (winner model.Factor, found bool) {
	fitted, rss := b.fit(chosen)
	var candidates []model.Factor
	var gains []float64
	for j := range b.d.X {
		offered := b.hinges(j)
		if b.d.Categorical(j) {
			offered = b.subsets(j, fitted)
		}
		for _, f := range offered {
			column := func(row int) float64 { return b.value(f, row) }
			_, centred := b.regress(nil, column)
			if _, left := b.regress(chosen, column); centred > 1e-20 && left > 1e-10*centred {
				_, smaller := b.fit(append(slices.Clone(chosen), f))
				candidates = append(candidates, f)
				gains = append(gains, rss-smaller)
			}
		}
	}
	for k, gain := range gains {
		if gain >= slices.Max(gains)*(1-1e-9) {
			return candidates[k], true
		}
	}
	return winner, false
}

func (b *brute) selectFactors() []model.Factor {
	var chosen, best []model.Factor
	for len(chosen) < b.o.MaxKnots || b.o.MaxKnots == 0 && len(chosen) < len(best)+10 {
		f, found := b.next(chosen)
		chosen = append(chosen, f)
		if !found || math.IsInf(b.gcv(chosen), 1) {
			break
		}
		if b.gcv(chosen) < b.gcv(best) {
			best = slices.Clone(chosen)
		}
	}
	for improved := true; improved; {
		improved = false
		from := best
		for k := range from {
			if smaller := slices.Delete(slices.Clone(from), k, k+1); b.gcv(smaller) < b.gcv(best) {
				best = smaller
				improved = true
			}
		}
	}
	return best
}

// round gives the hinges their side knots, by equations 21 and 22.
func (b *brute) round(factors []model.Factor) {
	for k, f := range factors {
		lo, hi := testkit.HeldRange(b.d.X[f.Variable], b.sample.Counts)
		if f.Kind != model.Hinge || f.Knot <= lo {
			continue
		}
		knots := []float64{lo, hi}
		for _, other := range factors {
			if other.Kind == model.Hinge && other.Variable == f.Variable {
				knots = append(knots, other.Knot)
			}
		}
		slices.Sort(knots)
		at := slices.Index(knots, f.Knot)
		factors[k].Lower, factors[k].Upper = (knots[at-1]+f.Knot)/2, (knots[at+1]+f.Knot)/2
	}
}
