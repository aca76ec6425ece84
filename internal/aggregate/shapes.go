package aggregate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"turboband/internal/dataset"
	"turboband/internal/model"
	"turboband/internal/model/family"
	"turboband/internal/numeric/kernel"
)

// makeMonotone moves the companions' curves that must rise or fall, all alike, so that their mean
// is the nearest curve that does. Each alone may still break the shape: one that obeyed would scatter
// less, yet be as biased, and the band would be too narrow. Lines and cycles need no such step.
func makeMonotone(companions []model.Model, f *FullFit) {
	wide := widerGrid(f)
	var monotone []int
	var grid model.Grid
	for j, field := range f.Fields {
		axis := model.Axis{Variable: j}
		if extent := f.Region.Extents[j]; field.Shape.Direction() != 0 && extent.Min < extent.Max {
			monotone = append(monotone, j)
			axis = wide.Panels[j].Axes[0]
		}
		grid.Add(axis)
	}
	if monotone == nil {
		return
	}
	shift := make([]float64, grid.Size)
	eachEffects(companions, &grid, func(effects []float64) {
		kernel.AddScaled(shift, 1/float64(len(companions)), effects)
	})
	for _, j := range monotone {
		toMonotone(grid.Panels[j].Of(shift), &grid.Panels[j].Axes[0], f.Fields[j].Shape.Direction())
	}
	var evaluator model.Evaluator
	effects := make([]float64, grid.Size)
	for b := range companions {
		m := &companions[b]
		evaluator.Effects(effects, m, &grid)
		kernel.AddScaled(effects, 1, shift)
		centre := m.Centre()
		m.Terms = slices.DeleteFunc(m.Terms, func(t model.Term) bool {
			return slices.Contains(monotone, t.Factors[0].Variable)
		})
		m.Curves = slices.DeleteFunc(m.Curves, func(c model.Curve) bool { return slices.Contains(monotone, c.Variable) })
		for _, j := range monotone {
			addTable(m, &grid.Panels[j].Axes[0], grid.Panels[j].Of(effects), f.Region.Extents[j].Missing)
		}
		m.Intercept += centre - m.Centre()
	}
}

// toMonotone replaces an effect on an axis of widerGrid by what must be added to make it rise or fall.
func toMonotone(effect []float64, axis *model.Axis, direction float64) {
	rising := make([]float64, len(effect))
	kernel.AddScaled(rising, direction, effect)
	last := len(present(axis.X)) - 1
	poolViolators(rising[1:last], axis.Share)
	rising[0] = min(rising[0], rising[1])
	rising[last] = max(rising[last], rising[last-1])
	for k, v := range rising {
		effect[k] = float64(direction*v) - effect[k]
	}
}

// addTable adds to m, with its means, a centred effect on an axis of widerGrid.
func addTable(m *model.Model, axis *model.Axis, effect []float64, hasMissing bool) {
	x := present(axis.X)
	curve := model.Curve{Variable: axis.Variable, X: x, Y: slices.Clone(effect[:len(x)])}
	if hasMissing {
		missing := model.Factor{Variable: axis.Variable, Kind: model.Missing, Mean: axis.Share[len(axis.Share)-1]}
		term := model.Term{Coef: effect[len(x)], Factors: []model.Factor{missing}}
		m.Terms = append(m.Terms, term)
		curve.Mean = -term.Coef * missing.Mean
	}
	m.Curves = append(m.Curves, curve)
}

// poolViolators replaces y by the non-decreasing values nearest to it in weighted least squares.
func poolViolators(y, weights []float64) {
	type pool struct {
		mean, weight float64
		first        int
	}
	var pools []pool
	for k, v := range y {
		next := pool{v, weights[k], k}
		for len(pools) > 0 && pools[len(pools)-1].mean > next.mean {
			top := pools[len(pools)-1]
			pools = pools[:len(pools)-1]
			top.weight += next.weight
			if top.weight > 0 {
				top.mean += float64(next.weight / top.weight * (next.mean - top.mean))
			}
			next = top
		}
		pools = append(pools, next)
	}
	for _, p := range slices.Backward(pools) {
		kernel.Fill(y[p.first:], p.mean)
		y = y[:p.first]
	}
}

// A shape is contradicted if a free fit differs in its curve by clearGain times the noise's
// variance, and lowers the sum of squares by as much, beyond chanceGain for each parameter that it adds.
const clearGain, chanceGain = 25, 3

// testable reports whether data could contradict predictor j's shape. They cannot
// deny a cycle where they leave a gap in which to close it, as whole hours do.
func testable(d *model.Data, j int) bool {
	const widestGap = 0.02 // as a share of the cycle
	shape := d.Fields[j].Shape
	if shape.Form != dataset.Cyclic {
		return shape.Form != dataset.Free
	}
	lo, hi := d.Range(j)
	return hi-lo > (1-widestGap)*(shape.To-shape.From)
}

// testShapes fits the method again with no shapes, and notes in fit those that the data contradict.
func (s *Study) testShapes(ctx context.Context, fit *model.Fit, setting model.Setting) error {
	d := s.working
	var tested []int
	for j := range d.Fields {
		if testable(d, j) {
			tested = append(tested, j)
		}
	}
	if tested == nil {
		return nil
	}
	unshaped := d.WithPredictors(d.X)
	unshaped.Fields = dataset.Unshaped(d.Fields)
	options := s.options
	options.Family = family.Gaussian // The working response stands for any other.
	free, err := s.Method.New(unshaped, options).Fit(ctx, setting)
	if err != nil {
		return err
	}
	grid, _ := model.NewGrid(d, &model.Model{})
	measure := func(m model.Model) (effects []float64, rss float64) {
		s.evaluator.Centre(s.fitted, &m, d)
		for i, fitted := range s.fitted {
			rss = math.FMA(d.W[i]*(d.Y[i]-fitted), d.Y[i]-fitted, rss)
		}
		effects = make([]float64, grid.Size)
		s.evaluator.Effects(effects, &m, grid)
		return effects, rss
	}
	freeEffects, freeRSS := measure(free.Model)
	effects, rss := measure(fit.Model.Clone())
	noise := max(freeRSS, model.ExactRSS(rss, d.Weight, d.YCentre)) / max(float64(d.N)-free.Cost, 1)
	gaps := difference(nil, freeEffects, effects)
	kernel.Mul(gaps, gaps, gaps)
	for _, j := range tested {
		field := &d.Fields[j]
		unit := noise * s.options.DesignEffects[j]
		panel := &grid.Panels[j]
		distance := d.Weight * kernel.Dot(panel.Of(gaps), panel.Shares()) / unit
		gain := (rss-freeRSS)/unit - float64(chanceGain*max(free.Cost-fit.Cost, 0))
		if min(distance, gain) > clearGain {
			fit.Troubles.Others = append(fit.Troubles.Others, fmt.Sprintf(
				"the data contradict --%s for %q, as a free curve fits clearly better: "+
					"its band assumes the shape, so run without the flag and compare", field.Shape.Form, field.Name))
		}
	}
	return nil
}
