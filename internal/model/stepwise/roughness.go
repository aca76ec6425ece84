package stepwise

import (
	"math"
	"slices"
	"sort"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/lsq"
)

// Penalty is the roughness penalty, which keeps hinges from running wild
// (Friedman 1991, rejoinder). A hinge's coefficient a is a change of slope, so
// a fit of strength λ minimises
//
//	RSS + λ·Σ (a·width)²
//
// where the observations have a mean weight of 1. A hinge's width is that of the stretch
// of x which holds widthShare of the observations on each side of its knot. So the
// penalty does not depend on x's units or skew, and is heavy in a sparse tail.
// It is at most twice the stretch that leaves so many out at each end, so that a far cluster forbids no bend near it.
// A product's width is that of its factors multiplied.
//
// A term with no bend has the automatic strength at most, so that a heavy
// penalty leaves straight lines. An indicator's width is 1, and a line's is
// lineWidth standard deviations.
type Penalty struct {
	data          *model.Data
	designEffects []float64
	rowWeight     float64   // the mean weight of an observation
	deviations    []float64 // of each predictor, once it is needed
	ridge         []float64
}

const (
	widthShare = 0.15
	lineWidth  = 0.3
	mildness   = 0.3
)

// NewPenalty returns the penalty for models of d. designEffects may be nil.
func NewPenalty(d *model.Data, designEffects []float64) *Penalty {
	observed := d
	if d.Observed != nil {
		observed = d.Observed
	}
	return &Penalty{
		data:          d,
		designEffects: designEffects,
		rowWeight:     observed.Weight / float64(d.Total()),
		deviations:    make([]float64, len(d.X)),
	}
}

// Choose takes the equations that refit has gathered for m's terms. It returns the
// strength, which is the given one unless that is model.AutoRoughness, and the automatic one.
//
// That is mildness times the noise's variance over the signal's, in the least squares
// fit. It amounts to a normal prior under which a bend moves its curve, across its
// width, by about two standard deviations of the whole signal.
func (p *Penalty) Choose(refit *lsq.Terms, m *model.Model, given float64) (strength Strength) {
	const leastSignal = 1e-6 // as a share of the noise
	total, weight := refit.Spread()
	rss := refit.Solve(m, len(m.Terms), nil)
	noise := (rss + p.data.PureError) / max(p.data.Observations-float64(1+len(m.Terms)), 1) / p.rowWeight
	noise = max(noise, p.data.Family.Parameters.Dispersion)
	if noise > 0 {
		signal := max(total-rss, leastSignal*noise*p.rowWeight*float64(p.data.Total()))
		strength.Straight = mildness * noise * weight / signal
	}
	strength.Bends = strength.Straight
	if given != model.AutoRoughness {
		strength = Strength{Bends: given, Straight: min(given, strength.Straight)}
	}
	return strength
}

// Strength is λ for the terms that bend, and for the others.
type Strength struct{ Bends, Straight float64 }

// Ridge returns the penalty on each term's squared coefficient. It lasts until the next call.
func (p *Penalty) Ridge(terms []model.Term, strength Strength) []float64 {
	p.ridge = p.ridge[:0]
	for _, t := range terms {
		lambda, width := strength.Straight, 1.0
		for i := range t.Factors {
			switch f := &t.Factors[i]; {
			case f.Kind != model.Hinge:
			case isLine(f, p.data):
				width *= lineWidth * p.deviation(f.Variable)
			default:
				lambda = strength.Bends
				width *= p.width(f)
			}
		}
		ridge := lambda * p.rowWeight * designEffect(t, p.designEffects) * width * width
		p.ridge = append(p.ridge, min(ridge, math.MaxFloat64))
	}
	return p.ridge
}

func (p *Penalty) width(hinge *model.Factor) float64 {
	d, j := p.data, hinge.Variable
	rows := len(d.Order[j])
	below := d.Before(j, sort.Search(rows, func(i int) bool { return d.Sorted(j, i) >= hinge.Knot }))
	above := d.Before(j, sort.Search(rows, func(i int) bool { return d.Sorted(j, i) > hinge.Knot }))
	n := d.Known(j)
	side := int(widthShare * float64(n))
	width := d.OrderStatistic(j, min(above+side, n-1)) - d.OrderStatistic(j, max(below-1-side, 0))
	if middle := d.OrderStatistic(j, n-1-side) - d.OrderStatistic(j, side); middle > 0 {
		return min(width, 2*middle)
	}
	return width
}

func (p *Penalty) deviation(j int) float64 {
	d := p.data
	if p.deviations[j] == 0 {
		n := float64(d.Known(j))
		median := d.Median(j)
		for row, x := range d.X[j] {
			if !math.IsNaN(x) {
				p.deviations[j] += float64((x - median) * (x - median) * float64(d.Count(row)) / n)
			}
		}
		p.deviations[j] = math.Sqrt(p.deviations[j])
	}
	return p.deviations[j]
}

// isLine reports whether a hinge has its knot at the least value, and so never bends.
func isLine(hinge *model.Factor, d *model.Data) bool {
	lo, _ := d.Range(hinge.Variable)
	return hinge.Sign > 0 && hinge.Knot <= lo
}

// Line returns the term that is a straight line in predictor j.
func Line(d *model.Data, j int) model.Term {
	lo, _ := d.Range(j)
	if shape := d.Fields[j].Shape; shape.Form == dataset.Cyclic {
		lo = shape.From
	}
	return model.Term{Factors: []model.Factor{{Variable: j, Sign: 1, Knot: lo}}}
}

// addLines gives each predictor that has a hinge of its own a straight line too,
// so that what is left when the hinge is shrunk or deleted need not be flat.
func addLines(m *model.Model, d *model.Data) {
	var lines []model.Term
	for k := range m.Terms {
		hinge := m.Terms[k].Hinge()
		if hinge == nil {
			continue
		}
		line := Line(d, hinge.Variable)
		same := func(t model.Term) bool { return model.SameFactors(t.Factors, line.Factors) }
		if !slices.ContainsFunc(m.Terms, same) && !slices.ContainsFunc(lines, same) {
			lines = append(lines, line)
		}
	}
	m.Terms = append(lines, m.Terms...)
}
